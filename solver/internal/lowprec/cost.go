package lowprec

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
)

// setCost forms the cost matrix C in the loop's dtype. It adds the dustbin (an extra row and column for unmatched
// points) if the problem has a dustbin. If the problem gives scores instead of costs, C = −scores, and this
// negation is exact.
func (b builder) setCost() {
	b.g.Label = tensor.Label{Name: "forming the cost"}
	if b.Problem.Source != nil {
		b.cost = b.costOfPoints()
	} else {
		b.cost, b.forbidden = b.costOfTable()
	}
	nanOrMinusInf := func(c float64) bool { return !(c >= -math.MaxFloat64) }
	inRange := tensor.Finite(b.cost.Value) || !slices.ContainsFunc(b.cost.Value, nanOrMinusInf)
	b.require(inRange, b.g.Label.Name, "an entry is out of range")
	b.addCostTangent(scaledEntries(b.tangent.Cost, 1))
	b.addCostTangent(scaledEntries(b.tangent.Scores, -1))
	if slices.Contains(b.wrt, model.Cost) || slices.Contains(b.wrt, model.Scores) {
		b.cost.Tracked = true
		b.cost.KeepsGrad = true
	}
	b.inputs[model.Cost] = b.cost
	if b.Problem.Dustbin != nil {
		b.addDustbin()
	}
}

// addCostTangent rounds a tangent in place, and adds it to the tangent of the cost. A nil tangent adds nothing.
func (b builder) addCostTangent(tangent []float64) {
	b.g.RoundAll(tangent)
	if b.cost.Tangent == nil {
		b.cost.Tangent = tangent
	} else if tangent != nil {
		b.g.AddTo(b.cost.Tangent, b.cost.Tangent, tangent)
	}
}

// addDustbin adds the dustbin, an extra row and column for unmatched points, to the cost matrix. It extends the
// mask of forbidden pairs to match.
func (b builder) addDustbin() {
	g := b.g
	g.Label = tensor.Label{Name: "adding the dustbin"}
	n, innerWidth := b.cost.Rows, b.cost.Cols*b.lanes()
	score := b.scalarInput(model.Dustbin, *b.Problem.Dustbin, b.tangent.Dustbin)
	b.cost = g.Border(b.cost, g.Apply(tensor.Mul, score, g.Scalar(-1)))
	if inner := b.forbidden; inner != nil {
		width := b.m * b.lanes()
		b.forbidden = make([]bool, b.n*width)
		for i := range n {
			copy(b.forbidden[i*width:], inner[i*innerWidth:][:innerWidth])
		}
	}
}

// costOfTable returns the cost matrix C and the mask of its forbidden pairs, for a problem that is given as a
// matrix of costs, scores or kernel entries. A cost that becomes infinite only by overflowing the dtype stays
// allowed, because a user's low-precision code would not skip it.
func (b builder) costOfTable() (cost *tensor.Tensor, forbidden []bool) {
	p := &b.Problem
	n, m := p.Shape(model.Cost)
	table, sign := b.table(), 1.0
	switch {
	case p.Kernel != nil:
		table = logarithms(b.g.RoundAll(slices.Clone(table)))
		sign = -1
	case p.Scores != nil:
		sign = -1
	}
	return b.g.Borrow(n, m, table, sign), markEqual(table, sign*math.Inf(1))
}

// table returns the entries of the problem's input matrix, which holds costs, scores or a kernel. The caller must
// not change the entries.
func (s Setting) table() []float64 {
	if s.group != nil {
		return s.group.Table
	}
	return entriesOf(cmp.Or(s.Problem.Kernel, s.Problem.Scores, s.Problem.Cost))
}

// costOfPoints returns the cost between the source and target points, under the problem's metric.
func (b builder) costOfPoints() *tensor.Tensor {
	g, p := b.g, &b.Problem
	x := b.pointsInput(model.Source, p.Source, b.tangent.Source)
	y := b.pointsInput(model.Target, p.Target, b.tangent.Target)
	switch p.Metric {
	case model.Cosine:
		cosines := g.InnerProducts(normaliseRows(g, x), normaliseRows(g, y))
		return g.Apply(tensor.Sub, g.Scalar(1), cosines)
	case model.Euclidean:
		return g.Unary(tensor.Sqrt, g.SquaredDistances(x, y))
	default:
		return g.SquaredDistances(x, y)
	}
}

func (b builder) pointsInput(param model.Param, points, velocities *mat.Dense) *tensor.Tensor {
	count, dimension := points.Dims()
	return b.input(param, count, dimension, entriesOf(points), scaledEntries(velocities, 1))
}

// normaliseRows divides each row of x by its Euclidean norm.
func normaliseRows(g *tensor.Graph, x *tensor.Tensor) *tensor.Tensor {
	squaredNorms := g.SumTo(x.Rows, 1, g.Apply(tensor.Mul, x, x))
	return g.Apply(tensor.Div, x, g.Unary(tensor.Sqrt, squaredNorms))
}
