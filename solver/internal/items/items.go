// Package items shares the items of a batch among the cores, and picks some of them for a smaller batch.
package items

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"sinkscope/model"
	"sinkscope/solver/internal/progress"
)

// Each calls work(ctx, i) for every item i of the batch, in parallel, and reports progress from the calling
// goroutine. In a batch of several items, it skips any item that consists entirely of padding. If any calls fail,
// it returns the error of the lowest-numbered failing item, labelled with the item's number.
func Each(ctx context.Context, b *model.Batch, work func(ctx context.Context, i int) error) error {
	return EachWith(ctx, b, func() func(context.Context, int) error { return work })
}

// EachWith processes every item of the batch in parallel. Each goroutine calls newWorker once to get its own work
// function, which can therefore own private buffers. In a batch of several items, any item that is all padding is
// skipped. If items fail, EachWith returns the error of the lowest-numbered failing item.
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

// EachRange splits the indices 0 to count − 1 into ranges, and processes the ranges in parallel. length is the
// largest size of a range. Each goroutine calls newWorker once to get its own function, which processes the items
// from lo to hi − 1. EachRange returns an error only if the context ends.
func EachRange(ctx context.Context, count, length int, newWorker func(context.Context) func(lo, hi int)) error {
	return (&queue{size: count, chunk: length}).run(ctx, newWorker)
}

// run processes the queue's items on all cores, and returns ctx.Err(). Each goroutine gets its own work function
// from newWorker.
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
	// taken counts the items that have been handed out, and done counts the items that have been finished.
	taken, done atomic.Int64

	mutex sync.Mutex
	// failedItem is the lowest index of an item known to have failed, or queue.size if no item has failed.
	failedItem int
	err        error // err is the error of failedItem.
}

// serve takes chunks of items from the queue, and calls work on each chunk. It stops when no chunks are left, an
// item fails or the context ends. It reports progress to reportCtx.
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

// fail records an item's error, and stops the queue from handing out more chunks. If several items fail, it keeps
// the error of the lowest-numbered one. Stopping cannot hide an earlier item's failure, because all earlier items
// have already been handed out.
func (q *queue) fail(item int, err error) {
	q.taken.Store(int64(q.size))
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if item < q.failedItem {
		q.failedItem = item
		q.err = err
	}
}
