package converge

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// stepWatcher decides when the chart should show a close-up of the latest iterations. The close-up starts when the
// user steps through a paused run, and the steps are too small to see on the full chart. It ends when the user
// resumes the run or jumps to a distant iteration.
type stepWatcher struct {
	closeUp    bool
	hasStepped bool // hasStepped is true if the user has moved to another iteration since pausing the run.

	// goal and paused hold the run's target iteration and paused state as of the previous update.
	goal   int
	paused bool
}

func (w *stepWatcher) follow(s view.Scene) {
	span := closeUpSpan(s)
	moved := max(s.Goal-w.goal, w.goal-s.Goal)
	switch {
	case s.Playing || !w.paused || moved >= span || s.Goal < span:
		w.closeUp = false
	case moved > 0 && float64(moved*span) < widget.GrowingEnd(s.Goal):
		w.closeUp = true
	}
	w.hasStepped = !s.Playing && w.paused && (w.hasStepped || moved > 0)
	w.goal = s.Goal
	w.paused = !s.Playing
}

// closeUpSpan returns how many iterations the chart shows when it is a close-up of the latest steps. The number is
// chosen so that each iteration gets at least one terminal column.
func closeUpSpan(s view.Scene) int {
	switch {
	case s.ViewSize.X >= 180:
		return 100
	case s.ViewSize.X >= 110:
		return 50
	}
	return 30
}

// showsCloseUp reports whether the chart is a close-up of the latest iterations. There is no close-up if the user
// has zoomed, placed a cursor, or asked for the whole run.
func (v *tab) showsCloseUp() bool {
	return v.steps.closeUp && !v.window.Zoomed() && v.cursor == noCursor && !v.wholeRun
}

// showsWholeRun reports whether the iteration axis covers the whole run, including the iterations still to come,
// instead of only the iterations so far.
func (v *tab) showsWholeRun(s view.Scene) bool {
	comparesRuns := v.pinned != nil && v.pinned.Run != s.Run && s.Playing
	return v.wholeRun || v.showDetails || v.showFloors || comparesRuns
}

// kAxis returns the x axis of the charts.
func (v *tab) kAxis(s view.Scene) chart.Axis {
	const (
		// A logarithmic axis is extended by this factor, to leave room for the labels at the ends of the curves.
		labelRoom = 3
		page      = 10 // The close-up of the latest iterations scrolls by this many iterations at a time.
	)
	if !v.showsCloseUp() {
		end := v.axisEnd(s)
		if v.window.Log {
			end *= labelRoom
		}
		return v.window.Axis(end)
	}
	end := (s.K/page + 1) * page
	return chart.Axis{Label: "k", Min: float64(max(end-closeUpSpan(s), 0)), Max: float64(end)}
}

// axisEnd returns the right end of the k axis when the chart is not zoomed in.
func (v *tab) axisEnd(s view.Scene) float64 {
	whole := widget.RoundEnd(v.lastK(s))
	reachedAt, reaches := s.TolK()
	switch {
	case v.showsWholeRun(s) || s.Halt != live.NoHalt:
		return whole
	case reaches && s.K > reachedAt && float64(s.K) >= widget.RoundEnd(reachedAt):
		return widget.GrowingEnd(s.K)
	case s.Errors.Len() == 0 || !reaches && !s.Horizon.Known:
		return widget.GrowingEnd(s.K)
	}
	return min(widget.GrowingEnd(s.K), whole)
}

// lastK returns the last iteration that the chart must cover to show the whole run and anything drawn for
// comparison. Examples are the marks where POT and OTT would stop, and an earlier run that the user has kept on the
// chart.
func (v *tab) lastK(s view.Scene) int {
	last := s.LastChartedK()
	if v.showFloors {
		last = s.FloorK()
	}
	for _, stop := range v.markedStops(s) {
		last = max(last, stop.At.K)
	}
	if v.pinned != nil {
		return max(last, v.pinned.scene().LastChartedK())
	}
	return s.ExtendForPlainLoop(last)
}

// firstQuotedK returns the smallest iteration count that the text above the chart mentions. The text gives up to
// three counts: how many iterations the user's own loop runs, how many the plan needs, and how many its derivative
// needs.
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
