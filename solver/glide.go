package solver

import (
	"context"
	"math"
)

// A glide is a stretch of steps that measure no errors, which cost as much as the step.
const (
	glideLength = 200
	firstGlide  = 4000 // by then the quick modes have gone
)

// glide tries one, and interpolates its samples. It is taken back, for single steps to measure, if an
// error has crossed a level that a count is given for, or has not kept to its rate.
func (r *run) glide(ctx context.Context, last int) (glided bool, err error) {
	from := r.it.K()
	if !r.settings.Interpolate || from < r.glideFrom || from+glideLength > last || r.limit == nil || r.it.format != nil || r.it.loop.Relax.Active() {
		return false, nil
	}
	r.glideFrom = from + glideLength
	earlier, start := r.history[from-glideLength], r.history[from]
	if !r.steady(r.history[from-2*glideLength], earlier, start) || !historyFits(from+glideLength) {
		return false, nil
	}
	before := r.it.State()
	end, err := r.stepUnmeasured(ctx, glideLength)
	if err != nil {
		return false, err
	}
	if !r.steady(earlier, start, end) || r.crosses(start, end) {
		r.it.Restore(before)
		return false, nil
	}
	for step := 1; step < glideLength; step++ {
		between := func(a, b float64) float64 {
			return math.Pow(a, 1-float64(step)/glideLength) * math.Pow(b, float64(step)/glideLength)
		}
		r.history = append(r.history, Sample{
			K: from + step, Residual: between(start.Residual, end.Residual), ResidualL2: between(start.ResidualL2, end.ResidualL2),
			PlanError: between(start.PlanError, end.PlanError), DerivativeError: between(start.DerivativeError, end.DerivativeError),
		})
	}
	r.history = append(r.history, end)
	return true, nil
}

// steady reports whether both errors keep nearly one rate over three evenly spaced samples.
func (r *run) steady(a, b, c Sample) bool {
	keeps := func(errorOf func(Sample) float64) bool {
		first, second := math.Log(errorOf(a)/errorOf(b)), math.Log(errorOf(b)/errorOf(c))
		return math.Abs(second-first) < 0.05*math.Abs(second)+1e-4
	}
	return keeps(planError) && (r.it.loop.Problem.Tangent == nil || keeps(derivativeError))
}

// crosses reports whether either error passes its goal, or a power of ten times its limit's norm, between two samples.
func (r *run) crosses(start, end Sample) bool {
	passes := func(errorOf func(Sample) float64, goal, norm float64) bool {
		from, to := errorOf(start), errorOf(end)
		return (from > goal) != (to > goal) || math.Ceil(math.Log10(from/norm)) != math.Ceil(math.Log10(to/norm))
	}
	plan, derivative := r.limit.goals(r.settings.Tol)
	return passes(planError, plan, r.limit.PlanNorm) || r.it.loop.Problem.Tangent != nil && passes(derivativeError, derivative, r.limit.DerivativeNorm)
}
