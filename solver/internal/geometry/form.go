package geometry

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/mask"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Form records how the user specified a problem's cost. The user may give scores, a kernel or a dustbin (an extra
// row and column for unmatched mass), but the solver works on a plain cost matrix. A Form converts the user's
// tangents to tangents of that matrix, and converts gradients back to the user's parameters.
type Form struct {
	given  *model.Problem // the problem before conversion
	points *Cost          // the stored cost between the points, if the problem has points and a dustbin; otherwise nil
}

// matrixCostRow sets dst to row i of p's cost matrix. p must specify its cost as a matrix (of costs, scores or
// kernel entries), and not as point clouds.
func matrixCostRow(dst []float64, p *model.Problem, i int) {
	switch {
	case p.Cost != nil:
		copy(dst, p.Cost.RawRowView(i))
	case p.Scores != nil:
		floats.ScaleTo(dst, -1, p.Scores.RawRowView(i))
	default:
		for j, entry := range p.Kernel.RawRowView(i) {
			dst[j] = -math.Log(entry)
		}
	}
}

// uncentredCost returns the cost between the points of p, without centring the clouds. The cost's offsets and range
// are not computed.
func uncentredCost(p *model.Problem) *Cost {
	n, m := p.Shape(model.Cost)
	return &Cost{N: n, M: m, MaskThreshold: math.Inf(1), points: uncentredClouds(p)}
}

// costRowWriter returns a function that sets dst to row i of the problem's cost matrix. The dustbin's extra row and
// column are not included.
func costRowWriter(p *model.Problem) func(dst []float64, i int) {
	if p.Source == nil {
		return func(dst []float64, i int) { matrixCostRow(dst, p, i) }
	}
	c := uncentredCost(p)
	if c.points.gainsFromProducts() {
		c.tryStoringCosts(context.Background(), 1)
	}
	return func(dst []float64, i int) { copy(dst, c.Row(dst, i)) }
}

// EachCostRow calls visit(row) for each row of p's cost matrix, leaving out the dustbin's extra row and column. The
// callback may modify the row.
func EachCostRow(p *model.Problem, visit func(row []float64)) {
	n, m := p.Shape(model.Cost)
	writeRow := costRowWriter(p)
	row := make([]float64, m)
	for i := range n {
		writeRow(row, i)
		visit(row)
	}
}

// AsCost converts a valid transport problem p into an equivalent problem that NewCost can read: one with a matrix of
// costs, a matrix of scores without masks, or two point clouds. It also returns a Form, which records how p specified
// its cost. If p has a dustbin for unmatched mass, the converted problem has an extra row and column, and states its
// weights and total mass explicitly. AsCost stops early if ctx ends.
func AsCost(ctx context.Context, p *model.Problem) (*model.Problem, Form, error) {
	form := Form{given: p}
	// A Cost can read scores as they are, unless they have to be searched for masks.
	hasMaskedScores := p.Scores != nil && mask.MayHaveObvious(p.Scores, -1)
	if !hasMaskedScores && p.Kernel == nil && p.Dustbin == nil {
		return p, form, ctx.Err()
	}
	cost, err := memory.Dense(p.Dims())
	if err != nil {
		return nil, form, err
	}
	converted := *p
	converted.Cost = cost
	converted.Mass = p.TotalMass()
	converted.Scores, converted.Kernel = nil, nil
	converted.Source, converted.Target = nil, nil
	converted.Dustbin = nil
	if p.Dustbin != nil {
		converted.A, converted.B = p.Weights()
		fillDustbin(cost, p)
	}
	n, m := p.Shape(model.Cost)
	inner := cost.Slice(0, n, 0, m).(*mat.Dense)
	if p.Source != nil {
		form.points = uncentredCost(p)
		form.points.storeCosts(ctx, inner)
	} else {
		eachRow(ctx, inner, func(row, _ []float64, i int) { matrixCostRow(row, p, i) })
	}
	if err := ctx.Err(); err != nil {
		return nil, form, err
	}
	return &converted, form, nil
}

// fillDustbin writes the dustbin's costs into the last row and the last column of the cost matrix. Rows and columns
// that are only padding get an infinite cost there, so that they cannot be matched to the dustbin.
func fillDustbin(cost *mat.Dense, p *model.Problem) {
	padding := p.Padding()
	fill := func(i, j int) {
		cost.Set(i, j, -*p.Dustbin)
		if padding.Covers(i, j) {
			cost.Set(i, j, math.Inf(1))
		}
	}
	n, m := p.Shape(model.Cost)
	for i := range n {
		fill(i, m)
	}
	for j := range m + 1 {
		fill(n, j)
	}
}

// Tangent converts t, a valid tangent of the user's problem, into a tangent of the problem that AsCost makes. That
// problem has a plain cost matrix in place of scores or a dustbin. Tangent stops early if ctx ends.
func (f Form) Tangent(ctx context.Context, t model.Tangent) (model.Tangent, error) {
	t.A = f.weightTangent(model.A, t.A)
	t.B = f.weightTangent(model.B, t.B)
	movesCost := cmp.Or(t.Cost, t.Source, t.Target) != nil || t.Dustbin != 0
	needsConversion := t.Scores != nil || (f.given.Dustbin != nil && movesCost)
	if !needsConversion {
		return t, nil
	}
	costTangent, err := f.costTangent(ctx, t)
	if err != nil {
		return t, err
	}
	t.Cost = costTangent
	t.Scores = nil
	t.Source, t.Target = nil, nil
	t.Dustbin = 0
	return t, nil
}

