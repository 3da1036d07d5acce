package solver

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// GradBatch is like [Solver.Grad], but differentiates the weighted sum of a batch's losses. It uses all cores.
//
// A cotangent with the shape of one plan is shared by all the items. Any other cotangent must hold the items'
// cotangents stacked by rows. If a parameter differs from item to item (see [model.Batch.Varies]), its gradient is
// stacked in the same way. Otherwise its gradient is summed over the items.
//
// The result's Status is the worst of the items' statuses. If the batch has more than one item, the result's Notes
// include each item's remarks from [Solver.Notes]. An item that is all padding has zero loss and zero gradient.
func GradBatch(ctx context.Context, b *model.Batch, settings GradSettings) (*Gradient, error) {
	return newGradient(engine.GradBatch(ctx, b, settings.toEngine()))
}

// Items returns a gradient for each item of a batch. Each is the gradient of the item's own loss, not multiplied by
// the item's weight. For a single problem, the only item is g itself.
func (g *Gradient) Items() []*Gradient {
	if g.items == nil {
		return []*Gradient{g}
	}
	return g.items()
}

// ItemCount returns the number of items in the batch that g was computed for, or 1 for a single problem.
func (g *Gradient) ItemCount() int { return max(len(g.toEngine().Items()), 1) }

// Item returns the gradient of item i, counting from 0. Unlike Items, it does not cache the gradients of all the
// items, so it uses less memory on a large batch.
func (g *Gradient) Item(i int) *Gradient {
	item := g.itemValue(i)
	return &item
}

// itemValue returns the gradient of item i by value. It is a separate function so that Item can be inlined, which
// lets Item's result stay on the caller's stack.
func (g *Gradient) itemValue(i int) Gradient {
	if g.items == nil {
		return *g.Items()[i]
	}
	return convertGradient(g.engine.Items()[i])
}

// SlowestItem returns the index of the batch item with the smallest spectral gap, counting from 0, and that gap. If
// an item's plan splits into disconnected blocks, the smallest gap within a block is used. An item that does not
// converge linearly has a gap of 0. Items that are all padding are left out.
func SlowestItem(ctx context.Context, b *model.Batch) (item int, gap float64, err error) {
	return engine.SlowestItem(ctx, b)
}
