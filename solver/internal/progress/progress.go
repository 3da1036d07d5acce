// Package progress carries a listener for long computations in a context.
package progress

import "context"

// Listener hears how far a stage has got. Total is 0 where it is not known.
type Listener func(stage string, done, total int)

type key struct{}

// With returns a context with that listener; nil silences the work under it.
func With(ctx context.Context, listen Listener) context.Context {
	return context.WithValue(ctx, key{}, listen)
}

// Report tells the listener, and returns the context's error if it has ended.
func Report(ctx context.Context, stage string, done, total int) error {
	if listen, _ := ctx.Value(key{}).(Listener); listen != nil {
		listen(stage, done, total)
	}
	return ctx.Err()
}
