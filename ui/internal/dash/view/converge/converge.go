// Package converge is the first view of the dashboard. It charts the errors against the iteration k,
// beside the spectrum that explains their rate.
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
	birkhoff live.Job[struct{}, float64]       // This job finds log(1 − κ²), where κ² is Birkhoff's contraction rate.
	stops    live.Job[struct{}, []solver.Stop] // This job finds where the default loops of OTT and POT stop.
	counts   live.Job[int, []countPair]        // This job counts the iterations to each of tableTolerances.

	run         *live.Run     // The cursor and the zoom belong to this run, and are reset when the run changes.
	cursor      int           // The cursor is the iteration that the user points at, or noCursor.
	window      widget.Window // The window is the visible part of the k axis.
	logIsChosen bool          // The user has chosen between a log and a linear k axis.
	pinned      *pinnedRun

	measure      measure
	hidden       [2]bool // These flags hide the two error curves. They are indexed by live.Quantity.
	hideResidual bool
	hideSlopes   bool
	invertStops  bool // The user has reversed the default choice of whether to mark the libraries' stops.
	showBounds   bool
	showFloors   bool
}

// measure says whether the main chart draws relative errors, absolute errors, or the ratio of the two errors.
type measure int

const (
	relative measure = iota
	absolute
	ratio
	measureCount
)

var measureNames = [measureCount]string{relative: "relative", absolute: "absolute", ratio: "ratio"}

func (m measure) next() measure { return widget.Cycle(m, 1, measureCount) }

const noCursor = -1

// New returns the Converge view.
func New() view.View { return &tab{cursor: noCursor} }

func (v *tab) Name() string { return "Converge" }

func (v *tab) Keys() []view.Key {
	toggleCurve := view.Toggle(&v.hidden[live.PlanError], &v.hidden[live.DerivativeError], &v.hideResidual, &v.hideSlopes)
	return append(view.OmegaKeys(),
		view.Bind("m", "", "relative or absolute errors, or their ratio", func(view.Press) { v.measure = v.measure.next() }),
		view.Bind("u", "bounds", "the paper's bounds", view.Toggle(&v.showBounds)).AsMinor(),
		view.Bind("left right", "cursor", "move the cursor", v.moveCursor).AsMinor(),
		view.Bind("enter", "", "go to the cursor's k", v.seekCursor),
		view.Bind("x", "pin", "pin or unpin this run", v.togglePin).AsMinor(),
		view.Bind("z Z", "zoom", "zoom in or out", v.zoom).AsMinor(),
		view.Bind(", .", "", "pan left or right", func(p view.Press) { v.window.Pan(-p.Sign(), v.axisEnd(p.Scene)) }),
		view.Bind("l", "", "log or linear k", v.toggleLogAxis),
		view.Bind("esc", "", "drop cursor and zoom", func(view.Press) { v.resetCursorAndZoom() }),
		view.Bind("up down", "", "select an eigenvalue", view.MoveSelection(1)),
		view.Bind("P D R S", "", "plan, derivative, residual or slopes on or off", toggleCurve),
		view.Bind("F O", "", "rounding floors, or OTT's and POT's stops", view.Toggle(&v.showFloors, &v.invertStops)),
	)
}

// moveCursor moves the cursor by one column of the chart, and pans if the cursor would leave the chart.
func (v *tab) moveCursor(p view.Press) {
	end := v.axisEnd(p.Scene)
	k := v.window.ColumnsFrom(v.focusedK(p.Scene), -p.Sign(), p.Host.PictureSize().X, end)
	v.cursor = widget.Clamp(k, p.Residuals.Len())
	v.window.Reveal(float64(v.cursor), end)
}

func (v *tab) seekCursor(p view.Press) {
	if v.cursor != noCursor {
		p.Host.Seek(v.cursor)
		v.cursor = noCursor
	}
}

func (v *tab) zoom(p view.Press) {
	v.window.Zoom(p.Sign(), float64(v.focusedK(p.Scene)), v.axisEnd(p.Scene))
}

func (v *tab) toggleLogAxis(view.Press) {
	v.window.Log = !v.window.Log
	v.logIsChosen = true
}

func (v *tab) resetCursorAndZoom() {
	v.cursor = noCursor
	v.window = widget.Window{Log: v.window.Log}
}

// Follow keeps the cursor, the pinned run and the k axis up to date, even while another view is shown.
func (v *tab) Follow(s view.Scene) {
	if v.run != s.Run || v.cursor >= s.Residuals.Len() {
		v.run = s.Run
		v.resetCursorAndZoom()
	}
	if v.pinned != nil {
		v.pinned.follow(s)
	}
	if !v.logIsChosen && !v.window.Zoomed() {
		v.window.Log = view.NeedsLogAxis(firstQuotedK(s), v.axisEnd(s))
	}
}

// firstQuotedK returns the smallest iteration count that the verdict above the chart mentions.
func firstQuotedK(s view.Scene) int {
	first := live.MaxK
	if s.UserLoop.Known {
		first = s.UserLoop.K
	}
	for _, needs := range []solver.Count{s.PlanNeeds, s.DerivativeNeeds} {
		if needs.Known {
			first = min(first, needs.K)
		}
	}
	return first
}

// focusedK returns the iteration whose values the legend and tables show: the cursor's, or else the current iteration.
func (v *tab) focusedK(s view.Scene) int {
	if v.cursor == noCursor {
		return s.K
	}
	return v.cursor
}

// axisEnd returns the right end of the k axis when the chart is not zoomed in.
func (v *tab) axisEnd(s view.Scene) float64 {
	last := s.LastChartedK()
	if v.pinned != nil {
		last = max(last, v.pinned.scene().LastChartedK())
	} else {
		last = s.ExtendForPlainLoop(last)
	}
	return widget.RoundEnd(last)
}

func (v *tab) Refresh(s view.Scene) {
	s.WantSpectra()
	s.WantPlain()
	largeForecastIsRunning := s.Forecasting() && view.IsLarge(s.Setup.Problem)
	if s.Limit != nil && !largeForecastIsRunning {
		v.stops.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) ([]solver.Stop, error) {
			return s.Limit.Libraries(ctx, live.MaxK)
		}))
	}
	if s.Errors.Len() > 0 && !s.Forecasting() {
		v.wantCounts(s)
	}
	if v.showBounds && boundsApply(s) && !s.FindingLimit() {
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
