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
	AtPauseK      // at PauseK, and far from converging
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
	Progress solver.Progress // of the search for the limit

	// Errors holds the samples taken against the limit, and Residuals all that
	// were taken. They are the same once the errors have filled in. Both reach
	// past K after a rewind.
	Errors, Residuals History

	Forecast
	Controls
	Opening bool // another problem is about to take this one's place
}

// Forecast is what the errors so far imply.
type Forecast struct {
	NeedsTol                   float64      // the tolerance of the next two
	PlanNeeds, DerivativeNeeds solver.Count // to that tolerance
	Horizon                    solver.Count // to the rounding floor, for both
	PlanRate, DerivativeRate   float64      // observed; 0 if not yet fitted
	Stops                      []solver.Stop
}

// FindingLimit reports whether the search for the limit is still on.
func (s *Snapshot) FindingLimit() bool { return s.Limit == nil && s.LimitErr == nil && s.Err == nil }

// Filling reports whether the errors have yet to catch up with the residual.
func (s *Snapshot) Filling() bool { return s.Limit != nil && s.Errors.Len() < s.Residuals.Len() }

// Moving reports whether k is about to change without a key.
func (s *Snapshot) Moving() bool { return s.Goal != s.K || s.Playing && s.Halt == NoHalt }

// IllConditioned reports whether the limit is found, but its derivative is in doubt.
func (s *Snapshot) IllConditioned() bool {
	return s.Limit != nil && s.Limit.Status == solver.IllConditioned
}

// Sample returns the sample at k, which must be below Residuals.Len, and
// whether its errors are known.
func (s *Snapshot) Sample(k int) (sample solver.Sample, hasErrors bool) {
	if k < s.Errors.Len() {
		return s.Errors.samples[k], true
	}
	return s.Residuals.samples[k], false
}

func forecast(limit *solver.Limit, history []solver.Sample, tol float64) Forecast {
	f := Forecast{NeedsTol: tol}
	if limit == nil || len(history) == 0 {
		return f
	}
	f.PlanNeeds, f.DerivativeNeeds = limit.Needs(history, tol)
	f.PlanRate, f.DerivativeRate = limit.ObservedRates(history)
	f.Stops = solver.Stops(history)
	plan, derivative := limit.Needs(history, 0)
	f.Horizon = solver.Count{
		K:         max(plan.K, derivative.K),
		Known:     plan.Known && derivative.Known,
		Predicted: plan.Predicted || derivative.Predicted,
	}
	return f
}
