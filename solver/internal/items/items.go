// Package items shares the items of a batch among the cores.
package items

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"sinkscope/model"
	"sinkscope/solver/internal/progress"
)

// Each calls work for every item, in parallel, and reports progress from the calling goroutine.
// It returns the error of the first item that has one, with that item named in it.
func Each(ctx context.Context, b *model.Batch, work func(ctx context.Context, i int) error) error {
	return EachWith(ctx, b, func() func(context.Context, int) error { return work })
}

// EachWith is Each for work that needs scratch: each goroutine calls newWorker once.
func EachWith(ctx context.Context, b *model.Batch, newWorker func() func(ctx context.Context, i int) error) error {
	if b.Size == 1 {
		return newWorker()(ctx, 0)
	}
	var (
		next, done atomic.Int64
		group      sync.WaitGroup
		mutex      sync.Mutex
		failed     = b.Size
		fault      error
	)
	quiet, run := progress.With(ctx, nil), 1+b.Size/256
	serve := func(reportTo context.Context) {
		work := newWorker()
		for {
			last := int(next.Add(int64(run)))
			if last-run >= b.Size || progress.Report(reportTo, "solving the items", int(done.Load()), b.Size) != nil {
				return
			}
			for i := last - run; i < min(last, b.Size); i++ {
				if err := work(quiet, i); err != nil {
					next.Store(int64(b.Size)) // earlier items are all taken, so the first fault will be found
					mutex.Lock()
					if i < failed {
						failed, fault = i, err
					}
					mutex.Unlock()
					return
				}
			}
			done.Add(int64(run))
		}
	}
	for range min(b.Size, runtime.GOMAXPROCS(0)) - 1 {
		group.Go(func() { serve(quiet) })
	}
	serve(ctx)
	if group.Wait(); ctx.Err() != nil {
		return ctx.Err()
	}
	return b.Blame(failed, fault)
}