// weightTangent rescales a tangent of the weights from the user's units to the units that the solver uses
// internally. wrt selects the source weights a or the target weights b.
func (f Form) weightTangent(wrt model.Param, tangent []float64) []float64 {
	unit := f.given.WeightUnit(wrt)
	if unit == 1 || tangent == nil {
		return tangent
	}
	return floats.ScaleTo(make([]float64, len(tangent)), 1/unit, tangent)
}

// costTangent returns the derivative Ċ of the converted cost matrix along the tangent t. If the problem has a
// dustbin, the result includes the dustbin's row and column.
func (f Form) costTangent(ctx context.Context, t model.Tangent) (*mat.Dense, error) {
	tangent, err := memory.Dense(f.given.Dims())
	if err != nil {
		return nil, err
	}
	vec.Fill(tangent.RawMatrix().Data, -t.Dustbin)
	n, m := f.given.Shape(model.Cost)
	inner := tangent.Slice(0, n, 0, m).(*mat.Dense)
	inner.Zero()
	if t.Source != nil || t.Target != nil {
		f.points.writeTangent(ctx, inner, f.points.points.newPointVelocities(t))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if t.Cost != nil {
		inner.Add(inner, t.Cost)
	}
	if t.Scores != nil {
		inner.Sub(inner, t.Scores)
	}
	return tangent, nil
}

// Through returns the parameter that the solver differentiates with respect to, when the user asks for wrt. This is
// model.Cost for a parameter that was converted to a cost matrix, and wrt itself otherwise. Scores and the dustbin
// are always converted, and points sometimes are.
func (f Form) Through(wrt model.Param) model.Param {
	isConvertedPoints := f.points != nil && (wrt == model.Source || wrt == model.Target)
	if wrt == model.Scores || wrt == model.Dustbin || isConvertedPoints {
		return model.Cost
	}
	return wrt
}

// Lift converts bar, a gradient computed by the solver, into the gradient with respect to the user's parameter wrt.
// bar must be the gradient with respect to f.Through(wrt), in the solver's units. For example, it is with respect
// to the cost matrix when wrt is the scores.
//
// The conversion may magnify an error in bar by a factor of about errorGain. Lift does not modify bar, but the
// result may alias bar.
func (f Form) Lift(wrt model.Param, bar *mat.Dense) (gradient *mat.Dense, errorGain float64, err error) {
	if unit := f.given.WeightUnit(wrt); unit != 1 {
		var scaled mat.Dense
		scaled.Scale(1/unit, bar)
		return &scaled, 1 / unit, nil
	}
	isUnconvertedCost := wrt == model.Cost && f.given.Dustbin == nil
	if f.Through(wrt) != model.Cost || isUnconvertedCost {
		return bar, 1, nil
	}
	n, m := f.given.Shape(model.Cost)
	switch wrt {
	case model.Dustbin:
		border := floats.Sum(bar.RawRowView(n)[:m]) + mat.Sum(bar.ColView(m))
		// Subtracting from 0 avoids a gradient of −0.
		return mat.NewDense(1, 1, []float64{0 - border}), math.Sqrt(float64(n + m + 1)), nil
	case model.Source:
		return f.liftToPoints(wrt, vec.Rows, bar)
	case model.Target:
		return f.liftToPoints(wrt, vec.Cols, bar)
	}
	inner, err := memory.Dense(n, m)
	if err != nil {
		return nil, 0, err
	}
	if wrt == model.Scores {
		inner.Sub(inner, bar.Slice(0, n, 0, m))
	} else {
		inner.Copy(bar)
	}
	return inner, 1, nil
}

// CutOffDustbin returns a matrix of the plan's shape without the dustbin's row and column, if the problem has them. The
// result reuses the matrix's memory.
func (f Form) CutOffDustbin(a *mat.Dense) *mat.Dense {
	if f.given.Dustbin == nil {
		return a
	}
	n, m := f.given.Shape(model.Cost)
	entries := a.RawMatrix().Data[:n*m]
	for i := range n {
		copy(entries[i*m:], a.RawRowView(i)[:m])
	}
	return mat.NewDense(n, m, entries)
}

// liftToPoints converts bar, a gradient with respect to the cost matrix of a problem with a dustbin, into the
// gradient with respect to the sources or the targets. It also returns the factor by which the conversion may
// magnify an error in bar.
func (f Form) liftToPoints(wrt model.Param, side vec.Side, bar *mat.Dense) (*mat.Dense, float64, error) {
	c := *f.points
	pullback, err := c.Pullback([]model.Param{wrt})
	if err != nil {
		return nil, 0, err
	}
	pullback.Begin(float64(c.N)*float64(c.M), nil)
	span := Logits{Cost: &c}.NewSpan()
	sums := make([]float64, pullback.Sums)
	// The call to c.Slope below needs the largest cost, which it computes as c.Spread + max(c.columnMinima). So set
	// c.columnMinima to zero, and store the largest cost in c.Spread.
	c.columnMinima = []float64{0}
	for i := range c.N {
		span.MoveTo(i)
		c.Spread = max(c.Spread, floats.Max(c.matrix.RawRowView(i)))
		pullback.Add(span, slices.Clone(bar.RawRowView(i)[:c.M]), sums)
	}
	gradients := map[model.Param]*mat.Dense{}
	pullback.Finish(gradients, sums, vec.Pair{})
	return gradients[wrt], c.Slope(side), nil
}
