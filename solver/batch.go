package solver

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// GradBatch is like [Solver.Grad] for the weighted sum of a batch's losses. It uses all cores.
//
// A cotangent is shared by the items if it has the shape of one plan, and otherwise must be stacked.
// The gradient in a parameter is stacked if the batch Varies that parameter, and is summed if not.
// The Status is the worst of the items' statuses. For more than one item, the Notes include
// what [Solver.Notes] says about each item. An item that is wholly padding has a loss and a gradient of zero.
func GradBatch(ctx context.Context, b *model.Batch, settings GradSettings) (*Gradient, error) {
	return newGradient(engine.GradBatch(ctx, b, settings.toEngine()))
}

// Items returns the gradients of a batch's items. Each is the gradient of that item's own loss, without its
// weight. For a single problem, the only item is g itself.
func (g *Gradient) Items() []*Gradient {
	if g.items == nil {
		return []*Gradient{g}
	}
	return g.items()
}

// ItemCount returns the number of Items.
func (g *Gradient) ItemCount() int { return max(len(g.toEngine().Items), 1) }

// Item returns the gradient of item i, counting from 0. Unlike Items, it keeps no copy of a large batch's items.
func (g *Gradient) Item(i int) *Gradient {
	item := g.itemValue(i)
	return &item
}

// itemValue is apart from Item so that Item is inlined, and its result can stay on the caller's stack.
func (g *Gradient) itemValue(i int) Gradient {
	if g.items == nil {
		return *g.Items()[i]
	}
	return convertGradient(g.engine.Items[i])
}

// SlowestItem returns the item of a batch with the smallest spectral gap, counting from 0, and that gap.
// For an item with separate blocks, it uses the smallest gap within a block.
// An item with no linear rate has the gap 0. Items that are wholly padding are left out.
func SlowestItem(ctx context.Context, b *model.Batch) (item int, gap float64, err error) {
	return engine.SlowestItem(ctx, b)
}
