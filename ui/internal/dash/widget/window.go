package widget

import (
	"math"

	"sinkscope/ui/internal/chart"
)

// Window is the visible range of the iteration axis. The zero Window shows the whole run.
type Window struct {
	from, to float64
	Log      bool
}

// narrowest is the smallest number of iterations that a zoomed window shows.
const narrowest = 4

// Zoomed reports whether only a part of the run is visible.
func (w *Window) Zoomed() bool { return w.to > w.from }

func (w *Window) scale() chart.Scale {
	if w.Log {
		return chart.LogCount
	}
	return chart.Count
}

// Axis returns the iteration axis for the visible range. end is the last iteration of the whole run.
func (w *Window) Axis(end float64) chart.Axis {
	axis := chart.Axis{Label: "k", Scale: w.scale(), Max: end}
	if w.Zoomed() {
		axis.Min, axis.Max = w.from, w.to
	}
	return axis
}

// warped returns the first and the last visible iteration in axis coordinates, which are logarithmic on a log axis.
// Equal differences in these coordinates are equal distances on the screen. The argument is the last iteration of
// the whole run.
func (w *Window) warped(end float64) (low, high float64) {
	axis := w.Axis(end)
	return axis.Scale.Warp(axis.Min), axis.Scale.Warp(axis.Max)
}

// place sets the visible range of the iteration axis. low and high are the range's limits in axis coordinates,
// which are logarithmic on a log axis. end is the run's final iteration. If necessary, the range is shifted to lie
// between iterations 0 and end.
func (w *Window) place(low, high, end float64) {
	scale, width := w.scale(), high-low
	if width >= scale.Warp(end) {
		w.from, w.to = 0, 0
		return
	}
	low = max(0, min(low, scale.Warp(end)-width))
	w.from, w.to = scale.Unwarp(low), scale.Unwarp(low+width)
	w.to = max(w.to, w.from+narrowest)
}

// Zoom halves the window's width when by = 1, and doubles it when by = −1. Iteration k stays where it is on the
// screen. end is the run's last iteration.
func (w *Window) Zoom(by int, k, end float64) {
	low, high := w.warped(end)
	pivot := max(low, min(w.scale().Warp(k), high))
	factor := math.Exp2(float64(-by))
	w.place(pivot-factor*(pivot-low), pivot+factor*(high-pivot), end)
}

// Pan slides the window by a quarter of its width: to the right when by = 1, and to the left when by = −1. end is
// the run's last iteration.
func (w *Window) Pan(by int, end float64) {
	low, high := w.warped(end)
	shift := float64(by) * (high - low) / 4
	w.place(low+shift, high+shift, end)
}

// Reveal slides the window just far enough to show iteration k. end is the run's last iteration.
func (w *Window) Reveal(k, end float64) {
	low, high := w.warped(end)
	at := w.scale().Warp(k)
	if shift := min(at-low, 0) + max(at-high, 0); shift != 0 {
		w.place(low+shift, high+shift, end)
	}
}

// ColumnsFrom returns the iteration that is drawn `by` screen columns to the right of iteration k, or to the left
// if `by` is negative. Each column counts as at least one iteration. `columns` is the width of the whole axis, and
// `end` is the run's last iteration.
func (w *Window) ColumnsFrom(k, by, columns int, end float64) int {
	low, high := w.warped(end)
	at := w.scale().Warp(float64(k)) + float64(by)*(high-low)/float64(max(columns, 1))
	next := int(math.Round(w.scale().Unwarp(at)))
	if by > 0 {
		return max(next, k+by)
	}
	return min(next, k+by)
}

// GrowingEnd returns the upper end of the iteration axis for a run that has reached iteration k. The result is a
// round number above k, so it changes only occasionally. The curve therefore advances along an axis that mostly
// stays fixed.
func GrowingEnd(k int) float64 {
	for power := 1; ; power *= 10 {
		for _, lead := range []int{10, 15, 20, 30, 50, 70} {
			if lead*power > k {
				return float64(lead * power)
			}
		}
	}
}

// RoundEnd returns a round number at or a little above k, to use as the upper end of an iteration axis.
func RoundEnd(k int) float64 {
	const shortest = 10
	unit := chart.RoundUp(float64(max(k, shortest)) / 12)
	return max(shortest, math.Ceil(float64(k)/unit)*unit)
}
