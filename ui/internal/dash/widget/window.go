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

// narrowest is the least number of iterations that a zoom shows.
const narrowest = 4

// Zoomed reports whether only a part of the run is visible.
func (w *Window) Zoomed() bool { return w.to > w.from }

func (w *Window) scale() chart.Scale {
	if w.Log {
		return chart.LogCount
	}
	return chart.Count
}

// Axis returns the k axis for a run whose whole length is end.
func (w *Window) Axis(end float64) chart.Axis {
	axis := chart.Axis{Label: "k", Scale: w.scale(), Max: end}
	if w.Zoomed() {
		axis.Min, axis.Max = w.from, w.to
	}
	return axis
}

// warped returns the window's ends in the space where its axis is linear.
func (w *Window) warped(end float64) (low, high float64) {
	axis := w.Axis(end)
	return axis.Scale.Warp(axis.Min), axis.Scale.Warp(axis.Max)
}

// place sets the window's ends, which are given in the space where the axis is linear.
// It slides the window, if necessary, to lie within the run, which ends at iteration end.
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

// Zoom halves the window's width if by is 1, and doubles it if by is −1. Iteration k stays where it is on the screen.
func (w *Window) Zoom(by int, k, end float64) {
	low, high := w.warped(end)
	pivot := max(low, min(w.scale().Warp(k), high))
	factor := math.Exp2(float64(-by))
	w.place(pivot-factor*(pivot-low), pivot+factor*(high-pivot), end)
}

// Pan slides the window by a quarter of its width.
func (w *Window) Pan(by int, end float64) {
	low, high := w.warped(end)
	shift := float64(by) * (high - low) / 4
	w.place(low+shift, high+shift, end)
}

// Reveal slides the window just far enough to show k.
func (w *Window) Reveal(k, end float64) {
	low, high := w.warped(end)
	at := w.scale().Warp(k)
	if shift := min(at-low, 0) + max(at-high, 0); shift != 0 {
		w.place(low+shift, high+shift, end)
	}
}

// ColumnsFrom moves k by a number of screen columns, in a window that is columns wide, and returns the new iteration.
// Each column moves it by at least one iteration.
func (w *Window) ColumnsFrom(k, by, columns int, end float64) int {
	low, high := w.warped(end)
	at := w.scale().Warp(float64(k)) + float64(by)*(high-low)/float64(max(columns, 1))
	next := int(math.Round(w.scale().Unwarp(at)))
	if by > 0 {
		return max(next, k+by)
	}
	return min(next, k+by)
}

// GrowingEnd returns the end of an axis that grows with a run at iteration k. The end lies beyond k and changes
// only now and then, so that a curve is seen to advance along an axis that holds still.
func GrowingEnd(k int) float64 {
	for power := 1; ; power *= 10 {
		for _, lead := range []int{10, 15, 20, 30, 50, 70} {
			if lead*power > k {
				return float64(lead * power)
			}
		}
	}
}

// RoundEnd returns a round number a little above k.
func RoundEnd(k int) float64 {
	const shortest = 10
	unit := chart.RoundUp(float64(max(k, shortest)) / 12)
	return max(shortest, math.Ceil(float64(k)/unit)*unit)
}
