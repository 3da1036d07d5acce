package small

import (
	"context"

	"sinkscope/solver/internal/items"
)

// SolveAhead solves the whole batch in advance, on all the cores, if its items can run side by side. Otherwise it
// does nothing, and the workers solve the items one at a time. Call SolveAhead before any Worker's Solve. It fails
// only if the context ends.
func (b *Batch) SolveAhead(ctx context.Context) error {
	p := b.given.Item(0)
	switch {
	case b.request.inLowPrecision(p):
		b.outcomes = make([]outcome, b.given.Size)
		return items.EachRange(ctx, b.given.Size, groupSize(p, b.request.Iters), func(ctx context.Context) func(lo, hi int) {
			return b.newGroupWorker(ctx).solveRange
		})
	case b.runsInLockstep():
		b.outcomes = make([]outcome, b.given.Size)
		return items.EachRange(ctx, b.given.Size, laneCount, func(context.Context) func(lo, hi int) {
			return b.newLockstepWorker().solveRange
		})
	}
	return nil
}

// outcome holds the loss that SolveAhead found for one item, the rounding floor of the item's gradient, and whether
// the item was solved. The item's plan and gradient are stored elsewhere.
type outcome struct {
	loss, floor float64
	solved      bool
}

// outcomeReader is a Worker that only looks up stored results. It is used when SolveAhead has already solved the
// whole batch.
type outcomeReader struct{ batch *Batch }

func (r outcomeReader) Solve(i int) (loss float64, item Item, ok bool) {
	found := r.batch.outcomes[i]
	return found.loss, Item{batch: r.batch, index: i, Floor: found.floor}, found.solved
}
