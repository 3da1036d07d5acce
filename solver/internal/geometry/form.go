package geometry

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Scores, a kernel and a dustbin are other ways to write a cost matrix. This file
// turns them into one, takes their tangents to it, and brings its gradient back.

// Form is how a problem wrote its cost.
type Form struct {
	given  *model.Problem
	points *Cost // of the points inside a dustbin's border, or nil
}

// tableRow sets dst to row i of the cost that a problem's matrix stands for.
func tableRow(dst []float64, p *model.Problem, i int) {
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

// EachCostRow visits the rows of C as the problem defines it, without a dustbin. A visit may change its row.
func EachCostRow(p *model.Problem, visit func(row []float64)) {
	n, m := p.Shape(model.Cost)
	row, write := make([]float64, m), func(dst []float64, i int) { tableRow(dst, p, i) }
	if p.Source != nil {
		write = asGiven(p).costRow
	}
	for i := range n {
		write(row, i)
		visit(row)
	}
}

// AsCost returns a valid problem with a cost matrix or points alone, and the form that it had.
// The weights of a dustbin are written out, and so is the mass.
func AsCost(p *model.Problem) (_ *model.Problem, form Form, err error) {
	if form.given = p; p.Scores == nil && p.Kernel == nil && p.Dustbin == nil {
		return p, form, nil
	}
	plain := *p
	plain.Scores, plain.Kernel, plain.Source, plain.Target, plain.Dustbin, plain.Mass = nil, nil, nil, nil, nil, p.TotalMass()
	if plain.Cost, err = memory.Dense(p.Dims()); err != nil {
		return nil, form, err
	}
	n, m := p.Shape(model.Cost)
	if p.Dustbin != nil {
		plain.A, plain.B = p.Weights()
		vec.Fill(plain.Cost.RawMatrix().Data, -*p.Dustbin)
	}
	i := 0
	EachCostRow(p, func(row []float64) {
		copy(plain.Cost.RawRowView(i), row)
		i++
	})
	if p.Source != nil {
		form.points = &Cost{N: n, M: m, points: asGiven(p)}
	}
	return &plain, form, nil
}

// Tangent returns a valid tangent of the given problem as one of the problem that AsCost made.
func (f Form) Tangent(t model.Tangent) (_ model.Tangent, err error) {
	for wrt, direction := range map[model.Param]*[]float64{model.A: &t.A, model.B: &t.B} {
		if unit := f.given.WeightUnit(wrt); unit != 1 && *direction != nil {
			*direction = floats.ScaleTo(make([]float64, len(*direction)), 1/unit, *direction)
		}
	}
	moves := cmp.Or(t.Cost, t.Source, t.Target) != nil || t.Dustbin != 0
	if t.Scores == nil && (f.given.Dustbin == nil || !moves) {
		return t, nil
	}
	velocity, err := memory.Dense(f.given.Dims())
	if err != nil {
		return t, err
	}
	vec.Fill(velocity.RawMatrix().Data, -t.Dustbin)
	n, m := f.given.Shape(model.Cost)
	inner := velocity.Slice(0, n, 0, m).(*mat.Dense)
	if inner.Zero(); f.points != nil {
		motion, scratch := f.points.points.newMotion(t), make([]float64, m)
		for i := range n {
			f.points.points.velocityRow(inner.RawRowView(i), scratch, i, motion)
		}
	}
	if t.Cost != nil {
		inner.Add(inner, t.Cost)
	}
	if t.Scores != nil {
		inner.Sub(inner, t.Scores)
	}
	t.Cost, t.Scores, t.Source, t.Target, t.Dustbin = velocity, nil, nil, nil, 0
	return t, nil
}

// Through returns the parameter of the problem that AsCost made through which wrt acts.
func (f Form) Through(wrt model.Param) model.Param {
	if wrt == model.Scores || wrt == model.Dustbin || f.points != nil && (wrt == model.Source || wrt == model.Target) {
		return model.Cost
	}
	return wrt
}

// Lift returns the gradient in wrt, given the one in Through(wrt), and by how much it
// may magnify an error. It leaves its argument as it was, but may return it.
func (f Form) Lift(wrt model.Param, bar *mat.Dense) (_ *mat.Dense, gain float64, err error) {
	if unit := f.given.WeightUnit(wrt); unit != 1 {
		var raw mat.Dense
		raw.Scale(1/unit, bar)
		return &raw, 1 / unit, nil
	}
	if f.Through(wrt) != model.Cost || wrt == model.Cost && f.given.Dustbin == nil {
		return bar, 1, nil
	}
	n, m := f.given.Shape(model.Cost)
	switch wrt {
	case model.Dustbin:
		border := floats.Sum(bar.RawRowView(n)[:m]) + mat.Sum(bar.ColView(m))
		return mat.NewDense(1, 1, []float64{0 - border}), math.Sqrt(float64(n + m + 1)), nil
	case model.Source, model.Target:
		return f.liftToPoints(wrt, bar)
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

func (f Form) liftToPoints(wrt model.Param, bar *mat.Dense) (_ *mat.Dense, gain float64, err error) {
	c := *f.points
	pullback, err := c.Pullback([]model.Param{wrt})
	if err != nil {
		return nil, 0, err
	}
	span, sums := Logits{Cost: &c}.NewSpan(), make([]float64, pullback.Sums)
	c.minima = []float64{0}
	for span.Row = range c.N {
		c.points.costRow(span.Work, span.Row)
		c.Spread = max(c.Spread, floats.Max(span.Work))
		pullback.Add(span, slices.Clone(bar.RawRowView(span.Row)[:c.M]), sums)
	}
	values := map[model.Param]*mat.Dense{}
	pullback.Finish(values, sums, vec.Pair{})
	return values[wrt], c.Slope(map[model.Param]vec.Side{model.Source: vec.Rows, model.Target: vec.Cols}[wrt]), nil
}
