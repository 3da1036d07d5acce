package live

import (
	"sinkscope/presets"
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
	AtFloor       // both errors are down to rounding, in float64 or in the loop's own format
	AtPauseK      // at PauseK, with no forecast of the floor by MaxK
	AtMaxK
	Broken // the next iterate is not sound
)

// Snapshot is a run at one moment. Nothing in it changes afterwards.
type Snapshot struct {
	Run *Run // identifies the problem
	// Lasting is a run that ends only with the runner. A Job that uses it must be dropped once its work is stale.
	Lasting *Run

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
	Notes       []string // the solver's, which take O(n + m) to find

	// Forecast reaches from k = 0 towards the rounding floor. It is nil while it
	// is being made, and if ForecastErr says why it was not.
	Forecast    *solver.Forecast
	ForecastErr error

	// Errors holds the samples taken against the limit, and Residuals all that
	// were taken. They are the same once the errors have filled in. Both reach
	// past K after a rewind.
	Errors, Residuals History

	// Breakdown is set once the run has met one. LastSound is then its last iterate, or −1 if it has none.
	Breakdown *solver.Breakdown
	LastSound int

	Own OwnK

	Outlook
	Controls
	Opening bool // another problem is about to take this one's place
}

// OwnK is the iteration at which the user's own loop ends.
type OwnK struct {
	K     int
	Known bool // there is one, and if a rule ends the loop, its stop has been found
	Usual bool // the user gave none, and this is the preset's
}

// ownK leaves a rule's stop to be found.
func ownK(problem *setup.Setup) OwnK {
	if problem.HasK {
		return OwnK{K: problem.Grad.Iters, Known: problem.Grad.Stop == ""}
	}
	preset, _ := presets.Find(problem.Spec.Preset) // files have none
	return OwnK{K: preset.Iters, Known: preset.Iters > 0, Usual: true}
}

// Outlook is what the errors so far and the forecast imply.
type Outlook struct {
	NeedsTol                   float64      // the tolerance of the next two
	PlanNeeds, DerivativeNeeds solver.Count // to that tolerance
	Horizon                    solver.Count // to the rounding floor, for both; a bound unless Known
	PlanRate, DerivativeRate   float64      // observed; 0 if not yet fitted
}

// FindingLimit reports whether the search for the limit is still on.
func (s *Snapshot) FindingLimit() bool {
	return s.Limit == nil && s.LimitErr == nil && s.Err == nil && s.isSound(0)
}

// Filling reports whether the errors have yet to catch up with the residual.
func (s *Snapshot) Filling() bool {
	return s.Limit != nil && s.Errors.Len() < s.Residuals.Len() && s.isSound(s.Errors.Len())
}

// BeforeOwnK reports whether the errors have yet to reach the user's K, which they do without the run.
func (s *Snapshot) BeforeOwnK() bool {
	return s.Limit != nil && s.Own.Known && s.Errors.Len() <= s.Own.K && s.Own.K <= MaxK && s.isSound(s.Errors.Len())
}

// isSound reports whether iterate k comes before any breakdown that the run has met.
func (s *Snapshot) isSound(k int) bool { return s.Breakdown == nil || k <= s.LastSound }

// Foreseen returns the breakdown that the run or its forecast has met, or nil.
func (s *Snapshot) Foreseen() *solver.Breakdown {
	if s.Breakdown == nil && s.Forecast != nil {
		return s.Forecast.Breakdown
	}
	return s.Breakdown
}

// Moving reports whether k is about to change without a key.
func (s *Snapshot) Moving() bool { return s.Goal != s.K || s.Playing && s.Halt == NoHalt }

// Forecasting reports whether the forecast is still being made.
func (s *Snapshot) Forecasting() bool {
	return s.Limit != nil && s.Forecast == nil && s.ForecastErr == nil
}

// Status is that of a run of the solver that ends at K: the limit's own, unless the errors miss the tolerance.
func (s *Snapshot) Status() solver.Status {
	measured := s.K < s.Errors.Len()
	switch {
	case !s.isSound(s.K + 1):
		return s.Breakdown.Status
	case s.LimitStatus == solver.LimitNotFound || measured && s.Limit.Reached(s.Errors.samples[s.K], s.Tol):
		return s.LimitStatus
	case measured && s.Errors.samples[s.K].Stalled:
		return solver.Stalled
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
	if ahead := s.Forecast; ahead != nil && len(ahead.Samples) > 0 && ahead.Samples[len(ahead.Samples)-1].Stalled {
		o.Horizon = solver.Count{K: ahead.Samples[len(ahead.Samples)-1].K, Known: true} // a stall is seen only some time after it begins
	}
	return o
}
