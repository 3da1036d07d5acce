package engine

import "math"

// Iterating is the stage name that progress reports use while a run is taking Sinkhorn steps.
const Iterating = "iterating"

// expectedLength estimates the total number of iterations in the run, assuming that from now on the errors fall at
// their asymptotic rate. The estimate is at most lastK. It is 0 if that rate is not known.
func (r *run) expectedLength(lastK int) int {
	if r.settings.Fixed {
		return lastK
	}
	l := r.limit
	if l == nil || l.RateGap == 0 {
		return 0
	}
	sample := r.lastSample()
	goals := l.goals(l.safeTol(r.settings.Tol))
	// A low-precision run cannot get closer to the limit than the error of representing the limit in its number
	// format. Never set the goal below that error.
	excess := max(1, sample.PlanError/max(goals.Plan, l.representationErrors.Plan))
	if sample.DerivativeError > 0 {
		excess = max(excess, sample.DerivativeError/max(goals.Derivative, l.representationErrors.Derivative))
	}
	length := float64(sample.K) + max(1, math.Log(excess)/-math.Log1p(-l.RateGap))
	if !(length < float64(lastK)) {
		return lastK
	}
	// Round the estimate up to two significant digits, so that it stays steady from one progress report to the next.
	unit := math.Pow10(max(0, int(math.Log10(length))-1))
	return min(lastK, int(unit*math.Ceil(length/unit)))
}
