package engine

import "math"

// Iterating is the stage name that progress reports use while a run is taking Sinkhorn steps.
const Iterating = "iterating"

// expectedLength estimates the iterate at which the run will end, or returns 0 if there is no basis for an estimate.
// It assumes that from now on the errors fall at the limit's convergence rate. The run ends at lastK at the latest.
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
	// A low-precision run cannot get closer to the limit than its number format can represent, so the goal is raised
	// to that error if necessary.
	excess := max(1, sample.PlanError/max(goals.Plan, l.representationErrors.Plan))
	if sample.DerivativeError > 0 {
		excess = max(excess, sample.DerivativeError/max(goals.Derivative, l.representationErrors.Derivative))
	}
	length := float64(sample.K) + max(1, math.Log(excess)/-math.Log1p(-l.RateGap))
	if !(length < float64(lastK)) {
		return lastK
	}
	// Rounding up to two digits keeps the figure steady from one report to the next.
	unit := math.Pow10(max(0, int(math.Log10(length))-1))
	return min(lastK, int(unit*math.Ceil(length/unit)))
}
