package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/items"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/small"
)

// GradBatch is like Solver.Grad, but differentiates the weighted sum of a batch's losses. It uses all cores.
func GradBatch(ctx context.Context, b *model.Batch, settings GradSettings) (*Gradient, error) {
	if err := b.Validate(); err != nil {
		return nil, err
	}
	settings = settings.withDefaults()
	g, err := gradOfItems(ctx, b, settings, func(ctx context.Context, i int) (*Gradient, error) {
		s, err := New(ctx, b.Item(i), model.Tangent{})
		if err != nil {
			return nil, err
		}
		item, err := s.gradWithoutRemedies(ctx, settings.forItem(b, i))
		if err == nil && b.Size > 1 {
			item.setProblemNotes(s.notesBeyondPadding())
		}
		return item, err
	})
	if err != nil {
		return nil, err
	}
	if err := g.addRemedies(ctx, b, settings); err != nil {
		return nil, err
	}
	return g, nil
}

// itemGradFunc returns the gradient of item i of a batch.
type itemGradFunc func(ctx context.Context, i int) (*Gradient, error)

// gradOfItems differentiates the items of a valid batch in parallel, and sums the results. It first tries the fast
// path for batches of small problems (package small). For each item that the fast path cannot handle, it calls the
// function general instead.
func gradOfItems(ctx context.Context, b *model.Batch, settings GradSettings, general itemGradFunc) (*Gradient, error) {
	if err := settings.validateStacking(b); err != nil {
		return nil, err
	}
	gradients := make([]*Gradient, b.Size)
	solveInGeneral := func(ctx context.Context, i int) (err error) {
		gradients[i], err = general(ctx, i)
		return err
	}
	smallBatch := newSmallBatch(b, settings)
	if smallBatch == nil {
		if err := items.Each(ctx, b, solveInGeneral); err != nil {
			return nil, err
		}
		return sumItems(b, gradients, settings, nil)
	}

	if err := smallBatch.SolveAhead(ctx); err != nil {
		return nil, err
	}
	status, iters := Converged, 0
	if settings.Method != AtLimit {
		status = NotConverged
		iters = settings.Iters
	}
	storage := make([]Gradient, b.Size) // One allocation serves all the items.
	err := items.EachWith(ctx, b, func() func(context.Context, int) error {
		worker := smallBatch.NewWorker()
		return func(ctx context.Context, i int) error {
			value, item, ok := worker.Solve(i)
			if !ok {
				return solveInGeneral(ctx, i)
			}
			storage[i] = Gradient{Value: value, Status: status, Iters: iters, smallItem: item}
			gradients[i] = &storage[i]
			return nil
		}
	})
	if err != nil {
		return nil, err
	}
	return sumItems(b, gradients, settings, smallBatch)
}

// newSmallBatch prepares the fast path for batches of small problems. It returns nil if that path cannot handle the
// batch. It also returns nil if the settings are invalid or memory is short, and leaves the general path to report
// those errors.
func newSmallBatch(b *model.Batch, settings GradSettings) *small.Batch {
	knownLoss := settings.hasCotangent() || settings.Loss == CostLoss
	endsByRule := settings.Stop != "" && settings.Method != AtLimit
	if !knownLoss || endsByRule || len(settings.Wrt) != 1 {
		return nil
	}
	request := small.Request{
		Cotangent:         settings.Cotangent,
		LogCotangent:      settings.LogCotangent,
		Wrt:               settings.Wrt[0],
		AtLimit:           settings.Method == AtLimit,
		Implicit:          settings.Method == Implicit,
		Iters:             settings.Iters,
		BackwardHalfSteps: settings.backwardHalfSteps(),
	}
	if !small.Accepts(b, request) || settings.forItem(b, 0).validate(b.Item(0)) != nil {
		return nil
	}
	smallBatch, err := small.NewBatch(b, request)
	if err != nil {
		return nil
	}
	return smallBatch
}

