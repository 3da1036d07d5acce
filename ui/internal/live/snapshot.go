package live

import (
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

const (
	// MaxK is the last iteration of a live run, which bounds its history.
	MaxK = 1_000_000
	// A run that would not converge by MaxK pauses at PauseK, to ask the user whether to go on.
	PauseK = 100_000
)

// Halt is the reason why a run goes no further by itself.
type Halt int

// The reasons.
const (
	NoHalt   Halt = iota
	AtTol         // Both errors are within the tolerance. The user may choose to go on to the rounding floor.
	AtFloor       // Both errors are down to the rounding floor of the loop's dtype.
	AtPauseK      // The run is at PauseK, and is not forecast to converge by MaxK.
	AtMaxK        // The run is at MaxK.
	Broken        // The loop breaks down at the next iteration.
)

// Snapshot is a run at one moment. Nothing in it changes afterwards.
type Snapshot struct {
	Run *Run // Run identifies the problem.
	// Lasting is a run that ends only with the runner. A Job that uses it must be dropped once its work is stale.
	Lasting *Run

	Setup  *setup.Setup
	Solver *solver.Solver // Solver is nil while the first problem is being prepared.
	State  *solver.State  // State is iterate K. It is nil until the first iterate is ready.
	K      int
	Halt   Halt
	Err    error // Err says why not even the first iterate could be computed.

	// Limit is nil while it is being found. It stays nil if the search fails, and LimitErr then says why.
	Limit    *solver.Limit
	LimitErr error
	Progress solver.Progress // Progress follows the search for the limit, and then the forecast.

	// LimitStatus and Caveat are copied from the solver's Limit, even when the search did not converge.
	LimitStatus solver.Status
	Caveat      string
	Notes       []string // Notes caches Solver.Notes, which takes O(n + m) time.

	// Forecast reaches from k = 0 towards the rounding floor. It is nil while it
	// is being made. It stays nil if that fails, and ForecastErr then says why.
	Forecast    *solver.Forecast
	ForecastErr error

	// Residuals holds a sample of every iterate so far. Errors holds only the samples that were measured against
	// the limit, so it is shorter until the limit is found and the early steps are replayed.
	// After the user steps back, both reach beyond K.
	Errors, Residuals History

	// Breakdown is set once the loop has broken down.
	Breakdown *solver.Breakdown
	// LastValid is the last valid iterate before the breakdown, or −1 if iterate 0 broke down.
	LastValid int

	UserLoop UserK

	Estimates
	Controls
	Opening bool // Opening reports that another problem is being prepared to replace this one.
}

// UserK is the iteration at which the user's own loop ends.
type UserK struct {
	K int
	// Known is false if the user has no such loop, or while its stopping rule is still being run.
	Known bool
	// Usual is true if the user gave no count, so that K is the preset's usual one.
	Usual bool
}

// userK returns the iteration count of the user's loop. If a stopping rule ends the loop, the count is not Known yet.
func userK(problem *setup.Setup) UserK {
	if problem.HasK {
		return UserK{K: problem.Grad.Iters, Known: problem.Grad.Stop == ""}
	}
	// A problem from files has no preset. Find then returns the zero Preset, which has no count.
	preset, _ := presets.Find(problem.Spec.Preset)
	return UserK{K: preset.Iters, Known: preset.Iters > 0, Usual: true}
}

// Estimates holds the iteration counts and rates that follow from the measured errors and the forecast.
type Estimates struct {
	// PlanNeeds and DerivativeNeeds are the iterations needed to reach the relative tolerance NeedsTol.
	NeedsTol                   float64
	PlanNeeds, DerivativeNeeds solver.Count
	// Horizon is the iteration at which both errors reach the rounding floor. It is a lower bound unless Known.
	Horizon solver.Count
	// PlanRate and DerivativeRate are the observed convergence rates, or 0 if there are too few samples.
	PlanRate, DerivativeRate float64
}

// FindingLimit reports whether the search for the limit is still running.
func (s *Snapshot) FindingLimit() bool {
	return s.Limit == nil && s.LimitErr == nil && s.Err == nil && s.isValid(0)
}

// MeasuringEarlySteps reports whether the run is still measuring the errors of steps that it took before the
// limit was found.
func (s *Snapshot) MeasuringEarlySteps() bool {
	return s.Limit != nil && s.Errors.Len() < s.Residuals.Len() && s.isValid(s.Errors.Len())
}

// MeasuringToUserK reports whether the errors are still to be measured up to the user's own iteration count.
// The player measures them in the background, even while the run is paused.
func (s *Snapshot) MeasuringToUserK() bool {
	next, user := s.Errors.Len(), s.UserLoop
	return s.Limit != nil && user.Known && next <= user.K && user.K <= MaxK && s.isValid(next)
}

// isValid reports whether iterate k comes before any breakdown that the run has met.
func (s *Snapshot) isValid(k int) bool { return s.Breakdown == nil || k <= s.LastValid }

// atRoundingFloor reports whether both errors of iterate k are known, and can fall no further.
func (s *Snapshot) atRoundingFloor(k int) bool {
	if k >= s.Errors.Len() {
		return false
	}
	sample := s.Errors.samples[k]
	return sample.Stalled || s.Limit.Reached(sample, 0)
}

// withinTol reports whether both errors of iterate k are known to be within tol, and the user's own loop has ended.
func (s *Snapshot) withinTol(k int, tol float64) bool {
	if k >= s.Errors.Len() || s.UserLoop.Known && k < s.UserLoop.K {
		return false
	}
	return s.Limit.Reached(s.Errors.samples[k], tol)
}

// KnownBreakdown returns the breakdown that the run or its forecast has met, or nil.
func (s *Snapshot) KnownBreakdown() *solver.Breakdown {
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

// Status returns the status that the solver would report for a run that ends at iteration K.
func (s *Snapshot) Status() solver.Status {
	measured := s.K < s.Errors.Len()
	switch {
	case !s.isValid(s.K + 1):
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
		ahead = nil // The counts have been measured, so the forecast is not needed.
	}
	return s.Limit.Counts(history, ahead, tol)
}

func (s *Snapshot) outlook(tol float64) Estimates {
	o := Estimates{NeedsTol: tol}
	if s.Errors.Len() == 0 {
		return o
	}
	o.PlanNeeds, o.DerivativeNeeds = s.Counts(tol)
	o.PlanRate, o.DerivativeRate = s.Limit.ObservedRates(s.Errors.samples)
	plan, derivative := s.Counts(0)
	o.Horizon = solver.Count{K: max(plan.K, derivative.K), Known: plan.Known && derivative.Known}
	if s.Forecast == nil || len(s.Forecast.Samples) == 0 {
		return o
	}
	// A low-precision loop is known to have stalled only some steps after its errors stop falling.
	// The run goes on until then, so the horizon must too.
	if last := s.Forecast.Samples[len(s.Forecast.Samples)-1]; last.Stalled {
		o.Horizon = solver.Count{K: last.K, Known: true}
	}
	return o
}
