package geometry

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Pullback is the adjoint of a Velocity. It turns the cost's cotangent C̄ into gradients
// with respect to the cost matrix or the points.
type Pullback struct {
	Sums int // the length of the sums that Add takes, in which it gathers the targets' cotangent

	cost        *Cost
	wantsPoints [2]bool    // for each side, whether the gradient with respect to its points is wanted
	costBar     *mat.Dense // the gradient with respect to the cost matrix, or nil if it is not wanted

	// If any points are wanted, one of these two is set.
	sourceBar *mat.Dense // the sources' cotangent, to which each span is pulled back as it arrives
	collected *mat.Dense // the whole of C̄, which Finish pulls back by matrix products
}

// pointParams names the points of each side.
var pointParams = [2]model.Param{vec.Rows: model.Source, vec.Cols: model.Target}

// Pullback returns a Pullback for the parameters in wrt that define the cost. It ignores the other parameters.
// kernelWork is the Work of the kernel whose spans it will be given.
func (c *Cost) Pullback(wrt []model.Param, kernelWork float64) (p *Pullback, err error) {
	p = &Pullback{cost: c}
	if slices.Contains(wrt, model.Cost) {
		p.costBar, err = memory.Dense(c.N, c.M)
		if err != nil {
			return nil, err
		}
	}
	for side, param := range pointParams {
		p.wantsPoints[side] = slices.Contains(wrt, param)
	}
	if !p.wantsPoints[vec.Rows] && !p.wantsPoints[vec.Cols] {
		return p, nil
	}
	if c.pullsBackByProducts(kernelWork) {
		p.collected, _ = memory.Dense(c.N, c.M) // The products only save time, so this stays nil if it does not fit.
	}
	if p.collected == nil {
		p.Sums = c.points.dimension() * c.M
		p.sourceBar = mat.NewDense(c.N, c.points.dimension(), nil)
	}
	return p, nil
}

// pullsBackByProducts reports whether products with the whole of C̄ are quicker than pulling back each span.
// A span takes time for each coordinate of each entry that it keeps, so a very sparse kernel is quicker by spans.
func (c *Cost) pullsBackByProducts(kernelWork float64) bool {
	const coordinatesPerEntry = 8 // an entry of the whole matrix takes as long as this many coordinates in a span
	if c.expansion == nil || !memory.WorthStoring(kernel.Bytes(c.N, c.M)) {
		return false
	}
	return kernelWork*float64(c.points.dimension()) >= coordinatesPerEntry*float64(c.N)*float64(c.M)
}

// Wanted reports whether any of the requested gradients depends on the cost's cotangent.
func (p *Pullback) Wanted() bool { return p.costBar != nil || p.sourceBar != nil || p.collected != nil }

// Add adds the span's entries of the cost's cotangent to the gradients. It overwrites costBar and s.Spare.
func (p *Pullback) Add(s *Span, costBar, sums []float64) {
	if p.costBar != nil {
		floats.Add(s.Accumulator(p.costBar.RawRowView(s.Row)), costBar)
	}
	if p.collected != nil {
		kernel.Axpy(s.Accumulator(p.collected.RawRowView(s.Row)), 1, costBar)
	}
	if p.sourceBar != nil {
		p.cost.points.pullRow(p.sourceBar.RawRowView(s.Row), sums, costBar, s)
	}
}

// Finish stores the completed gradients in the map. sums is the total of the sums that Add was given.
// offsetBar is the cotangent of the cost's offsets: the row sums and the column sums of C̄.
func (p *Pullback) Finish(gradients map[model.Param]*mat.Dense, sums []float64, offsetBar vec.Pair) {
	gradients[model.Cost] = p.costBar
	points := p.cost.points
	for side, bar := range p.embeddedBars(sums) {
		if p.wantsPoints[side] {
			points.pullOffsets(vec.Side(side), bar, offsetBar[side])
			points.applyEmbeddingJacobian(bar, points.given[side])
			gradients[pointParams[side]] = bar
		}
	}
}

// embeddedBars returns the cotangents of the embedded points. A side that is not wanted may be nil.
func (p *Pullback) embeddedBars(sums []float64) (bars [2]*mat.Dense) {
	c := p.cost
	switch {
	case p.sourceBar != nil:
		bars[vec.Rows] = p.sourceBar
		bars[vec.Cols] = mat.DenseCopyOf(mat.NewDense(c.points.dimension(), c.M, sums[:p.Sums]).T())
	case p.collected != nil:
		for side, count := range [2]int{c.N, c.M} {
			if p.wantsPoints[side] {
				bars[side] = mat.NewDense(count, c.points.dimension(), nil)
			}
		}
		eachRow(context.Background(), p.collected, func(row, _ []float64, i int) { c.scaleByStoredSlope(row, i) })
		c.expansion.pullBack(bars, p.collected)
	}
	return bars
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
