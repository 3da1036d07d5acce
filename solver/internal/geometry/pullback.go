package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Pullback is the transpose of a Velocity: it carries C̄ to the data that the cost is made of.
type Pullback struct {
	Sums int // how many sums Add needs

	cost               *Cost
	costBar, sourceBar *mat.Dense
}

// Pullback returns one for the parameters in wrt that belong to the cost.
func (c *Cost) Pullback(wrt []model.Param) (p *Pullback, err error) {
	p = &Pullback{cost: c}
	if slices.Contains(wrt, model.Source) || slices.Contains(wrt, model.Target) {
		p.Sums, p.sourceBar = c.points.dimension()*c.M, mat.NewDense(c.N, c.points.dimension(), nil)
	}
	if slices.Contains(wrt, model.Cost) {
		p.costBar, err = memory.Dense(c.N, c.M)
	}
	return p, err
}

// Wanted reports whether there is anything to carry C̄ to.
func (p *Pullback) Wanted() bool { return p.costBar != nil || p.sourceBar != nil }

// Add takes the span's entries of C̄, which it overwrites. It uses the span's Spare.
func (p *Pullback) Add(s *Span, costBar, sums []float64) {
	if p.costBar != nil {
		floats.Add(s.Into(p.costBar.RawRowView(s.Row)), costBar)
	}
	if p.sourceBar != nil {
		p.cost.points.pullRow(p.sourceBar.RawRowView(s.Row), sums, costBar, s)
	}
}

// Finish puts the gradients in values, given the total of the sums, and the sums of C̄ along each side.
func (p *Pullback) Finish(values map[model.Param]*mat.Dense, sums []float64, offsetBar vec.Pair) {
	values[model.Cost] = p.costBar
	if c := p.cost.points; p.sourceBar != nil {
		targetBar := mat.DenseCopyOf(mat.NewDense(c.dimension(), p.cost.M, sums[:p.Sums]).T())
		c.pullOffsets(p.sourceBar, targetBar, offsetBar)
		c.throughEmbedding(p.sourceBar, c.given[vec.Rows])
		c.throughEmbedding(targetBar, c.given[vec.Cols])
		values[model.Source], values[model.Target] = p.sourceBar, targetBar
	}
}

// Slope is the typical size of ∂C_ij/∂x for a point x of one side's cloud.
func (c *Cost) Slope(side vec.Side) float64 {
	switch cloud := c.points.given[side]; c.points.metric {
	case model.Euclidean:
		return 1
	case model.Cosine:
		return math.Sqrt(float64(cloud.RawMatrix().Rows)) / mat.Norm(cloud, 2)
	default:
		return 2 * (math.Sqrt(c.Spread+floats.Max(c.columnMinima)) + math.Sqrt(c.Constant))
	}
}
