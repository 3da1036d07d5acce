package live

import (
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

const (
	// MaxK is the highest iteration that an interactive run can reach. It limits the size of the run's history.
	MaxK = 1_000_000
	// PauseK is the iteration at which a run pauses automatically if it is not expected to converge within MaxK
	// iterations. The user may then resume the run.
	PauseK = 100_000
)

// Halt is the reason why a run has stopped advancing automatically.
type Halt int

// These are the reasons why a run can stop advancing automatically.
const (
	NoHalt Halt = iota
	// The errors of the plan and of its derivative are within the tolerance. The user may continue until only rounding
	// error is left.
	AtTol
	AtFloor  // The errors of the plan and of its derivative are as small as the loop's number format allows.
	AtPauseK // The run is at PauseK, and is not forecast to converge by MaxK.
	AtMaxK   // The run is at MaxK.
	Broken   // The loop breaks down at the next iteration.
)

// Snapshot is the state of a run at one moment. It is immutable.
type Snapshot struct {
	Run *Run // Run identifies the problem.
	// Lasting owns the background work that must survive a change of transport problem. It ends only when the runner
	// closes. A Job that uses Lasting is not cleared automatically, so call the Job's Drop method once its work is out
	// of date.
	Lasting *Run

	Setup  *setup.Setup
	Solver *solver.Solver // Solver is nil while the first problem is being prepared.
	State  *solver.State  // State is iterate K. It is nil until the first iterate is ready.
	K      int
	Halt   Halt
	Err    error // Err says why the initial iterate could not be computed.

	// Limit is nil while it is being found. It stays nil if the search fails, and LimitErr then says why.
	Limit    *solver.Limit
	LimitErr error
	// Progress reports the progress of the search for the limit, and after that the progress of the forecast.
	Progress solver.Progress

	// LimitStatus and Caveat are copied from the solver's Limit, even when the search did not converge.
	LimitStatus solver.Status
	Caveat      string
	Notes       []string // Notes caches Solver.Notes, which takes O(n + m) time.

	// Forecast predicts the errors from iteration 0 onwards, as they fall towards rounding level. It is nil while it
	// is being computed. It stays nil if the computation fails, and ForecastErr then says why.
	Forecast    *solver.Forecast
	ForecastErr error

	// Residuals holds a sample of every iterate so far. Errors holds only the samples that were measured against the
	// limit. It lags behind Residuals until the limit has been found and the early steps have been replayed. If the
	// user has stepped back, both histories extend beyond iteration K.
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
	// Known is false if the user has not described a loop, or while the iteration at which its stopping rule fires is
	// still being computed.
	Known bool
	// Usual is true if the user gave no iteration count. K is then the preset's default count.
	Usual bool
}

// userK returns the number of iterations that the user's own Sinkhorn loop runs. If a stopping rule ends that loop,
// the number is not known yet, so the result's Known field is false.
func userK(problem *setup.Setup) UserK {
	if problem.HasK {
		return UserK{K: problem.Grad.Iters, Known: problem.Grad.Stop == ""}
	}
	// A problem that was read from files has no preset. Find then returns the zero Preset, whose iteration count is 0.
	preset, _ := presets.Find(problem.Spec.Preset)
	return UserK{K: preset.Iters, Known: preset.Iters > 0, Usual: true}
}

// Estimates holds the iteration counts and rates that follow from the measured errors and the forecast.
type Estimates struct {
	// PlanNeeds and DerivativeNeeds are the iterations needed to reach the relative tolerance NeedsTol.
	NeedsTol                   float64
	PlanNeeds, DerivativeNeeds solver.Count
	// Horizon is the iteration at which the plan's error and the derivative's error both reach the level of rounding
	// error. If Horizon.Known is false, it is only a lower bound.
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

// MeasuringToUserK reports whether the errors are still being measured up to the last iteration of the user's own
// Sinkhorn loop. These errors are measured in the background, even while the run is paused.
func (s *Snapshot) MeasuringToUserK() bool {
	next, user := s.Errors.Len(), s.UserLoop
	return s.Limit != nil && user.Known && next <= user.K && user.K <= MaxK && s.isValid(next)
}

// isValid reports whether iterate k comes before any numerical breakdown that the run has encountered.
func (s *Snapshot) isValid(k int) bool { return s.Breakdown == nil || k <= s.LastValid }

// atRoundingFloor reports whether the plan's error and the derivative's error at iterate k have been measured, and
// are as small as rounding allows.
func (s *Snapshot) atRoundingFloor(k int) bool {
	if k >= s.Errors.Len() {
		return false
	}
	sample := s.Errors.samples[k]
	return sample.Stalled || s.Limit.Reached(sample, 0)
}

// withinTol reports whether the run may stop at iterate k because it has reached the tolerance. The measured errors
// of the plan and of its derivative must both be within tol. Also, k must be at least the number of iterations that
// the user's own Sinkhorn loop runs, if that number is known.
func (s *Snapshot) withinTol(k int, tol float64) bool {
	if k >= s.Errors.Len() || s.UserLoop.Known && k < s.UserLoop.K {
		return false
	}
	return s.Limit.Reached(s.Errors.samples[k], tol)
}

// KnownBreakdown returns the numerical breakdown of the loop, if the run has encountered it or the forecast
// predicts it. Otherwise it returns nil.
func (s *Snapshot) KnownBreakdown() *solver.Breakdown {
	if s.Breakdown == nil && s.Forecast != nil {
		return s.Forecast.Breakdown
	}
	return s.Breakdown
}

// Moving reports whether the displayed iteration is about to change without a further key press.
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

// Sample returns the sample at iteration k, and reports whether its errors against the limit have been measured.
// The argument k must be less than s.Residuals.Len().
func (s *Snapshot) Sample(k int) (sample solver.Sample, hasErrors bool) {
	if k < s.Errors.Len() {
		return s.Errors.samples[k], true
	}
	return s.Residuals.samples[k], false
}

// Counts returns the number of iterations that the plan and its derivative need to reach the tolerance tol. It uses
// the recorded errors and the forecast, and runs no iterations.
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
	// A low-precision run continues until its stall is detected, which is some steps after the errors stop falling. So
	// set Horizon to the iteration at which the stall is detected.
	if last := s.Forecast.Samples[len(s.Forecast.Samples)-1]; last.Stalled {
		o.Horizon = solver.Count{K: last.K, Known: true}
	}
	return o
}
