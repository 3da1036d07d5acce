package converge

import (
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// stepWords returns text that says by what factors the latest iteration multiplied the errors. The current
// iteration s.K must be positive, and the errors at that iteration must have been measured.
func stepWords(s view.Scene) string {
	t := view.TraceOf(s.Snapshot)
	subject := "Iteration " + words.Int(s.K)
	plan, planFalls := stepFactor(t, live.PlanError, s.K)
	derivative, derivativeFalls := stepFactor(t, live.DerivativeError, s.K)
	switch {
	case planFalls && derivativeFalls:
		return words.Join(subject, "multiplied the plan's error by", factorWords(plan),
			"and the derivative's by", factorWords(derivative)+".", trendWords(s, t, plan, derivative))
	case planFalls:
		return words.Join(subject, "multiplied the plan's error by", factorWords(plan)+".",
			"The derivative's error is at the rounding floor.")
	case derivativeFalls:
		return words.Join(subject, "multiplied the derivative's error by", factorWords(derivative)+".",
			"The plan's error is at the rounding floor.")
	}
	return subject + " made no progress. Both errors are at the rounding floor of " + s.ArithmeticName() + "."
}

// stepFactor returns an error at iteration k divided by the same error at iteration k − 1. The argument q selects
// the plan's error or the derivative's error. The factor is meaningful only if aboveFloor is true, which means that
// the earlier error was above rounding level.
func stepFactor(t view.Trace, q live.Quantity, k int) (factor float64, aboveFloor bool) {
	before := q.Of(t.At(k - 1))
	return q.Of(t.At(k)) / before, before > t.Floors[q]
}

// factorWords formats the factor by which an iteration multiplied an error. It uses as many digits as the displayed
// eigenvalues have, so that the user can compare the factor with them.
func factorWords(factor float64) string {
	const nearOne = 1e-3
	switch {
	case factor == 1:
		return "1"
	case factor < 0.01:
		return words.Number(factor, 2)
	case factor < 1:
		return words.Rate(1 - factor)
	case factor < 1+nearOne:
		return "1 + " + words.Sci(factor-1)
	}
	return words.Number(factor, 4)
}

// trendWords returns a sentence that compares the latest iteration with the theoretical convergence rate. `plan`
// and `derivative` are the factors by which that iteration multiplied the plan's error and the derivative's error.
// The sentence predicts that the factors will settle at the theoretical rate only if the forecast of the plan's
// error falls at that rate.
func trendWords(s view.Scene, t view.Trace, plan, derivative float64) string {
	// The plan's error factor counts as settled once |factor − rate| < closeEnough × gap, where rate = 1 − gap is the
	// theoretical rate.
	const closeEnough = 0.01
	gap := s.RunGap()
	if _, hasRate := solver.PerDigit(gap); !hasRate || s.KnownBreakdown() != nil {
		return ""
	}
	if s.Relaxed() {
		return "The slowest mode's factor is |μ| = " + words.Rate(gap) + "."
	}
	rate := s.RateName() + " = " + words.Rate(gap)
	hasSettled := math.Abs(1-plan-gap) < closeEnough*gap
	switch {
	case hasSettled && derivative > plan:
		return "The derivative lags because it adds up the errors of earlier steps."
	case hasSettled:
		return "The plan's factor has settled at " + rate + "."
	case !t.Stalls && compareDecay(s, t) == asPredicted:
		return "The factors will settle at the eigenvalue " + rate + "."
	}
	return "The slowest mode's factor is " + rate + "."
}
