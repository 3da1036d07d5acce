package lowprec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
)

// setCost forms C in the format, with its dustbin. Scores are read as −C, since a sign is not rounded.
func (b builder) setCost() {
	g, p := b.g, &b.Problem
	g.Label = tensor.Label{Name: "forming the cost"}
	n, m := p.Shape(model.Cost)
	var forbidden []bool
	if p.Source != nil {
		b.cost = b.costOfPoints()
	} else {
		b.cost = &tensor.Tensor{Rows: n, Cols: m}
		b.cost.Value, forbidden = b.costOfTable()
	}
	b.require(!slices.ContainsFunc(b.cost.Value, func(c float64) bool { return !(c >= -math.MaxFloat64) }), g.Label.Name, "an entry is out of range")
	for _, velocity := range [][]float64{entries(b.tangent.Cost, 1), entries(b.tangent.Scores, -1)} {
		if g.RoundAll(velocity); b.cost.Tangent == nil {
			b.cost.Tangent = velocity
		} else if velocity != nil {
			g.AddTo(b.cost.Tangent, b.cost.Tangent, velocity)
		}
	}
	b.cost.Tracked = b.cost.Tracked || slices.Contains(b.wrt, model.Cost) || slices.Contains(b.wrt, model.Scores)
	if b.inputs[model.Cost], b.forbidden = b.cost, forbidden; p.Dustbin == nil {
		return
	}
	g.Label = tensor.Label{Name: "adding the dustbin"}
	b.cost = g.Border(b.cost, g.Apply(tensor.Mul, b.scalar(model.Dustbin, *p.Dustbin, b.tangent.Dustbin), g.Scalar(-1)))
	if forbidden != nil {
		b.forbidden = make([]bool, b.n*b.m)
		for i := range n {
			copy(b.forbidden[i*b.m:], forbidden[i*m:][:m])
		}
	}
}

// costOfTable returns C and its forbidden pairs. A cost that only overflows the format is not one of them.
func (b builder) costOfTable() (cost []float64, forbidden []bool) {
	switch p := &b.Problem; {
	case p.Kernel != nil:
		cost = b.g.RoundAll(entries(p.Kernel, 1))
		for at, entry := range cost {
			cost[at] = -math.Log(entry)
		}
	case p.Scores != nil:
		cost = entries(p.Scores, -1)
	default:
		cost = entries(p.Cost, 1)
	}
	forbidden = marksOf(cost, func(c float64) bool { return math.IsInf(c, 1) })
	return b.g.RoundAll(cost), forbidden
}

func (b builder) costOfPoints() *tensor.Tensor {
	g, p := b.g, &b.Problem
	cloud := func(wrt model.Param, points, velocities *mat.Dense) *tensor.Tensor {
		count, dimension := points.Dims()
		return b.input(wrt, count, dimension, entries(points, 1), entries(velocities, 1))
	}
	x, y := cloud(model.Source, p.Source, b.tangent.Source), cloud(model.Target, p.Target, b.tangent.Target)
	switch p.Metric {
	case model.Cosine:
		unit := func(x *tensor.Tensor) *tensor.Tensor {
			return g.Apply(tensor.Div, x, g.Of(tensor.Sqrt, g.SumTo(x.Rows, 1, g.Apply(tensor.Mul, x, x))))
		}
		return g.Apply(tensor.Sub, g.Scalar(1), g.InnerProducts(unit(x), unit(y)))
	case model.Euclidean:
		return g.Of(tensor.Sqrt, g.SquaredDistances(x, y))
	default:
		return g.SquaredDistances(x, y)
	}
}

// gradientIn returns one that Backward has found, in the Shape of wrt.
func (l *layer) gradientIn(wrt model.Param) *mat.Dense {
	var values []float64
	if wrt == model.Scores {
		values = slices.Clone(l.inputs[model.Cost].Gradient())
		floats.Scale(-1, values)
	} else {
		values = l.inputs[wrt].Gradient()
	}
	if side := slices.Index(weightParams[:], wrt); side >= 0 && !l.Problem.Unbalanced() {
		floats.AddConst(-floats.Dot(values, l.exactWeights()[side]), values) // the weights are divided by their sum
		floats.Scale(1/l.Problem.WeightUnit(wrt), values)
	}
	floats.AddConst(0, values) // turns −0 into 0
	n, m := l.Problem.Shape(wrt)
	return mat.NewDense(n, m, values)
}
