package limit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// maxDrift is how far the columns' potential g may move from β, the potential absorbed in the kernel, before the
// kernel is rebuilt.
const maxDrift = 60

// point is an iterate of Newton's method on the semi-dual. It holds a value of the column potential g, the Sinkhorn
// row update computed from g, and the semi-dual's gradient at g.
type point struct {
	absorbed vec.Pair  // the potentials α and β that were absorbed in the kernel when the point was evaluated
	gain     []float64 // exp(g − β), where β is the columns' absorbed potential
	// gauge is the constant that is added to the row potential and subtracted from the column potential.
	gauge   float64
	rowStep *loop.HalfStep // the half step that fits the rows to g
	v       []float64      // the columns' scaling, V = b ∘ gain
	colSums []float64      // KᵀU, where U is the rows' scaling

	supply []float64 // the plan's row sums, which equal the row weights in a balanced problem
	// the column sums that the plan should have, which equal the column weights in a balanced problem
	demand     []float64
	totalMass  float64   // the sum of supply, which equals the sum of demand
	gradient   []float64 // the semi-dual's gradient: demand minus the plan's column sums
	residual   float64   // the 1-norm of the errors in the column sums, divided by totalMass
	worstError float64   // the largest relative error of one column's sum
}

// potential returns the columns' potential g.
func (p point) potential() []float64 {
	return vec.Tabulate(len(p.gain), func(j int) float64 { return p.absorbed[cols][j] + math.Log(p.gain[j]) })
}

// spareBuffer returns storage for a trial point of Newton's method. Its vectors are not shared with nw.current, so
// they may be overwritten. There are only two buffers, so each call invalidates every earlier point except
// nw.current.
func (nw *newton) spareBuffer() point {
	spare := &nw.buffers[0]
	if spare.rowStep != nil && spare.rowStep == nw.current.rowStep {
		spare = &nw.buffers[1]
	}
	if spare.rowStep == nil {
		n, m := len(nw.a), len(nw.b)
		*spare = point{
			absorbed:  vec.NewPair(n, m),
			rowStep:   nw.problem.NewHalfStep(rows),
			v:         make([]float64, m),
			colSums:   make([]float64, m),
			gradient:  make([]float64, m),
			supply:    nw.a,
			demand:    nw.b,
			totalMass: 1,
		}
	}
	return *spare
}

// evaluate computes the semi-dual's gradient and the marginal errors at the column potential g = β + log(gain),
// where β is the potential absorbed in the kernel. It makes one pass over the current kernel.
func (nw *newton) evaluate(gain []float64, gauge float64) point {
	p := nw.spareBuffer()
	p.gain = gain
	p.gauge = gauge
	floats.MulTo(p.v, nw.b, gain)
	for side, potentials := range nw.kernel.Absorbed() {
		copy(p.absorbed[side], potentials)
	}
	p.rowStep.Prepare(p.absorbed[rows], gauge)
	nw.kernel.Step(&kernel.Step{Now: kernel.Scaling{V: p.v}, Update: p.rowStep, S: p.colSums})
	p.rowStep.Commit()
	if nw.problem.Unbalanced() {
		nw.moveToBestGauge(&p)
		return p
	}
	for j, weight := range nw.b {
		p.gradient[j] = weight - p.v[j]*p.colSums[j]
		p.residual += math.Abs(p.gradient[j])
		p.worstError = max(p.worstError, vec.Ratio(math.Abs(p.gradient[j]), weight))
	}
	return p
}

// evaluateOnNewKernel rebuilds the kernel with the column potential g absorbed into it, and then evaluates the
// semi-dual's gradient at g.
func (nw *newton) evaluateOnNewKernel(g []float64) point {
	beta := nw.kernel.Absorbed()[cols]
	copy(beta, g)
	floats.AddConst(-nw.problem.MeanColumnPotential(g), beta)
	nw.kernel.Fit(nw.problem.Logits, rows, nw.problem.LogWeights[cols])
	p := nw.evaluate(vec.Filled(len(g), 1), nw.bestGauge(nw.kernel.Absorbed(), 0))
	if nw.sumsAreAccurate(p) {
		return p
	}
	// The sparse kernel has dropped entries that matter, so rebuild it with more entries. This happens when a column
	// gets its mass only from rows that damping has nearly emptied.
	nw.kernel.Absorb(nw.deepLogits(p), p.absorbed)
	return nw.evaluate(p.gain, p.gauge)
}

