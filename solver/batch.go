package solver

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/items"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/memory"
)

// batchParts is what the gradient of a batch keeps of its items.
type batchParts struct{ items []*Gradient }

func (b *batchParts) planDistance(exact *batchParts) (distance, norm float64) {
	for i := range min(len(b.items), len(exact.items)) {
		own, size := b.items[i].planDistance(exact.items[i])
		distance, norm = math.Hypot(distance, own), math.Hypot(norm, size)
	}
	return distance, norm
}

// Items returns the gradients of a batch's items, each of its own loss without its
// weight. For one problem that is the gradient itself.
func (g *Gradient) Items() []*Gradient {
	if g.batch == nil {
		return []*Gradient{g}
	}
	return g.batch.items
}

// GradBatch is Grad for the weighted sum of a batch's losses, on all cores. A cotangent is
// shared if it has the shape of one plan, and otherwise is stacked. The gradient in a
// parameter is stacked if it Varies. The Status is the worst of the items'. For
// more than one item, the Notes include those that Solver.Notes has on each.
func GradBatch(ctx context.Context, b *model.Batch, settings GradSettings) (*Gradient, error) {
	if err := b.Validate(); err != nil {
		return nil, err
	}
	settings = settings.withDefaults()
	g, err := gradItems(ctx, b, settings, func(ctx context.Context, i int) (*Gradient, error) {
		s, err := New(b.Item(i), model.Tangent{})
		if err != nil {
			return nil, err
		}
		g, err := s.gradWithoutCures(ctx, settings.ofItem(b, i))
		if err == nil && b.Size > 1 {
			g.problemNotes = s.Notes()
		}
		return g, err
	})
	if err == nil {
		err = g.addCures(ctx, b, settings)
	}
	if err != nil {
		return nil, err
	}
	return g, nil
}

// gradItems sums the items of a valid batch. It calls general for those that package small cannot take.
func gradItems(ctx context.Context, b *model.Batch, settings GradSettings, general func(ctx context.Context, i int) (*Gradient, error)) (*Gradient, error) {
	if err := settings.validateStacking(b); err != nil {
		return nil, err
	}
	each, room, layer := make([]*Gradient, b.Size), make([]Gradient, b.Size), asLayer(b, settings)
	if err := items.EachWith(ctx, b, func() func(context.Context, int) error {
		quick := layer.worker()
		return func(ctx context.Context, i int) (err error) {
			if g, ok := quick(i); ok {
				room[i], each[i] = g, &room[i]
			} else {
				each[i], err = general(ctx, i)
			}
			return err
		}
	}); err != nil {
		return nil, err
	}
	return sumItems(b, each, settings.Wrt, layer)
}

func (g GradSettings) validateStacking(b *model.Batch) error {
	n, m := b.Item(0).Dims()
	for field, w := range map[string]*mat.Dense{"cotangent": g.Cotangent, "log-cotangent": g.LogCotangent} {
		if w == nil || b.Size == 1 {
			continue
		}
		if rows, cols := w.Dims(); rows != n && rows != n*b.Size || cols != m {
			return &model.InputError{Field: field, Reason: fmt.Sprintf("it is %d × %d but there are %d plans of %d × %d; give one of that shape, or one for each", rows, cols, b.Size, n, m)}
		}
	}
	return nil
}

// ofItem returns the settings with the cotangents of item i.
func (g GradSettings) ofItem(b *model.Batch, i int) GradSettings {
	n, _ := b.Item(0).Dims()
	for _, w := range []**mat.Dense{&g.Cotangent, &g.LogCotangent} {
		if *w != nil && b.Size > 1 && (*w).RawMatrix().Rows == n*b.Size {
			*w = (*w).Slice(i*n, (i+1)*n, 0, (*w).RawMatrix().Cols).(*mat.Dense)
		}
	}
	return g
}

