package converge

import (
	"slices"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

func (v *tab) Keys() []view.Key {
	lagHint := hint(v.showLag, "show the lag", "hide the lag")
	detailsHint := hint(v.showDetails, "details", "hide details")
	clearHint := hint(v.cursor != noCursor || v.window.Zoomed() || v.showsCloseUp(), "", "zoom out")
	first := []view.Key{
		view.Bind("l", lagHint, "show the lag: the ratio of the two errors", view.Toggle(&v.showLag)),
		view.Bind("d", detailsHint, "show slopes, bounds, and where OTT and POT stop", view.Toggle(&v.showDetails)),
		view.Bind("esc", clearHint, "clear the cursor and the zoom", func(view.Press) { v.resetCursorAndZoom() }),
	}
	rest := []view.Key{
		view.Bind("x", hint(v.pinned != nil, "pin run", "unpin"), "pin this run, to compare it with the next", v.togglePin).
			AsMinor(),
		view.Bind("m", hint(v.absolute, "absolute errors", "relative errors"), "show absolute or relative errors",
			v.toggleAbsolute).AsMinor(),
		view.Bind("left right", "cursor", "move the cursor along the curves", v.moveCursor).AsMinor(),
		view.Bind("enter", "", "go to the iteration under the cursor", v.seekCursor),
		view.Bind("up down", "", "select an eigenvalue", view.MoveSelection(1)),
	}
	return slices.Concat(first, view.OmegaKeys(v.relaxed), rest, v.actions())
}

// hint returns the footer label for a key that toggles a feature. The label is whenOn if the feature is on, and
// otherwise whenOff.
func hint(isOn bool, whenOff, whenOn string) string {
	if isOn {
		return whenOn
	}
	return whenOff
}

// actions returns this view's actions that are not bound to a key. The user runs them from the help screen.
func (v *tab) actions() []view.Key {
	zoom := func(by int) func(view.Press) {
		return func(p view.Press) { v.window.Zoom(by, float64(v.focusedK(p.Scene)), v.axisEnd(p.Scene)) }
	}
	pan := func(by int) func(view.Press) {
		return func(p view.Press) { v.window.Pan(by, v.axisEnd(p.Scene)) }
	}
	return []view.Key{
		view.Action("show or hide the forecast of later iterations", view.Toggle(&v.wholeRun)),
		view.Action("zoom in on the iterations", zoom(1)),
		view.Action("zoom out from the iterations", zoom(-1)),
		view.Action("pan left, to earlier iterations", pan(-1)),
		view.Action("pan right, to later iterations", pan(1)),
		view.Action("use a log or a linear axis for k", v.toggleLogAxis),
		view.Action("show or hide the rounding floors", view.Toggle(&v.showFloors)),
		view.Action("hide or show the plan's curve", view.Toggle(&v.hidden[live.PlanError])),
		view.Action("hide or show the derivative's curve", view.Toggle(&v.hidden[live.DerivativeError])),
		view.Action("hide or show the error of the marginals", view.Toggle(&v.hideResidual)),
	}
}

// toggleAbsolute switches the error chart between absolute and relative errors. It also hides the lag chart (the
// derivative's error divided by the plan's), which may be covering the error chart.
func (v *tab) toggleAbsolute(view.Press) {
	v.absolute = !v.absolute
	v.showLag = false
}

// moveCursor moves the cursor by one column of the chart. If the cursor would leave the visible range, the chart
// scrolls to follow it.
func (v *tab) moveCursor(p view.Press) {
	end := v.axisEnd(p.Scene)
	k := v.window.ColumnsFrom(v.focusedK(p.Scene), -p.Sign(), p.Host.PictureSize().X, end)
	v.placeCursor(p.Scene, k)
	v.window.Reveal(float64(v.cursor), end)
}

// placeCursor puts the cursor on iteration k. It first clamps k to the iterations that have been measured and that
// lie within the chart's axis.
func (v *tab) placeCursor(s view.Scene, k int) {
	v.cursor = widget.Clamp(min(k, int(v.axisEnd(s))), s.Residuals.Len())
}

func (v *tab) seekCursor(p view.Press) {
	if v.cursor != noCursor {
		p.Host.Seek(v.cursor)
		v.cursor = noCursor
	}
}

func (v *tab) toggleLogAxis(view.Press) {
	v.window.Log = !v.window.Log
	v.logIsChosen = true
}

func (v *tab) resetCursorAndZoom() {
	v.cursor = noCursor
	v.window = widget.Window{Log: v.window.Log}
	v.steps.closeUp = false
}
