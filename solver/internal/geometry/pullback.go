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

// Pullback is the adjoint of a Velocity. It turns the cost's cotangent C̄ into gradients
// with respect to the cost matrix or the points.
type Pullback struct {
	Sums int // the length of the sums that Add takes, in which it gathers the targets' cotangent

	cost      *Cost
	costBar   *mat.Dense // the gradient with respect to the cost matrix, or nil if it is not wanted
	sourceBar *mat.Dense // the gradient with respect to the sources, or nil if no points are wanted
}

// Pullback returns a Pullback for the parameters in wrt that define the cost. It ignores the other parameters.
func (c *Cost) Pullback(wrt []model.Param) (p *Pullback, err error) {
	p = &Pullback{cost: c}
	if slices.Contains(wrt, model.Source) || slices.Contains(wrt, model.Target) {
		p.Sums = c.points.dimension() * c.M
		p.sourceBar = mat.NewDense(c.N, c.points.dimension(), nil)
	}
	if slices.Contains(wrt, model.Cost) {
		p.costBar, err = memory.Dense(c.N, c.M)
	}
	return p, err
}

// Wanted reports whether any of the requested gradients depends on the cost's cotangent.
func (p *Pullback) Wanted() bool { return p.costBar != nil || p.sourceBar != nil }

// Add adds the span's entries of the cost's cotangent to the gradients. It overwrites costBar and s.Spare.
func (p *Pullback) Add(s *Span, costBar, sums []float64) {
	if p.costBar != nil {
		floats.Add(s.Accumulator(p.costBar.RawRowView(s.Row)), costBar)
	}
	if p.sourceBar != nil {
		p.cost.points.pullRow(p.sourceBar.RawRowView(s.Row), sums, costBar, s)
	}
}

// Finish stores the completed gradients in the map. sums is the total of the sums that Add was given.
// offsetBar is the cotangent of the cost's offsets: the row sums and the column sums of C̄.
func (p *Pullback) Finish(gradients map[model.Param]*mat.Dense, sums []float64, offsetBar vec.Pair) {
	gradients[model.Cost] = p.costBar
	if p.sourceBar == nil {
		return
	}
	points := p.cost.points
	targetBar := mat.DenseCopyOf(mat.NewDense(points.dimension(), p.cost.M, sums[:p.Sums]).T())
	points.pullOffsets(p.sourceBar, targetBar, offsetBar)
	points.applyEmbeddingJacobian(p.sourceBar, points.given[vec.Rows])
	points.applyEmbeddingJacobian(targetBar, points.given[vec.Cols])
	gradients[model.Source] = p.sourceBar
	gradients[model.Target] = targetBar
}

// Slope returns the typical size of ∂C_ij/∂x, where x is a point on the given side.
func (c *Cost) Slope(side vec.Side) float64 {
	switch c.points.metric {
	case model.Euclidean:
		return 1
	case model.Cosine: // the slope is the inverse of the points' root mean square length
		cloud := c.points.given[side]
		return math.Sqrt(float64(cloud.RawMatrix().Rows)) / mat.Norm(cloud, 2)
	default: // the slope is about twice the largest distance
		return 2 * (math.Sqrt(c.Spread+floats.Max(c.columnMinima)) + math.Sqrt(c.Constant))
	}
}
