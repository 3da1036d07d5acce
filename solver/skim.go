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
		r.it.Track(nil)
		for range stride {
			if err := ctx.Err(); err != nil {
				return err
			}
			r.it.Step()
			r.history = append(r.history, Sample{K: r.it.K(), untracked: true})
		}
		r.it.Track(r.limit)
		r.history[r.it.K()] = r.it.Sample()
		if left, _ = r.stepsLeft(); !(left > 0) || r.it.Breakdown() != nil {
			r.it.Restore(before)
			r.history = r.history[:from+1]
			return nil
		}
	}
}

func historyFits(steps int) bool { return checkHistoryMemory("max-iters", steps) == nil }

// skimUntil is until for a run whose counts alone are wanted.
func (r *run) skimUntil(ctx context.Context, last int) (*Report, error) {
	if err := r.skim(ctx, last); err != nil {
		return nil, err
	}
	return r.until(ctx, last)
}
