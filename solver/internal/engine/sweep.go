package engine

import (
	"context"
	"errors"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
)

// SweepPoint says how a problem converges at one ε.
type SweepPoint struct {
	Eps              float64
	Gap, RateGap     float64
	Plan, Derivative Count
	Status           Status
	LimitStatus      Status
}

// Sweep measures how the transport problem converges at every ε in eps, from the largest to the smallest. It passes
// the outcome at every ε to the callback. Of the settings, only Tol and MaxIters are used.
func (s *Solver) Sweep(ctx context.Context, eps []float64, settings RunSettings, each func(SweepPoint)) error {
	settings, err := RunSettings{Tol: settings.Tol, MaxIters: settings.MaxIters}.withDefaults()
	if err != nil {
		return err
	}
	ascending := slices.Sorted(slices.Values(eps))
	if err := s.validateSweep(ctx, ascending); err != nil {
		return err
	}
	silent := progress.With(ctx, nil)
	var previous *Limit
	var omegaErr error
	for i, value := range slices.Backward(ascending) {
		if err := progress.Report(ctx, "sweeping ε", len(ascending)-1-i, len(ascending)); err != nil {
			return err
		}
		atValue, err := s.atEps(ctx, value)
		if err != nil {
			return err
		}
		r, err := atValue.newRun(silent, settings, atValue.warmStartFrom(previous))
		if atValue.lacksOmega(err) {
			omegaErr = err
			point, err := atValue.pointWithoutRun(silent)
			if err != nil {
				return err
			}
			each(point)
			continue
		}
		if err != nil {
			return err
		}
		point, err := r.sweepPoint(silent)
		if err != nil {
			return err
		}
		each(point)
		previous = r.limit
	}
	if previous == nil { // The loop could not run at any ε.
		return omegaErr
	}
	return nil
}

// lacksOmega reports whether err means that the relaxation factor ω could not be chosen automatically, because the
// problem has no usable spectral gap.
func (s *Solver) lacksOmega(err error) bool {
	inputErr, ok := errors.AsType[*model.InputError](err)
	return ok && inputErr.Field == "omega" && s.problem.Loop.AutoOmega
}

// pointWithoutRun returns the SweepPoint for an ε at which the loop cannot run, because no relaxation factor ω
// could be chosen. The point has the spectral gap, but no iteration counts.
func (s *Solver) pointWithoutRun(ctx context.Context) (SweepPoint, error) {
	p := s.problem
	p.Loop = model.Loop{Order: p.Loop.Order}
	plain, err := New(ctx, &p, s.tangent)
	if err != nil {
		return SweepPoint{}, err
	}
	l, err := plain.limitFrom(ctx, nil)
	if err != nil {
		return SweepPoint{}, err
	}
	return SweepPoint{Eps: p.Eps, Gap: l.Gap, RateGap: l.RateGap, Status: NotConverged, LimitStatus: l.Status}, nil
}

// validateSweep checks values of ε, given in ascending order, before any work starts.
func (s *Solver) validateSweep(ctx context.Context, ascending []float64) error {
	for i, eps := range ascending {
		if !ValidEps(eps) {
			return invalid("eps", "ε is %v; give a positive number, such as 0.01", eps)
		}
		if i > 0 {
			continue
		}
		// Check only the smallest ε against the size of the costs. If the smallest ε is large enough, so are all the
		// others.
		if _, err := s.atEps(ctx, eps); err != nil {
			return err
		}
	}
	return nil
}

// atEps returns a Solver for the same problem at another ε. It prepares the problem again, because ε decides which
// costs are large enough to be treated as infinite.
func (s *Solver) atEps(ctx context.Context, eps float64) (*Solver, error) {
	p := s.problem
	p.Eps = eps
	return New(ctx, &p, s.tangent)
}

// warmStartFrom returns the solution at the previous ε, as a starting point for solving this Solver's problem. It
// returns nil if there is no previous solution, or if the two problems have different thresholds for treating a
// cost as infinite.
func (s *Solver) warmStartFrom(previous *Limit) *loop.State {
	if previous == nil || previous.solver.maskThreshold() != s.maskThreshold() {
		return nil
	}
	return previous.state
}

// maskThreshold returns the cost at or above which a pair is treated as forbidden. It returns +Inf if no finite
// cost is treated that way.
func (s *Solver) maskThreshold() float64 { return s.loopProblem.Logits.Cost.MaskThreshold }

// sweepPoint counts or predicts the iterations that the run needs to reach its tolerance. It returns those counts
// together with the run's ε, spectral gap and status.
func (r *run) sweepPoint(ctx context.Context) (SweepPoint, error) {
	report, ahead, err := r.countOrForecast(ctx)
	if err != nil {
		return SweepPoint{}, err
	}
	l := r.limit
	point := SweepPoint{
		Eps: r.solver.problem.Eps, Gap: l.Gap, RateGap: l.RateGap,
		Status: report.Status, LimitStatus: l.Status,
	}
	switch {
	case ahead.Breakdown != nil:
		point.Status = ahead.Breakdown.Status
	case report.Breakdown == nil:
		point.Plan, point.Derivative = l.Counts(report.History, ahead.Samples, r.settings.Tol)
		if len(ahead.Samples) > 0 && lastOf(ahead.Samples).Stalled {
			point.Status = Stalled
		}
	}
	return point, nil
}

// countOrForecast runs the loop until it meets the tolerance. If the loop would need more than MaxIters steps,
// countOrForecast stops early and forecasts the errors of the later steps. Otherwise the forecast is empty.
func (r *run) countOrForecast(ctx context.Context) (*Report, Forecast, error) {
	const (
		trialSteps  = 2000 // The run takes this many steps before it decides whether to forecast.
		reachMargin = 1.05 // A predicted iteration count may exceed the true count by this factor.
	)
	maxIters := r.settings.MaxIters
	report, err := r.countTo(ctx, min(trialSteps, maxIters))
	if err != nil || report.Status != MaxIters {
		return report, Forecast{}, err
	}
	_, stepsLeft := r.estimateStepsLeft(*r.lastSample())
	if 2*(trialSteps+stepsLeft) < float64(maxIters) { // The tolerance is so near that a forecast would be wasted.
		report, err = r.countTo(ctx, maxIters)
		if err != nil || report.Status != MaxIters {
			return report, Forecast{}, err
		}
	}

	ahead, err := r.limit.forecastFrom(ctx, r.it, ForecastSettings{Tol: r.settings.Tol})
	if err != nil {
		return nil, Forecast{}, err
	}
	if ahead.Breakdown != nil {
		return report, *ahead, nil
	}
	// If a predicted iteration count is within MaxIters, take the real steps, so that the count is exact.
	withinReach := func(c Count) bool { return c.Predicted && float64(c.K) <= reachMargin*float64(maxIters) }
	plan, derivative := r.limit.Counts(report.History, ahead.Samples, r.settings.Tol)
	if withinReach(plan) || withinReach(derivative) {
		r.it.Restore(report.Final)
		report, err = r.countTo(ctx, maxIters)
		if err != nil || report.Status != MaxIters {
			return report, Forecast{}, err
		}
	}
	return report, *ahead, nil
}
