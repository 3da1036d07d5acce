package recording

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/engine"
	"sinkscope/solver/internal/vec"
)

// Errors says how far a layer's results are from the converged plan and its exact gradient.
type Errors struct {
	// Status says whether the exact solution, with which the layer is compared, was found reliably. The errors can be
	// trusted only if Status is Converged.
	Status solver.Status
	// Plan is the relative error of the plan P over the whole batch. ItemPlans holds the relative error of each item's
	// plan.
	Plan      float64
	ItemPlans []float64
	// Gradient is the error of the gradient with respect to the input, over the whole batch. ItemGradients holds the
	// same error for each item. Both are nil if no gradient was recorded.
	Gradient      *solver.Deviation
	ItemGradients []solver.Deviation
}

// OfItem returns the errors of item i, as if the batch had no other item.
func (e *Errors) OfItem(i int) *Errors {
	item := &Errors{Status: e.Status, Plan: e.ItemPlans[i], ItemPlans: e.ItemPlans[i : i+1]}
	if e.Gradient != nil {
		item.Gradient, item.ItemGradients = &e.ItemGradients[i], e.ItemGradients[i:i+1]
	}
	return item
}

// Measure compares the layer's output and gradient with the optimal plan and its exact gradient. It assumes nothing
// about the layer's loop.
func (inf *Inference) Measure(ctx context.Context) (*Errors, error) {
	exact, err := inf.solve(ctx, replay{method: solver.AtLimit})
	if err != nil {
		return nil, err
	}
	measured := &Errors{Status: solver.Status(exact.Status)}
	measured.Plan, measured.ItemPlans = inf.planErrors(exact)
	if inf.gradient == nil {
		return measured, nil
	}
	wrt := inf.Grad.Wrt[0]
	recorded := inf.gradient.RawMatrix().Data
	measured.Gradient = new(solver.Deviation(exact.DeviationOf(recorded, wrt)))
	size := len(recorded) / inf.Batch.Size
	measured.ItemGradients = make([]solver.Deviation, inf.Batch.Size)
	for i, exactItem := range itemsOf(exact) {
		measured.ItemGradients[i] = solver.Deviation(exactItem.DeviationOf(recorded[i*size:][:size], wrt))
	}
	return measured, nil
}

// replay describes a Sinkhorn loop, and how to differentiate it. The loop is run on the transport problem that was
// inferred from a recording.
type replay struct {
	order    model.Order
	iters    int
	method   solver.Method
	backprop *int
}

// solve runs a loop on the inferred problem in float64, and differentiates it with the recorded cotangent.
func (inf *Inference) solve(ctx context.Context, r replay) (*engine.Gradient, error) {
	b := inf.inFloat64(r.order)
	settings := engine.GradSettings{
		Cotangent: inf.Grad.Cotangent, LogCotangent: inf.Grad.LogCotangent, Wrt: inf.Grad.Wrt,
		Method: engine.Method(r.method), Iters: r.iters, Backprop: r.backprop,
	}
	if inf.gradient == nil { // Only the plan is wanted, so ask for the cheapest gradient.
		n, m := b.Item(0).Dims()
		settings.Cotangent = mat.NewDense(n, m, nil)
		settings.Wrt = []model.Param{model.Eps}
	}
	return engine.GradBatch(ctx, b, settings)
}

// inFloat64 returns a shallow copy of the inferred batch, with its loop set to float64 and to the given order of
// half steps.
func (inf *Inference) inFloat64(order model.Order) *model.Batch {
	b := *inf.Batch
	b.Problem.Loop.Order = order
	b.Problem.Loop.Dtype = ""
	return &b
}

func itemsOf(g *engine.Gradient) []*engine.Gradient {
	if g.Items() == nil {
		return []*engine.Gradient{g}
	}
	return g.Items()
}

// planErrors returns the relative distance of the recorded plans from the plans in g, for the whole batch and for
// each item.
func (inf *Inference) planErrors(g *engine.Gradient) (whole float64, items []float64) {
	n := inf.plan.RawMatrix().Rows / inf.Batch.Size
	var distanceSquared, normSquared float64
	items = make([]float64, inf.Batch.Size)
	for i, solved := range itemsOf(g) {
		readRow := solved.PlanRows()
		if readRow == nil { // The item is wholly padding.
			continue
		}
		var itemDistanceSquared, itemNormSquared float64
		for row := range n {
			entries := readRow(row)
			itemDistanceSquared += vec.Square(vec.Distance(inf.plan.RawRowView(i*n+row), entries))
			itemNormSquared += vec.Square(vec.Norm(entries))
		}
		items[i] = math.Sqrt(vec.Ratio(itemDistanceSquared, itemNormSquared))
		distanceSquared += itemDistanceSquared
		normSquared += itemNormSquared
	}
	return math.Sqrt(vec.Ratio(distanceSquared, normSquared)), items
}
