package engine

import (
	"context"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/progress"
)

// A stride is several steps taken without measuring the errors. Measuring costs as much as the step itself, so
// strides make a long run about twice as fast. The errors at the end of a stride may show that something important
// happened during the stride, such as reaching the tolerance. The stride is then undone, and its steps are repeated
// and measured one at a time.
//
// Run interpolates the errors of the steps within a stride. Sweep needs only iteration counts, so it uses strides
// to get close to the tolerance and does not interpolate.

// strideFields lists the settings under which the errors are known to fall smoothly, so that a run may take several
// steps without measuring them.
var strideFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// canStride reports whether a run may take strides (several steps without measuring the errors). The loop must not
// be over-relaxed, because its errors would oscillate. It must also be in float64, because low precision can stall
// or break down at any step.
func canStride(p *model.Problem) bool { return strideFields.Allows(p) && p.Loop.Plain() }

// stride describes a sequence of steps that a run takes without measuring the errors in between.
type stride struct {
	length int
	// keep returns true to keep the steps, or false to undo them. start is the sample before the first step, and end
	// is the sample after the last step.
	keep func(start, end Sample) bool
	// fill returns the sample to record for an unmeasured iterate k, which lies between the samples start and end.
	fill func(start, end Sample, k int) Sample
}

// tryStride takes s.length steps, and measures the errors only after the last step. If s.keep rejects those errors,
// tryStride undoes the steps and returns false.
func (r *run) tryStride(ctx context.Context, s stride) (kept bool, err error) {
	start := *r.lastSample()
	snapshot := r.it.State()
	r.it.Track(nil)
	if err := r.it.StepTo(progress.With(ctx, nil), start.K+s.length); err != nil {
		return false, err
	}
	r.it.Track(r.limit)
	end := r.it.Sample()
	if !s.keep(start, end) {
		r.it.Restore(snapshot)
		return false, nil
	}
	for k := start.K + 1; k < end.K; k++ {
		r.history = append(r.history, s.fill(start, end, k))
	}
	r.history = append(r.history, end)
	return true, nil
}

const (
	// interpolatedLength is the number of steps between two measurements, when a run interpolates its errors.
	interpolatedLength = 200
	// firstInterpolated is the first iterate at which a run may interpolate its errors instead of measuring them. By
	// then, the fast modes of the error have died out.
	firstInterpolated = 4000
)

// tryInterpolatedStride speeds up a run whose errors are falling at a steady rate. It takes interpolatedLength
// steps without measuring the errors, and interpolates the missing samples.
//
// The steps are undone if the rate changed. They are also undone if a relative error crossed the tolerance or a
// power of ten, because the iteration counts at those levels must be exact.
func (r *run) tryInterpolatedStride(ctx context.Context, lastK int) (kept bool, err error) {
	from := r.lastSample().K
	to := from + interpolatedLength
	if from < r.nextInterpolated || to > lastK {
		return false, nil
	}
	r.nextInterpolated = to
	previous := r.history[from-interpolatedLength]
	if !r.steadyRate(r.history[from-2*interpolatedLength], previous, r.history[from]) || !historyFits(to) {
		return false, nil
	}
	return r.tryStride(ctx, stride{
		length: interpolatedLength,
		keep:   func(start, end Sample) bool { return r.steadyRate(previous, start, end) && !r.crossesLevel(start, end) },
		fill:   interpolate,
	})
}

// interpolate returns the sample at iterate k, assuming that each residual and each error changes geometrically
// between the samples start and end.
func interpolate(start, end Sample, k int) Sample {
	fraction := float64(k-start.K) / float64(end.K-start.K)
	between := func(a, b float64) float64 { return math.Pow(a, 1-fraction) * math.Pow(b, fraction) }
	return Sample{
		K:               k,
		Residual:        between(start.Residual, end.Residual),
		ResidualL2:      between(start.ResidualL2, end.ResidualL2),
		PlanError:       between(start.PlanError, end.PlanError),
		DerivativeError: between(start.DerivativeError, end.DerivativeError),
	}
}

