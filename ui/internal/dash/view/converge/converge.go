// Package converge implements the dashboard's first view. It charts the errors of the plan and its derivative
// against the iteration k, beside the eigenvalues that set their convergence rate.
package converge

import (
	"context"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// tab holds the state of the Converge view.
type tab struct {
	birkhoff live.Job[struct{}, float64] // This job finds log(1 − κ²), where κ² is Birkhoff's contraction rate.
	// This job finds the iterations at which the libraries OTT and POT would stop by default.
	stops live.Job[struct{}, []solver.Stop]
	// This job counts the iterations needed to reach each tolerance in tableTolerances.
	counts live.Job[int, []countPair]

	// run is the solver run to which the cursor and the zoom apply. The cursor and the zoom are reset when a new run
	// starts.
	run    *live.Run
	cursor int           // The cursor is the iteration that the user points at, or noCursor.
	window widget.Window // The window is the visible part of the k axis.
	// logIsChosen is true if the user has chosen the scale of the k axis (logarithmic or linear), so the scale is no
	// longer set automatically.
	logIsChosen bool
	// wholeRun is true if the user has asked to see the forecast iterations as well as the iterations so far.
	wholeRun bool
	steps    stepWatcher
	pinned   *pinnedRun
	relaxed  bool // relaxed is true if the run was over-relaxed (ω ≠ 1) at the latest update.

	hidden       [2]bool // These flags hide the two error curves. They are indexed by live.Quantity.
	hideResidual bool
	absolute     bool
	showLag      bool
	showDetails  bool
	showFloors   bool
}

// measure says what a chart draws: relative errors, absolute errors, or the derivative's error divided by the
// plan's error.
type measure int

const (
	relative measure = iota
	absolute
	ratio
)

// errorMeasure returns the user's choice between absolute and relative errors for the error chart.
func (v *tab) errorMeasure() measure {
	if v.absolute {
		return absolute
	}
	return relative
}

const noCursor = -1

// New returns the Converge view.
func New() view.View { return &tab{cursor: noCursor} }

func (v *tab) Name() string { return "Converge" }

// Follow keeps the view in step with the solver's run. It updates the cursor, the iteration axis, and any earlier
// run that the user has kept for comparison. It is called even while another view is shown.
func (v *tab) Follow(s view.Scene) {
	if v.run != s.Run || v.cursor >= s.Residuals.Len() {
		v.run = s.Run
		v.steps = stepWatcher{}
		v.resetCursorAndZoom()
	}
	v.steps.follow(s)
	v.relaxed = s.Relaxed()
	if v.pinned != nil {
		v.pinned.follow(s)
	}
	if !v.logIsChosen && !v.window.Zoomed() {
		v.window.Log = view.NeedsLogAxis(firstQuotedK(s), v.axisEnd(s))
	}
}

// focusedK returns the iteration whose values the legend and the tables show. This is the iteration under the
// cursor, or the current iteration if there is no cursor.
func (v *tab) focusedK(s view.Scene) int {
	if v.cursor == noCursor {
		return s.K
	}
	return v.cursor
}

func (v *tab) Refresh(s view.Scene) {
	s.WantSpectra()
	s.WantPlain()
	largeForecastIsRunning := s.Forecasting() && view.IsLarge(s.Setup.Problem)
	if v.showDetails && s.Limit != nil && !largeForecastIsRunning {
		v.stops.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) ([]solver.Stop, error) {
			return s.Limit.Libraries(ctx, live.MaxK)
		}))
	}
	if s.Errors.Len() > 0 && !s.Forecasting() {
		v.wantCounts(s)
	}
	if v.showDetails && boundsApply(s) && !s.FindingLimit() {
		v.wantBirkhoff(s)
	}
}

func (v *tab) wantBirkhoff(s view.Scene) {
	sol := s.Solver
	v.birkhoff.Want(s.Run, struct{}{}, func(ctx context.Context, publish func(float64)) error {
		logGap, known, err := sol.Birkhoff(ctx)
		if known {
			publish(logGap)
		}
		return err
	})
}

func (v *tab) Leave() {
	v.birkhoff.Stop()
	v.stops.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--tol", words.Exact(s.Tol)}
}