// evaluateAlong evaluates the semi-dual's gradient at the trial point g + length·direction, where g is the current
// column potential. It rebuilds the kernel only if the current kernel would be inaccurate at that point.
func (nw *newton) evaluateAlong(direction []float64, length float64) point {
	from := nw.current
	beta := nw.kernel.Absorbed()[cols]
	low, high := kernel.Range(direction)
	nw.history.NoteWeightChange(length * (high - low))
	gain := vec.Tabulate(len(direction), func(j int) float64 {
		return from.gain[j] * math.Exp(length*direction[j]+(from.absorbed[cols][j]-beta[j]))
	})
	if floats.Max(gain) <= math.Exp(maxDrift) && floats.Min(gain) >= math.Exp(-maxDrift) {
		to := nw.evaluate(gain, from.gauge)
		if nw.sumsAreAccurate(to) {
			return to
		}
	}
	g := from.potential()
	floats.AddScaled(g, length, direction)
	return nw.evaluateOnNewKernel(g)
}

// deepLogits returns the settings for building a sparse kernel whose column sums are accurate at Newton's iterate
// p. It copies the problem's Logits, and sets Depth to the largest minus the smallest log scaling of the rows. The
// larger Depth is, the more small entries the kernel keeps.
func (nw *newton) deepLogits(p point) geometry.Logits {
	var depth float64
	if p.rowStep.LogGain != nil { // a damped step keeps the logarithms of its scalings
		low, high := kernel.Range(p.rowStep.LogGain)
		depth = high - low
	} else {
		low, high := kernel.Range(p.rowStep.Sums)
		depth = math.Log(high / low)
	}
	logits := nw.problem.Logits
	logits.Depth = min(depth, -kernel.Flush)
	return logits
}

// sumsAreAccurate reports whether the entries that the kernel drops are negligible in every row and column sum at p.
func (nw *newton) sumsAreAccurate(p point) bool {
	if !nw.kernel.Drops() {
		return true
	}
	rowShortfall := nw.kernel.Shortfall(rows, p.rowStep.Sums, floats.Max(p.gain))
	colShortfall := nw.kernel.Shortfall(cols, p.colSums, p.rowStep.MaxGain())
	return rowShortfall <= 1 && colShortfall <= 1
}

// dualRise returns φ(to) − φ(from), where φ is the semi-dual, and an estimate of the rounding error in that
// difference. It adds up the contribution of each potential's change, because subtracting two values of φ would
// lose precision.
func (nw *newton) dualRise(from, to point) (rise, roundingError float64) {
	gaugeShift := to.gauge - from.gauge
	eta := nw.problem.Eta(rows)
	for i, mass := range from.supply {
		change := to.absorbed[rows][i] - from.absorbed[rows][i] - math.Log(to.rowStep.Sums[i]/from.rowStep.Sums[i])
		rise += dualTermRise(mass, eta/(1+eta), change+gaugeShift)
	}
	for j, mass := range from.demand {
		change := to.absorbed[cols][j] - from.absorbed[cols][j] + math.Log(to.gain[j]/from.gain[j])
		rise += dualTermRise(mass, nw.problem.Eta(cols), change-gaugeShift)
	}
	relativeError := 4 * vec.Roundoff
	if !slices.Equal(from.absorbed[cols], to.absorbed[cols]) {
		// The two points were evaluated on different kernels, whose exponents were rounded differently.
		exponentSize := vec.WeightedAbsSum(from.supply, to.absorbed[rows]) +
			vec.WeightedAbsSum(from.demand, to.absorbed[cols])
		relativeError *= 1 + exponentSize/from.totalMass
	}
	return rise, relativeError * from.totalMass * (1 + math.Abs(gaugeShift))
}
