package training

import (
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

// stepAxis returns a chart axis that runs from the first recorded training step to the last.
func (v *View) stepAxis() chart.Axis {
	const shortest = 10
	axis := chart.Axis{Label: "step", Min: math.Inf(1)}
	for _, l := range v.layers {
		axis.Min = min(axis.Min, l.curve.X[0])
		axis.Max = max(axis.Max, l.curve.X[l.lastIndex()])
	}
	axis.Max = max(axis.Max, axis.Min+shortest)
	return axis
}

// margin is the factor by which the chart's error axis must extend beyond the tolerance. The axis covers at least
// tolerance/margin to tolerance × margin.
const margin = 3

// errorAxis returns a logarithmic axis whose range covers the tolerance and the errors of every layer.
func (v *View) errorAxis() chart.Axis {
	const lowest, highest = 1e-17, 1e100 // These limits keep the log axis finite if an error is zero or infinite.
	least, top := v.tol/margin, v.tol*margin
	hasNaN := false
	for _, l := range v.layers {
		least = min(least, l.least)
		top = max(top, l.greatest)
		hasNaN = hasNaN || len(l.nans) > 0
	}
	// Steps with a NaN are marked along the top of the chart, so leave room for the marks above the curves.
	if hasNaN {
		top *= margin
	}
	axis := view.RelativeErrorAxis("relative error")
	axis.Min, axis.Max = max(least, lowest), min(top, highest)
	return axis
}

// shortErrorAxis returns a logarithmic error axis that is limited to about the given number of decades. Without the
// limit, extreme errors would squeeze the important region, where the curves cross the tolerance. Errors below the
// axis are drawn at the lowest tick, whose label then starts with "≤".
func (v *View) shortErrorAxis(decades float64) chart.Axis {
	const highest = 1e3
	axis := v.errorAxis()
	axis.Max = min(axis.Max, highest)
	// The chart rounds the top of the axis up to a whole screen row, and one row is half a decade.
	topDecade := math.Ceil(2*math.Log10(axis.Max)) / 2
	floor := math.Pow(10, min(math.Ceil(topDecade-decades), math.Floor(math.Log10(v.tol/margin))))
	if axis.Min >= floor {
		return axis
	}
	axis.Min = floor
	axis.Format = func(tick float64) string {
		switch {
		case tick < floor/1.5:
			return ""
		case tick < floor*1.5:
			return "≤ " + words.RelativeError(tick)
		}
		return words.RelativeError(tick)
	}
	return axis
}

// clamped is a curve whose y values are clamped to the range of an axis.
type clamped struct {
	chart.Points
	axis chart.Axis
}

func (c clamped) clamp(y float64) float64 { return max(c.axis.Min, min(y, c.axis.Max)) }

// Point implements chart.Data.
func (c clamped) Point(i int) (x, y float64) { return c.X[i], c.clamp(c.Y[i]) }

// Extremes implements chart.Data.
func (c clamped) Extremes(from, to int) (low, high float64) {
	low, high = c.Points.Extremes(from, to)
	if low > high {
		return low, high
	}
	return c.clamp(low), c.clamp(high)
}