// steadyRate reports whether the plan's error and the derivative's error each change at a nearly constant geometric
// rate over the evenly spaced samples a, b and c.
func (r *run) steadyRate(a, b, c Sample) bool {
	const relativeSlack, absoluteSlack = 0.05, 1e-4
	steady := func(errorOf errorOf) bool {
		firstFall := math.Log(errorOf(a) / errorOf(b))
		secondFall := math.Log(errorOf(b) / errorOf(c))
		return math.Abs(secondFall-firstFall) < relativeSlack*math.Abs(secondFall)+absoluteSlack
	}
	return steady(planError) && (!r.solver.hasTangent() || steady(derivativeError))
}

// crossesLevel reports whether the relative error of the plan, or of its derivative, crosses the tolerance or a
// power of ten between the samples start and end.
func (r *run) crossesLevel(start, end Sample) bool {
	crosses := func(errorOf errorOf, goal, norm float64) bool {
		from, to := errorOf(start), errorOf(end)
		crossesGoal := (from > goal) != (to > goal)
		return crossesGoal || math.Ceil(math.Log10(from/norm)) != math.Ceil(math.Log10(to/norm))
	}
	goals := r.limit.goals(r.settings.Tol)
	if crosses(planError, goals.Plan, r.limit.Norms.Plan) {
		return true
	}
	return r.solver.hasTangent() && crosses(derivativeError, goals.Derivative, r.limit.Norms.Derivative)
}

// countTo advances the run until it meets its tolerance or reaches iterate lastK. It is for callers that need only
// iteration counts, so it does not measure the errors at most of the steps.
func (r *run) countTo(ctx context.Context, lastK int) (*Report, error) {
	if err := r.strideTowardsTolerance(ctx, lastK); err != nil {
		return nil, err
	}
	return r.runTo(ctx, lastK)
}

// strideTowardsTolerance advances the run quickly. It stops when either the plan's error or the derivative's error
// nears the tolerance, or when the run nears iterate lastK.
//
// To save time, it measures the errors only after each series of steps (a stride). Each stride covers at most half
// of the estimated remaining steps. A stride that reaches the tolerance is undone.
func (r *run) strideTowardsTolerance(ctx context.Context, lastK int) error {
	const minLength, maxLength = 8, 500
	for {
		from := r.lastSample().K
		stepsLeft, _ := r.estimateStepsLeft(*r.lastSample())
		farFromTolerance := !math.IsInf(stepsLeft, 1) && stepsLeft/2 >= minLength
		if !farFromTolerance || lastK-from < minLength || !historyFits(from+maxLength) {
			return nil
		}
		// Early in a run, quickly decaying modes may hold most of the error, and stepsLeft is then far too high. So limit
		// the stride to the number of steps already taken, or to minLength if that is larger.
		length := min(int(min(stepsLeft/2, maxLength)), lastK-from, max(minLength, from))
		kept, err := r.tryStride(ctx, stride{length: length, keep: r.endsAboveTolerance, fill: unmeasured})
		if err != nil || !kept {
			return err
		}
	}
}

// endsAboveTolerance reports whether the plan's error and the derivative's error are both still above the tolerance
// after a series of steps. end holds the errors after the last step.
func (r *run) endsAboveTolerance(_, end Sample) bool {
	stepsLeft, _ := r.estimateStepsLeft(end)
	return stepsLeft > 0
}

// unmeasured returns a sample for iterate k that holds no measurement.
func unmeasured(_, _ Sample, k int) Sample { return Sample{K: k, Untracked: true} }

// estimateStepsLeft estimates how many more steps the plan and its derivative each need to reach the tolerance. It
// returns the smaller estimate first. The estimates assume the asymptotic convergence rate, and are both +Inf if
// that rate does not apply.
func (r *run) estimateStepsLeft(sample Sample) (fewer, more float64) {
	l := r.limit
	if !r.canStride || l.RateGap == 0 || l.Status == LimitNotFound {
		return math.Inf(1), math.Inf(1)
	}
	goals := l.goals(r.settings.Tol)
	logFallPerStep := -math.Log1p(-l.RateGap)
	plan := math.Log(sample.PlanError/goals.Plan) / logFallPerStep
	if !r.solver.hasTangent() {
		return plan, plan
	}
	derivative := math.Log(sample.DerivativeError/goals.Derivative) / logFallPerStep
	return min(plan, derivative), max(plan, derivative)
}
