package live

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

const (
	// MaxK is the last iteration of a live run, which bounds its history.
	MaxK = 1_000_000
	// PauseK is where a run stops to ask, if it would not converge by MaxK.
	PauseK = 100_000
)

// Halt is the reason why a run goes no further by itself.
type Halt int

// The reasons.
const (
	NoHalt   Halt = iota
	AtFloor       // both errors are down to rounding
	AtPauseK      // at PauseK, with no forecast of the floor by MaxK
	AtMaxK
)

// Snapshot is a run at one moment. Nothing in it changes afterwards.
type Snapshot struct {
	Run    *Run // identifies the problem
	Setup  *setup.Setup
	Solver *solver.Solver // nil while the first problem is being prepared
	State  *solver.State  // at K; nil until the first iterate is ready
	K      int
	Halt   Halt
	Err    error // why there is no State, if there never will be

	// Limit is nil while it is being found, and if LimitErr says why it was not.
	Limit    *solver.Limit
	LimitErr error
	Progress solver.Progress // of the search for the limit, and then of the forecast

	// LimitStatus and Caveat are the solver's, also for a limit that it did not find.
	LimitStatus solver.Status
	Caveat      string

	// Forecast reaches from k = 0 towards the rounding floor. It is nil while it
	// is being made, and if ForecastErr says why it was not.
	Forecast    *solver.Forecast
	ForecastErr error

	// Errors holds the samples taken against the limit, and Residuals all that
	// were taken. They are the same once the errors have filled in. Both reach
	// past K after a rewind.
	Errors, Residuals History

	Outlook
	Controls
	Opening bool // another problem is about to take this one's place
}

// Outlook is what the errors so far and the forecast imply.
type Outlook struct {
	NeedsTol                   float64      // the tolerance of the next two
	PlanNeeds, DerivativeNeeds solver.Count // to that tolerance
	Horizon                    solver.Count // to the rounding floor, for both; a bound unless Known
	PlanRate, DerivativeRate   float64      // observed; 0 if not yet fitted
}

// FindingLimit reports whether the search for the limit is still on.
func (s *Snapshot) FindingLimit() bool { return s.Limit == nil && s.LimitErr == nil && s.Err == nil }

// Filling reports whether the errors have yet to catch up with the residual.
func (s *Snapshot) Filling() bool { return s.Limit != nil && s.Errors.Len() < s.Residuals.Len() }

// Moving reports whether k is about to change without a key.
func (s *Snapshot) Moving() bool { return s.Goal != s.K || s.Playing && s.Halt == NoHalt }

// Forecasting reports whether the forecast is still being made.
func (s *Snapshot) Forecasting() bool {
	return s.Limit != nil && s.Forecast == nil && s.ForecastErr == nil
}

// Status is that of a run of the solver that ends at K: the limit's own, unless the errors miss the tolerance.
func (s *Snapshot) Status() solver.Status {
	if s.LimitStatus == solver.LimitNotFound || s.K < s.Errors.Len() && s.Limit.Reached(s.Errors.samples[s.K], s.Tol) {
		return s.LimitStatus
	}
	return solver.NotConverged
}

// Sample returns the sample at k, which must be below Residuals.Len, and
// whether its errors are known.
func (s *Snapshot) Sample(k int) (sample solver.Sample, hasErrors bool) {
	if k < s.Errors.Len() {
		return s.Errors.samples[k], true
	}
	return s.Residuals.samples[k], false
}

// Counts returns the iterations to tol. It takes no steps.
func (s *Snapshot) Counts(tol float64) (plan, derivative solver.Count) {
	history, ahead := s.Errors.samples, s.Forecast
	if len(history) == 0 {
		return plan, derivative
	}
	if s.Limit.Reached(history[len(history)-1], tol) {
		ahead = nil // what is measured outranks it
	}
	return s.Limit.Counts(history, ahead, tol)
}

func (s *Snapshot) outlook(tol float64) Outlook {
	o := Outlook{NeedsTol: tol}
	if s.Errors.Len() == 0 {
		return o
	}
	o.PlanNeeds, o.DerivativeNeeds = s.Counts(tol)
	o.PlanRate, o.DerivativeRate = s.Limit.ObservedRates(s.Errors.samples)
	plan, derivative := s.Counts(0)
	o.Horizon = solver.Count{K: max(plan.K, derivative.K), Known: plan.Known && derivative.Known}
	return o
}
