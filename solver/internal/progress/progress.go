// Package progress lets a context carry a listener, to which long computations report their progress.
package progress

import "context"

// Listener is told how many units of a stage's work are done. The total is 0 if it is not known.
type Listener func(stage string, done, total int)

type key struct{}

// With returns a context that carries the listener. If the listener is nil, work done under that context reports no
// progress.
func With(ctx context.Context, listen Listener) context.Context {
	return context.WithValue(ctx, key{}, listen)
}

// Report calls the context's listener, if it has one. It returns the context's error if the context has ended.
func Report(ctx context.Context, stage string, done, total int) error {
	if listen, ok := ctx.Value(key{}).(Listener); ok && listen != nil {
		listen(stage, done, total)
	}
	return ctx.Err()
}
