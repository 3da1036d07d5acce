package training

import (
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

// stepAxis returns an axis from the first recorded step to the last.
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

// margin is the least factor between the tolerance and either end of the error axis.
const margin = 3

// errorAxis returns an axis that holds the tolerance and all the errors.
func (v *View) errorAxis() chart.Axis {
	const lowest, highest = 1e-17, 1e100 // An error of zero or infinity has no place on a log axis.
	least, top := v.tol/margin, v.tol*margin
	hasNaN := false
	for _, l := range v.layers {
		least = min(least, l.least)
		top = max(top, l.greatest)
		hasNaN = hasNaN || len(l.nans) > 0
	}
	if hasNaN { // The marks get a margin, so that they lie clear of the curves.
		top *= margin
	}
	axis := view.RelativeErrorAxis("relative error")
	axis.Min, axis.Max = max(least, lowest), min(top, highest)
	return axis
}

// shortErrorAxis is like errorAxis, but it spans at most about the given number of decades. Extreme errors would
// flatten the part that matters, where a curve crosses the tolerance. The smallest errors share the lowest tick,
// whose label says so.
func (v *View) shortErrorAxis(decades float64) chart.Axis {
	const highest = 1e3
	axis := v.errorAxis()
	axis.Max = min(axis.Max, highest)
	topDecade := math.Ceil(2*math.Log10(axis.Max)) / 2 // The chart rounds its top up to a row, which is half a decade.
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

// clamped is a curve whose points beyond an axis are moved onto that axis's ends.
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