// sumItems combines the gradients of a batch's items into the gradient of the batch. If item i is all padding,
// gradients[i] is nil on entry, and sumItems fills it in. smallBatch is nil unless the fast path for small problems
// was used.
func sumItems(b *model.Batch, gradients []*Gradient, settings GradSettings, smallBatch *small.Batch) (
	*Gradient, error,
) {
	if b.Size == 1 && b.Weights == nil {
		return gradients[0], nil
	}
	notes := batchNotes(gradients)
	if b.Size > 1 && b.HasPadding() {
		notes = slices.Insert(notes, 0, Note{Text: paddingNote})
	}
	for i := range gradients {
		if gradients[i] != nil {
			continue
		}
		var err error
		gradients[i], err = gradOfPadding(b.Item(i), settings)
		if err != nil {
			return nil, err
		}
	}
	sum := &Gradient{
		Status: gradients[0].Status, Notes: notes,
		details: &batchDetails{items: gradients}, parts: map[model.Param]gradient.Part{},
	}
	for i, item := range gradients {
		sum.Value += b.Weight(i) * item.Value
		sum.Iters = max(sum.Iters, item.Iters)
		sum.Status = worseStatus(sum.Status, item.Status)
	}
	if broken := batchBreakdown(gradients); broken != nil {
		sum.setBreakdown(broken)
		return sum, nil
	}
	for _, param := range settings.Wrt {
		if smallBatch != nil && b.Varies(param) && b.Weights == nil {
			sum.parts[param] = stackInPlace(gradients, param, smallBatch)
			continue
		}
		part, err := weightedSum(b, gradients, param)
		if err != nil {
			return nil, err
		}
		sum.parts[param] = part
	}
	return sum, nil
}

// batchBreakdown returns the numerical breakdown to report for a batch, with the item's number added to its Reason.
// It chooses the first item whose forward pass broke down, or else the first item whose backward pass did. It
// returns nil if no item broke down.
func batchBreakdown(gradients []*Gradient) *Breakdown {
	var chosen *Breakdown
	for i, item := range gradients {
		if item.Breakdown == nil {
			continue
		}
		if chosen == nil || chosen.Backward && !item.Breakdown.Backward {
			chosen = new(*item.Breakdown)
			chosen.Reason = fmt.Sprintf("Item %d: %s", i+1, item.Breakdown.Reason)
		}
	}
	return chosen
}

// weightedSum combines the items' gradients with respect to one parameter, multiplying each gradient by its item's
// weight. It stacks the gradients if each item has its own copy of the parameter, and otherwise adds them up.
func weightedSum(b *model.Batch, gradients []*Gradient, param model.Param) (gradient.Part, error) {
	rows, cols := gradients[0].Of(param).Dims()
	// rowOffset is the number of rows between the starts of consecutive items' gradients. It is 0 if the gradients are
	// summed.
	rowOffset := 0
	if b.Varies(param) {
		rowOffset = rows
	}
	values, err := memory.Dense(rows+rowOffset*(b.Size-1), cols)
	if err != nil {
		return gradient.Part{}, err
	}
	part := gradient.Part{Values: values}
	data := values.RawMatrix().Data
	for i, item := range gradients {
		entries, floor := item.entries(param)
		share := data[i*rowOffset*cols:][:rows*cols]
		floats.AddScaled(share, b.Weight(i), entries)
		if rowOffset > 0 && b.Weights == nil && item.parts[param].Values != nil {
			// The item's block of the stacked matrix equals the item's own gradient. Point the item at that block, to avoid
			// keeping two copies.
			item.parts[param] = gradient.Part{Values: mat.NewDense(rows, cols, share), Floor: floor}
		}
		part.Floor = math.Hypot(part.Floor, b.Weight(i)*floor)
	}
	return part, nil
}

// stackInPlace stacks the items' gradients with respect to one parameter into one matrix. To avoid copying, the
// matrix reuses the output buffer of smallBatch, the fast solver for small problems. That buffer already holds the
// gradients of the items that smallBatch solved, so only the other items' gradients are copied in.
func stackInPlace(gradients []*Gradient, param model.Param, smallBatch *small.Batch) gradient.Part {
	rows, cols := gradients[0].Of(param).Dims()
	data := smallBatch.StackedGradients()
	part := gradient.Part{Values: mat.NewDense(len(gradients)*rows, cols, data)}
	for i, item := range gradients {
		entries, floor := item.entries(param)
		if !item.smallItem.Solved() {
			copy(data[i*rows*cols:][:rows*cols], entries)
		}
		part.Floor = math.Hypot(part.Floor, floor)
	}
	return part
}

// SlowestItem returns the item of a batch with the smallest spectral gap, and that gap.
func SlowestItem(ctx context.Context, b *model.Batch) (item int, gap float64, err error) {
	if err := b.Validate(); err != nil {
		return 0, 0, err
	}
	// An item that is all padding is skipped, so its gap stays +Inf.
	gaps := slices.Repeat([]float64{math.Inf(1)}, b.Size)
	err = items.Each(ctx, b, func(ctx context.Context, i int) error {
		s, err := New(ctx, b.Item(i), model.Tangent{})
		if err != nil {
			return err
		}
		// If some pairs are forced to zero in the limit, the iteration does not converge linearly.
		if s.limitProblem.ForcedZeros > 0 {
			gaps[i] = 0
			return nil
		}
		gaps[i], err = s.findGap(ctx)
		return err
	})
	if err != nil {
		return 0, 0, err
	}
	return floats.MinIdx(gaps), floats.Min(gaps), nil
}