// sumItems returns the gradient of the batch from those of its items.
func sumItems(b *model.Batch, each []*Gradient, wrt []model.Param, layer *layer) (*Gradient, error) {
	if b.Size == 1 && b.Weights == nil {
		return each[0], nil
	}
	g := &Gradient{Status: each[0].Status, Notes: itemNotes(each), batch: &batchParts{each}, parts: map[model.Param]gradient.Part{}}
	for i, item := range each {
		g.Value, g.Iters, g.Status = g.Value+b.Weight(i)*item.Value, max(g.Iters, item.Iters), worse(g.Status, item.Status)
		if item.Breakdown != nil && (g.Breakdown == nil || g.Breakdown.Backward && !item.Breakdown.Backward) {
			g.Breakdown = new(*item.Breakdown)
			g.Breakdown.Reason = fmt.Sprintf("Item %d: %s", i+1, item.Breakdown.Reason)
		}
	}
	if g.Breakdown != nil {
		return g.broken(g.Breakdown), nil
	}
	for _, param := range wrt {
		rows, cols := each[0].Of(param).Dims()
		stride := 0
		if b.Varies(param) {
			stride = rows
		}
		var sum *mat.Dense
		var err error
		inPlace := layer != nil && stride > 0 && b.Weights == nil // a layer's results are stacked already
		if inPlace {
			sum = mat.NewDense(b.Size*rows, cols, layer.gradients.RawMatrix().Data)
		} else if sum, err = memory.Dense(rows+stride*(b.Size-1), cols); err != nil {
			return nil, err
		}
		var floor float64
		for i, item := range each {
			entries, own := item.entries(param)
			if part := sum.RawMatrix().Data[i*stride*cols:][:rows*cols]; !inPlace {
				floats.AddScaled(part, b.Weight(i), entries)
			} else if item.quick.layer == nil {
				copy(part, entries)
			}
			floor = math.Hypot(floor, b.Weight(i)*own)
		}
		g.parts[param] = gradient.Part{Values: sum, Floor: floor}
	}
	return g, nil
}

// itemNotes gathers the first few of the items' notes, and says whose they are.
func itemNotes(each []*Gradient) (notes []string) {
	const most = 4
	holders := map[string][]int{}
	for i, item := range each {
		for _, note := range slices.Concat(item.problemNotes, item.Notes) {
			note, _, _ = strings.Cut(note, roundingLeaves) // each item has its own figure
			note = strings.TrimSuffix(note, ".") + "."
			if holders[note] = append(holders[note], i+1); len(holders[note]) == 1 {
				notes = append(notes, note)
			}
		}
	}
	left := len(notes) - most
	notes = slices.Clip(notes[:min(most, len(notes))])
	for k, note := range notes {
		switch own := holders[note]; {
		case len(own) == len(each):
		case len(own) == 1:
			notes[k] = fmt.Sprintf("Item %d: %s", own[0], note)
		default:
			notes[k] = fmt.Sprintf("Item %d and %d more: %s", own[0], len(own)-1, note)
		}
	}
	if left > 0 {
		notes = append(notes, fmt.Sprintf("Other items have notes too (%d).", left))
	}
	return notes
}

// SlowestItem returns the item of a batch with the least gap, counting from 0, and that gap.
// A gap within blocks counts, and one that gives no linear rate is 0.
func SlowestItem(ctx context.Context, b *model.Batch) (item int, gap float64, err error) {
	if err := b.Validate(); err != nil {
		return 0, 0, err
	}
	gaps := make([]float64, b.Size)
	err = items.Each(ctx, b, func(ctx context.Context, i int) error {
		s, err := New(b.Item(i), model.Tangent{})
		if err != nil || s.solved.Starved > 0 {
			return err
		}
		_, plan, err := limit.Find(ctx, s.solved, nil)
		if err == nil {
			gaps[i], _, err = plan.Gap(ctx)
		}
		return err
	})
	return floats.MinIdx(gaps), floats.Min(gaps), err
}
