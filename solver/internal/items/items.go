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
// In a batch of several items, it skips those that are wholly padding.
// If some items fail, Each returns the error of the first of them, with the item's number in the error.
func Each(ctx context.Context, b *model.Batch, work func(ctx context.Context, i int) error) error {
	return EachWith(ctx, b, func() func(context.Context, int) error { return work })
}

// EachWith is like Each, for work that needs buffers. Each goroutine calls newWorker once to get its own
// work function.
func EachWith(ctx context.Context, b *model.Batch, newWorker func() func(ctx context.Context, i int) error) error {
	if b.Size == 1 {
		return newWorker()(ctx, 0)
	}
	const maxChunks = 256
	q := &queue{size: b.Size, chunk: 1 + b.Size/maxChunks, failedItem: b.Size}
	err := q.run(ctx, func(ctx context.Context) func(lo, hi int) {
		work := newWorker()
		return func(lo, hi int) {
			for i := lo; i < hi; i++ {
				if b.AllPadding(i) {
					continue
				}
				if err := work(ctx, i); err != nil {
					q.fail(i, err)
					return
				}
			}
		}
	})
	if err != nil {
		return err
	}
	return b.ItemError(q.failedItem, q.err)
}

// EachRange is like EachWith, for work that takes the items from lo to hi − 1 together, and cannot fail.
// It cuts count items into ranges of at most the given length. It fails only if the context ends.
func EachRange(ctx context.Context, count, length int, newWorker func(context.Context) func(lo, hi int)) error {
	return (&queue{size: count, chunk: length}).run(ctx, newWorker)
}

// run serves the queue on all cores, and returns the context's error.
func (q *queue) run(ctx context.Context, newWorker func(context.Context) func(lo, hi int)) error {
	silent := progress.With(ctx, nil)
	var group sync.WaitGroup
	for range min(q.size, runtime.GOMAXPROCS(0)) - 1 {
		group.Go(func() { q.serve(silent, newWorker(silent)) })
	}
	q.serve(ctx, newWorker(silent))
	group.Wait()
	return ctx.Err()
}

// queue hands out the items of a batch in order, in chunks of consecutive items.
type queue struct {
	size, chunk int
	taken, done atomic.Int64 // These count the items that have been handed out, and that have been finished.

	mutex      sync.Mutex
	failedItem int   // failedItem is the first item known to have failed, or size if none has.
	err        error // err is the error of failedItem.
}

// serve works on chunks until none is left, an item fails or the context ends.
// It reports progress under reportCtx.
func (q *queue) serve(reportCtx context.Context, work func(lo, hi int)) {
	for {
		end := int(q.taken.Add(int64(q.chunk)))
		start := end - q.chunk
		if start >= q.size {
			return
		}
		if err := progress.Report(reportCtx, "solving the items", int(q.done.Load()), q.size); err != nil {
			return
		}
		work(start, min(end, q.size))
		q.done.Add(int64(q.chunk))
	}
}

// fail records an item's error, and stops handing out chunks. All earlier items have been handed out
// already, so an error in one of them will still be found.
func (q *queue) fail(item int, err error) {
	q.taken.Store(int64(q.size))
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if item < q.failedItem {
		q.failedItem = item
		q.err = err
	}
}
