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

// Pullback backpropagates through the cost. It turns C̄, the gradient with respect to the cost's entries, into
// gradients with respect to the cost matrix or the points. It is the reverse-mode counterpart of Velocity.
type Pullback struct {
	Sums int // the length of the slice that callers must pass to Add for accumulating the targets' gradient

	cost        *Cost
	wantsPoints [2]bool    // for each side, whether the gradient with respect to its points is wanted
	costBar     *mat.Dense // the gradient with respect to the cost matrix, or nil if it is not wanted

	// If the points' gradients are wanted, exactly one of the next two fields is set: sourceBar to compute them row by
	// row, or collected to compute them all at once.
	sourceBar *mat.Dense // the sources' gradient, updated as each row of the cost's gradient arrives
	collected *mat.Dense // the cost's whole gradient, which Finish converts to point gradients by matrix products
	// overwritesKernel is true if collected uses the kernel's memory, and so does not start as zeros.
	overwritesKernel bool
}

// pointParams maps each side to the parameter for its points: rows to the sources, and columns to the targets.
var pointParams = [2]model.Param{vec.Rows: model.Source, vec.Cols: model.Target}

// Pullback returns a value that backpropagates through the cost. It will compute a gradient for each of model.Cost,
// model.Source and model.Target that appears in wrt. Other parameters in wrt are ignored.
func (c *Cost) Pullback(wrt []model.Param) (p *Pullback, err error) {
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
	return p, nil
}

// Begin chooses the quickest method for the points' gradients, and must be called once before any other method.
// kernelWork is the estimated time of one pass over the kernel (Kernel.Work).
//
// spent may be a kernel whose memory the Pullback can reuse, or nil. If it is not nil, all the calls of Add must come
// from one pass over that kernel, with one call for each row. Add may then overwrite that row of the kernel.
func (p *Pullback) Begin(kernelWork float64, spent Kernel) {
	c := p.cost
	if !p.wantsPoints[vec.Rows] && !p.wantsPoints[vec.Cols] {
		return
	}
	if c.pullsBackByProducts(kernelWork) {
		p.beginCollecting(spent)
	}
	if p.collected == nil {
		p.Sums = c.points.dimension() * c.M
		p.sourceBar = mat.NewDense(c.N, c.points.dimension(), nil)
	}
}

// beginCollecting finds memory for p.collected. That matrix only saves time, so it is left nil if it does not fit.
func (p *Pullback) beginCollecting(spent Kernel) {
	if spent != nil {
		p.collected = spent.release()
	}
	p.overwritesKernel = p.collected != nil
	if !p.overwritesKernel {
		p.collected, _ = memory.Dense(p.cost.N, p.cost.M)
	}
}

// pullsBackByProducts reports whether matrix products are the quicker way to compute the points' gradients. The
// alternative works row by row, and visits only the entries that the kernel keeps, so it is quicker for a very
// sparse kernel. kernelWork is the estimated time of one pass over the kernel, expressed as an equivalent number of
// dense entries.
func (c *Cost) pullsBackByProducts(kernelWork float64) bool {
	// coordinatesPerEntry is the break-even dimension of the points. At this dimension, the matrix products and the
	// row-by-row method take the same time per entry of the cost matrix.
	const coordinatesPerEntry = 8
	if c.expansion == nil || !memory.WorthStoring(kernel.Bytes(c.N, c.M)) {
		return false
	}
	return kernelWork*float64(c.points.dimension()) >= coordinatesPerEntry*float64(c.N)*float64(c.M)
}

// Wanted reports whether any gradient with respect to the cost matrix or the points was requested.
func (p *Pullback) Wanted() bool { return p.costBar != nil || p.sourceBar != nil || p.collected != nil }

// IsCostly reports whether Add takes much longer than adding its row to a matrix would. That is so if Add works on the
// coordinates of points, and there are more than a few of them.
func (p *Pullback) IsCostly() bool {
	const fewCoordinates = 4
	return p.sourceBar != nil && p.cost.points.dimension() > fewCoordinates
}

// Add backpropagates one row. The argument costBar holds the gradient with respect to the cost entries that the
// span s covers, and sums accumulates the targets' gradient. Add overwrites costBar and s.Spare.
func (p *Pullback) Add(s *Span, costBar, sums []float64) {
	if p.costBar != nil {
		kernel.Axpy(s.Accumulator(p.costBar.RawRowView(s.Row)), 1, costBar)
	}
	switch {
	case p.overwritesKernel:
		copy(p.collected.RawRowView(s.Row), costBar)
	case p.collected != nil:
		kernel.Axpy(s.Accumulator(p.collected.RawRowView(s.Row)), 1, costBar)
	case p.sourceBar != nil:
		p.cost.points.pullRow(p.sourceBar.RawRowView(s.Row), sums, costBar, s)
	}
}

// Finish completes the backpropagation, and stores each parameter's result in gradients. sums is the total of the
// accumulators that were passed to Add. offsetBar holds the row sums and the column sums of the cost's gradient;
// these are the gradients with respect to the cost's row and column offsets.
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

// embeddedBars returns the gradients with respect to the embedded sources and targets, that is, the points after
// any normalisation or centring. A side's gradient may be nil if it was not requested.
func (p *Pullback) embeddedBars(sums []float64) (bars [2]*mat.Dense) {
	c := p.cost
	switch {
	case p.sourceBar != nil:
		bars[vec.Rows] = p.sourceBar
		bars[vec.Cols] = mat.DenseCopyOf(mat.NewDense(c.points.dimension(), c.M, sums[:p.Sums]).T())
	case p.collected != nil:
		for side, count := range [2]int{c.N, c.M} {
			if p.wantsPoints[side] {
				bars[side] = mat.NewDense(count, c.points.dimension(), kernel.Aligned(count*c.points.dimension()))
			}
		}
		c.expansion.pullBack(bars, p.collected, c.applyStoredSlopes(context.Background(), p.collected))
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
