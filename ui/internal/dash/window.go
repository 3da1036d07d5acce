package dash

import (
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
)

// window is the part of the k axis on show. The zero window shows it all.
type window struct {
	from, to float64
	log      bool
}

// narrowest is the least number of iterations that a zoom shows.
const narrowest = 4

func (w *window) zoomed() bool { return w.to > w.from }

func (w *window) scale() chart.Scale {
	if w.log {
		return chart.LogCount
	}
	return chart.Count
}

// axis returns the k axis for a run whose whole length is end.
func (w *window) axis(end float64) chart.Axis {
	axis := chart.Axis{Label: "k", Scale: w.scale(), Max: end}
	if w.zoomed() {
		axis.Min, axis.Max = w.from, w.to
	}
	return axis
}

// warped returns the window's ends in the space where its axis is linear.
func (w *window) warped(end float64) (low, high float64) {
	axis := w.axis(end)
	return axis.Scale.Warp(axis.Min), axis.Scale.Warp(axis.Max)
}

// place sets the window from warped ends, slid to lie within the run.
func (w *window) place(low, high, end float64) {
	scale, width := w.scale(), high-low
	if width >= scale.Warp(end) {
		w.from, w.to = 0, 0
		return
	}
	low = max(0, min(low, scale.Warp(end)-width))
	w.from, w.to = scale.Unwarp(low), scale.Unwarp(low+width)
	w.to = max(w.to, w.from+narrowest)
}

// zoom halves the window (by > 0) or doubles it, keeping k in its place.
func (w *window) zoom(by int, k, end float64) {
	low, high := w.warped(end)
	pivot, factor := max(low, min(w.scale().Warp(k), high)), math.Exp2(float64(-by))
	w.place(pivot-factor*(pivot-low), pivot+factor*(high-pivot), end)
}

// pan slides the window by a quarter of its width.
func (w *window) pan(by int, end float64) {
	low, high := w.warped(end)
	shift := float64(by) * (high - low) / 4
	w.place(low+shift, high+shift, end)
}

// reveal slides the window just far enough to show k.
func (w *window) reveal(k, end float64) {
	low, high := w.warped(end)
	at := w.scale().Warp(k)
	if shift := min(at-low, 0) + max(at-high, 0); shift != 0 {
		w.place(low+shift, high+shift, end)
	}
}

// columnsFrom returns the k that is some of the window's columns from k, and at least as many iterations.
func (w *window) columnsFrom(k, by, columns int, end float64) int {
	low, high := w.warped(end)
	at := w.scale().Warp(float64(k)) + float64(by)*(high-low)/float64(max(columns, 1))
	next := int(math.Round(w.scale().Unwarp(at)))
	if by > 0 {
		return max(next, k+by)
	}
	return min(next, k+by)
}

// horizonInSight reports whether the run has come far enough for the axes to
// span all that is left of it, so that they hold still while the curves fall.
func horizonInSight(s scene) bool {
	const share = 12
	return s.Horizon.Known && s.Horizon.K <= live.MaxK && s.Horizon.K <= share*s.Residuals.Len()
}

// roundEnd returns a round number a little above k.
func roundEnd(k int) float64 {
	const shortest = 10
	unit := chart.RoundUp(float64(max(k, shortest)) / 12)
	return max(shortest, math.Ceil(float64(k)/unit)*unit)
}
