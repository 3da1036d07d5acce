package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// These constants are tolerances on the relative error in the plan's column sums.
const (
	// exactResidual is the relative error in the column sums at which the search for the limit ends.
	exactResidual = 8 * vec.Roundoff
	// acceptableResidual is a larger relative error in the column sums, which is accepted if further steps make little
	// progress.
	acceptableResidual = 4 * exactResidual
)

// colResiduals returns the buffer that holds the column weights minus the column sums, during the search for the
// limit. The buffer shares its memory with the columns' adjoint ȳ, which is not needed until the search is over.
func (w *workspace) colResiduals() []float64 { return w.adjoints[cols] }

// fitRowsAndMeasure scales the rows to their weights. It then stores each column's residual, which is the column's
// weight minus its sum. It returns the largest ratio of an absolute residual to its column's weight.
func (w *workspace) fitRowsAndMeasure() (residual float64) {
	w.plainHalfStep(rows)
	w.apply(cols, w.kernelSums[cols], w.scaling[rows])
	residuals := w.colResiduals()
	for j, weight := range w.weights[cols] {
		residuals[j] = weight - w.scaling[cols][j]*w.kernelSums[cols][j]
		residual = max(residual, math.Abs(residuals[j])/weight)
	}
	return residual
}

// findLimit solves the transport problem to convergence, and reports whether it succeeded. It leaves the scalings
// in w.scaling. It starts with Sinkhorn steps, and switches to Newton steps once those would make more progress for
// the same work.
func (w *workspace) findLimit() bool {
	const (
		maxSteps    = 200
		farResidual = 0.5 // Above this residual, a Sinkhorn step comes before each Newton step.
	)
	v := w.scaling[cols]
	warmUpSteps := 2 + len(v)/8
	// breakEvenRate is the convergence rate above which this function switches to Newton's method. At this rate, the
	// Sinkhorn steps here plus the refinement steps in w.refine cost about as much as one of Newton's matrix
	// factorisations.
	breakEvenRate := math.Exp(-48 / float64(len(v)+8))

	vec.Fill(v, 1)
	residual := w.fitRowsAndMeasure()
	useNewton := false
	for step := 0; step < maxSteps && !(residual <= exactResidual); step++ {
		if !useNewton || residual > farResidual {
			before := residual
			floats.DivTo(v, w.weights[cols], w.kernelSums[cols])
			residual = w.fitRowsAndMeasure()
			useNewton = useNewton || step >= warmUpSteps && residual > breakEvenRate*before
		}
		if !useNewton || !(residual > exactResidual) {
			continue
		}

		before := residual
		reusedFactors := w.laplacian.factored
		var stepped bool
		residual, stepped = w.newtonStep(before)
		if !stepped && !reusedFactors {
			return false
		}
		factorsStillGood := residual < before/4 || residual <= acceptableResidual
		w.laplacian.factored = w.laplacian.factored && w.laplacian.worthReusing() && factorsStillGood
		if residual <= acceptableResidual && residual > before/2 {
			break
		}
	}
	return residual <= acceptableResidual && floats.Max(v) < maxScaling && floats.Min(v) > 1/maxScaling
}

// newtonStep takes a damped Newton step in log v, where v is the columns' scaling, and returns the new residual. It
// tries shorter and shorter steps. A step is accepted if the residual falls, or if the concave semi-dual is still
// rising at the step's end. If no step is accepted, newtonStep leaves v unchanged and reports false.
func (w *workspace) newtonStep(residual float64) (newResidual float64, ok bool) {
	const (
		maxLogChange = 4 // No entry of log v moves further than this in one step.
		maxTrials    = 8
	)
	l := &w.laplacian
	if !l.factored && !w.factor() {
		return residual, false
	}
	// The columns' residuals sum to zero, apart from rounding error. That error is removed here, because the solve
	// would otherwise put all of it on the last column.
	residuals := w.colResiduals()
	floats.AddScaledTo(l.x, residuals, -floats.Sum(residuals), w.weights[cols])
	w.solve()

	v := w.scaling[cols]
	start := l.colScratch
	copy(start, v)
	length := min(1, maxLogChange/vec.MaxAbs(l.x))
	for range maxTrials {
		for j, from := range start {
			v[j] = from * math.Exp(length*l.x[j])
		}
		trial := w.fitRowsAndMeasure()
		if trial < residual || trial <= acceptableResidual || floats.Dot(residuals, l.x) >= 0 {
			return trial, true
		}
		length /= 3
	}
	copy(v, start)
	w.fitRowsAndMeasure()
	return residual, false
}
