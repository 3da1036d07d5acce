package engine

import (
	"context"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/progress"
)

// A stride is several steps taken without measuring the errors. Measuring costs as much as the step itself,
// so strides make a long run about twice as fast. If the errors at the end of a stride show that something of
// interest happened during it, the stride is undone, and single steps measure that stretch.
//
// Run uses strides to interpolate its history. Sweep uses them to approach the tolerance, and needs no history.

// strideFields lists the settings with which the errors are known to fall smoothly between measurements.
var strideFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// canStride reports whether a run may take strides. The loop must be plain: over-relaxed errors oscillate,
// and low precision can stall or break down at any step.
func canStride(p *model.Problem) bool { return strideFields.Allows(p) && p.Loop.Plain() }

// stride describes one stride.
type stride struct {
	length int
	// keep decides from the samples at the two ends whether the stride is kept or undone.
	keep func(start, end Sample) bool
	// fill makes the history's sample for an iterate k between the two ends.
	fill func(start, end Sample, k int) Sample
}

// tryStride takes a stride, and reports whether it was kept. If it was not, the run is back where it started.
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
	// interpolatedLength is the number of steps in an interpolated stride.
	interpolatedLength = 200
	// firstInterpolated is the first iterate at which an interpolated stride is tried.
	// By then the fast modes of the error have died out.
	firstInterpolated = 4000
)

// tryInterpolatedStride takes a stride if the errors have been falling at a steady rate, and interpolates its
// samples. It undoes the stride if the rate changed, or if an error crossed a level for which a count is reported.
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

// interpolate returns the sample at iterate k, assuming that each measure changes geometrically from start to end.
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

// steadyRate reports whether both errors change at a nearly constant rate over three evenly spaced samples.
func (r *run) steadyRate(a, b, c Sample) bool {
	const relativeSlack, absoluteSlack = 0.05, 1e-4
	steady := func(errorOf errorOf) bool {
		firstFall := math.Log(errorOf(a) / errorOf(b))
		secondFall := math.Log(errorOf(b) / errorOf(c))
		return math.Abs(secondFall-firstFall) < relativeSlack*math.Abs(secondFall)+absoluteSlack
	}
	return steady(planError) && (!r.solver.hasTangent() || steady(derivativeError))
}

// crossesLevel reports whether either relative error passes the tolerance or a power of ten between two samples.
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

// countTo is like runTo, for a run of which only the iteration counts are wanted.
// Much of its history is left unmeasured.
func (r *run) countTo(ctx context.Context, lastK int) (*Report, error) {
	if err := r.strideTowardsTolerance(ctx, lastK); err != nil {
		return nil, err
	}
	return r.runTo(ctx, lastK)
}

// strideTowardsTolerance takes strides until one of the errors is close to the tolerance, or the run is close
// to iterate lastK. Each stride covers at most half of the estimated distance. A stride that overshoots is undone.
func (r *run) strideTowardsTolerance(ctx context.Context, lastK int) error {
	const minLength, maxLength = 8, 500
	for {
		from := r.lastSample().K
		stepsLeft, _ := r.estimateStepsLeft(*r.lastSample())
		farFromTolerance := !math.IsInf(stepsLeft, 1) && stepsLeft/2 >= minLength
		if !farFromTolerance || lastK-from < minLength || !historyFits(from+maxLength) {
			return nil
		}
		// Early in a run, fast modes may hold most of the error, and the estimate is then far too high.
		// So a stride is never longer than the run so far.
		length := min(int(min(stepsLeft/2, maxLength)), lastK-from, max(minLength, from))
		kept, err := r.tryStride(ctx, stride{length: length, keep: r.endsAboveTolerance, fill: unmeasured})
		if err != nil || !kept {
			return err
		}
	}
}

// endsAboveTolerance reports whether neither error has reached the tolerance at the end of a stride.
func (r *run) endsAboveTolerance(_, end Sample) bool {
	stepsLeft, _ := r.estimateStepsLeft(end)
	return stepsLeft > 0
}

// unmeasured returns a sample for iterate k that holds no measurement.
func unmeasured(_, _ Sample, k int) Sample { return Sample{K: k, Untracked: true} }

// estimateStepsLeft estimates from the limit's convergence rate how many more steps the sample's two errors need
// to reach the tolerance. It returns the smaller estimate and the larger one, or +Inf if the rate does not apply.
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
