package solver

import (
	"context"
	"math"
)

// stepsLeft returns how many steps the two errors of the last sample need at the limit's rate: the fewer, and the more.
// It is +Inf where that rate says nothing.
func (r *run) stepsLeft() (fewer, more float64) {
	sample, l := r.history[len(r.history)-1], r.limit
	if r.it.format != nil || r.it.loop.Relax.Active() || l.Pace == 0 || l.Status == LimitNotFound {
		return math.Inf(1), math.Inf(1)
	}
	planGoal, derivativeGoal := l.goals(r.settings.Tol)
	plan := math.Log(sample.PlanError/planGoal) / -math.Log1p(-l.Pace)
	if r.it.loop.Problem.Tangent == nil {
		return plan, plan
	}
	derivative := math.Log(sample.DerivativeError/derivativeGoal) / -math.Log1p(-l.Pace)
	return min(plan, derivative), max(plan, derivative)
}

// skim steps towards iterate last, but not past the first crossing of the tolerance. It measures the errors,
// which cost as much as the step, only at the ends of strides. One that overshoots is taken back.
func (r *run) skim(ctx context.Context, last int) error {
	const shortest, longest = 8, 500
	for {
		left, _ := r.stepsLeft()
		from := r.it.K()
		if math.IsInf(left, 1) || !(left/2 >= shortest) || last-from < shortest || !historyFits(from+longest) {
			return nil
		}
		// Early on, quick modes may hold most of the error.
		stride, before := min(int(min(left/2, longest)), last-from, max(shortest, from)), r.it.State()
		end, err := r.stepUnmeasured(ctx, stride)
		if err != nil {
			return err
		}
		for k := from + 1; k < end.K; k++ {
			r.history = append(r.history, Sample{K: k, untracked: true})
		}
		r.history = append(r.history, end)
		if left, _ = r.stepsLeft(); !(left > 0) || r.it.Breakdown() != nil {
			r.it.Restore(before)
			r.history = r.history[:from+1]
			return nil
		}
	}
}

// stepUnmeasured takes some steps of a plain loop without measuring their errors, and returns the sample at their end.
func (r *run) stepUnmeasured(ctx context.Context, steps int) (Sample, error) {
	r.it.Track(nil)
	if err := r.it.loop.StepTo(WithProgress(ctx, nil), r.it.K()+steps, func() {}); err != nil {
		return Sample{}, err
	}
	r.it.Track(r.limit)
	return r.it.Sample(), nil
}

func historyFits(steps int) bool { return checkHistoryMemory("max-iters", steps) == nil }

// skimUntil is until for a run whose counts alone are wanted.
func (r *run) skimUntil(ctx context.Context, last int) (*Report, error) {
	if err := r.skim(ctx, last); err != nil {
		return nil, err
	}
	return r.until(ctx, last)
}
