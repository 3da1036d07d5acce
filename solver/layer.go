package solver

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/small"
	"sinkscope/solver/internal/vec"
)

// layer is a batch that package small may be able to take, with room for all its results.
type layer struct {
	batch            *model.Batch
	task             small.Task
	settings         GradSettings
	table, cotangent *mat.Dense
	plans, gradients *mat.Dense // a row for each item
	cols             int        // of an item's gradient
}

// quickGradient is the result of one of its items. It is small, since a batch may have millions.
type quickGradient struct {
	layer *layer // nil if there is no result
	item  int
	floor float64
}

func (q quickGradient) has(wrt model.Param) bool {
	return q.layer != nil && q.layer.settings.Wrt[0] == wrt
}
func (q quickGradient) gradient() []float64 { return q.layer.gradients.RawRowView(q.item) }
func (q quickGradient) plan() []float64     { return q.layer.plans.RawRowView(q.item) }

// asLayer returns nil unless the valid batch and the settings are of the common kind.
func asLayer(b *model.Batch, g GradSettings) *layer {
	p, wrt := b.Item(0), g.Wrt[0]
	n, m := p.Dims()
	plainProblem := b.Size > 1 && cmp.Or(p.Scores, p.Cost) != nil && p.X0 == nil && !p.Unbalanced()
	plainLoop := !p.Loop.Dtype.LowPrecision() && !p.Loop.AutoOmega && (!p.Loop.Relaxed() || p.Loop.PlainIters() > 0) && g.Stop == "" && g.Iters <= small.MostIters
	plainLoss := (g.Cotangent != nil || g.Loss == CostLoss) && len(g.Wrt) == 1 && (wrt == model.Eps || wrt == p.Data() || wrt == model.Dustbin)
	if !plainProblem || !plainLoop && g.Method != AtLimit || !plainLoss || max(n, m) > small.LargestSide || min(n, m) < 2 || g.ofItem(b, 0).validate(p) != nil {
		return nil
	}
	l := &layer{batch: b, settings: g, table: cmp.Or(b.Problem.Scores, b.Problem.Cost), cotangent: g.Cotangent, task: small.Task{
		Scale: 1 / p.Eps, Eps: p.Eps, Mass: p.TotalMass(), InEps: wrt == model.Eps, AtLimit: g.Method == AtLimit, Implicit: g.Method == Implicit,
		HalfSteps: p.Loop.Order.HalfSteps(g.Iters), Back: g.halfSteps(), Relax: loop.Relaxation{Omega: p.Loop.Omega, After: p.Loop.PlainIters()},
	}}
	if p.Scores == nil {
		l.task.Scale *= -1
	}
	if !p.Loop.Order.RowsFirst() && g.Method != AtLimit {
		l.task.First = vec.Cols
	}
	l.task.Weights[vec.Rows], l.task.Weights[vec.Cols] = p.Weights()
	// Without room for these, the general solver says what is lacking.
	rows, cols := p.Shape(wrt)
	l.cols = cols
	if l.plans, _ = memory.Dense(b.Size, n*m); l.plans != nil {
		l.gradients, _ = memory.Dense(b.Size, rows*cols)
	}
	if l.gradients == nil {
		return nil
	}
	return l
}

// worker returns a function that gives the gradient of item i, and reports whether it could. A nil layer never can.
func (l *layer) worker() func(i int) (Gradient, bool) {
	if l == nil {
		return func(int) (Gradient, bool) { return Gradient{}, false }
	}
	workspace, p := small.NewWorkspace(l.task), &l.batch.Problem
	n, _ := l.task.Weights.Dims()
	grad, tableRows := workspace.Grad, n
	if p.Dustbin != nil {
		// The dustbin is a score, and so a cost of the other sign.
		grad, tableRows = workspace.Bordered(math.Copysign(1, l.task.Scale), *p.Dustbin, l.settings.Wrt[0] == model.Dustbin), n-1
	}
	status, iters := Converged, 0
	if !l.task.AtLimit {
		status, iters = NotConverged, l.settings.Iters
	}
	stacked, given := [2]bool{l.batch.Stacked.A, l.batch.Stacked.B}, vec.Pair{p.A, p.B}
	return func(i int) (Gradient, bool) {
		for _, side := range vec.Sides {
			if size := len(given[side]) / l.batch.Size; stacked[side] && size > 0 {
				workspace.SetWeights(side, given[side][i*size:][:size])
			}
		}
		q := quickGradient{layer: l, item: i}
		result := &workspace.Result
		result.Plan, result.Gradient = q.plan(), q.gradient()
		ok := grad(itemRows(l.table, i*tableRows), itemRows(l.cotangent, i*n))
		q.floor = result.Floor
		return Gradient{Value: result.Value, Status: status, Iters: iters, quick: q}, ok
	}
}

// itemRows reads a stacked matrix from the row first on, or one that all items share from its top.
func itemRows(a *mat.Dense, first int) small.Rows {
	if a == nil {
		return small.Rows{}
	}
	raw := a.RawMatrix()
	return small.Rows{Data: raw.Data[first%raw.Rows*raw.Stride:], Stride: raw.Stride}
}
