package solver

import (
	"context"
	"fmt"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
)

// SweepPoint is how a problem converges at one ε.
type SweepPoint struct {
	Eps              float64
	Gap, Pace        float64 // as in Limit
	Plan, Derivative Count   // the iterations from x₀ to the tolerance
	Status           Status  // of the run that counted them
	LimitStatus      Status  // of the limit that they were counted against
}

// Sweep calls each for the given values of ε, largest first. Each limit starts
// from the one before; each count is of a run from x₀. Of the settings it reads
// Tol and MaxIters. A count beyond MaxIters is forecast from a shorter run.
func (s *Solver) Sweep(ctx context.Context, eps []float64, settings RunSettings, each func(SweepPoint)) error {
	settings, err := RunSettings{Tol: settings.Tol, MaxIters: settings.MaxIters}.withDefaults()
	if err != nil {
		return err
	}
	eps = slices.Sorted(slices.Values(eps))
	for i, value := range eps {
		if !(value >= 1e-300 && value <= 1e300) {
			return &model.InputError{Field: "eps", Reason: fmt.Sprintf("ε is %v; give a positive number, such as 0.01", value)}
		}
		if i == 0 { // if one is too small for the cost, it is this one
			if _, err := s.atEps(value); err != nil {
				return err
			}
		}
	}
	var previous *Limit
	for i, value := range slices.Backward(eps) {
		if err := progress.Report(ctx, "sweeping ε", len(eps)-1-i, len(eps)); err != nil {
			return err
		}
		at, err := s.atEps(value)
		if err != nil {
			return err
		}
		var point SweepPoint
		if point, previous, err = at.sweepPoint(WithProgress(ctx, nil), settings, previous); err != nil {
			return err
		}
		each(point)
	}
	return nil
}

// atEps prepares the problem afresh, since which costs are masks depends on ε.
func (s *Solver) atEps(eps float64) (*Solver, error) {
	p := s.problem
	p.Eps = eps
	return New(&p, s.tangent)
}

func (s *Solver) sweepPoint(ctx context.Context, settings RunSettings, previous *Limit) (point SweepPoint, limit *Limit, err error) {
	const fairTrial = 2000
	if err := checkFormatRoom(&s.problem); err != nil {
		return point, nil, err
	}
	var near *loop.State
	if previous != nil && previous.solver.iterated.Logits.Cost.Sentinel == s.iterated.Logits.Cost.Sentinel {
		near = previous.loop
	}
	if limit, err = s.limitFrom(ctx, near); err != nil {
		return point, nil, err
	}
	r, err := s.newRun(ctx, settings, limit)
	if err != nil {
		return point, nil, err
	}
	if r.it.format != nil {
		r.it.format.noCures = true // a point has no room for them
	}
	report, err := r.skimUntil(ctx, min(fairTrial, settings.MaxIters))
	if _, left := r.stepsLeft(); err == nil && report.Status == MaxIters && 2*(fairTrial+left) < float64(settings.MaxIters) {
		report, err = r.skimUntil(ctx, settings.MaxIters) // so well within reach that it needs no forecast
	}
	var ahead *Forecast
	if err == nil && report.Status == MaxIters {
		if ahead, err = limit.forecast(ctx, r.it, ForecastSettings{Tol: settings.Tol}); err != nil {
			return point, nil, err
		}
		// Count by steps whatever the forecast puts within reach.
		r.it.Restore(report.Final)
		plan, derivative := limit.Counts(report.History, ahead, settings.Tol)
		if reach := 1.05 * float64(settings.MaxIters); plan.Predicted && float64(plan.K) <= reach || derivative.Predicted && float64(derivative.K) <= reach {
			report, err = r.skimUntil(ctx, settings.MaxIters)
		}
	}
	if err != nil {
		return point, nil, err
	}
	if report.Status != MaxIters {
		ahead = nil
	}
	point = SweepPoint{Eps: s.problem.Eps, Gap: limit.Gap, Pace: limit.Pace, Status: report.Status, LimitStatus: limit.Status}
	if ahead != nil && ahead.Breakdown != nil {
		point.Status = ahead.Breakdown.Status
	} else if report.Breakdown == nil {
		point.Plan, point.Derivative = limit.Counts(report.History, ahead, settings.Tol)
		if ahead != nil && len(ahead.Samples) > 0 && ahead.Samples[len(ahead.Samples)-1].Stalled {
			point.Status = Stalled
		}
	}
	return point, limit, nil
}
