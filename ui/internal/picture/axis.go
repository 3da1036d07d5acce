package picture

import (
	"math"
	"sort"

	"gonum.org/v1/plot"

	"sinkscope/ui/internal/chart"
)

// roundingSlack is a relative tolerance. It keeps a rounding error from pushing a value or a tick off its axis.
const roundingSlack = 1e-9

// axis is one axis of a chart in an image file. It holds the axis as defined for the terminal, and the range that
// the image shows.
type axis struct {
	chart.Axis
	// from and to are the ends of the range in plot coordinates. On a logarithmic axis they are exponents of ten.
	from, to float64
}

// newAxis converts a terminal chart's axis to an axis for an image, with the same range. If the terminal axis has
// no range, the new range starts empty, to be widened later to fit the data.
func newAxis(a chart.Axis) axis {
	if a.Min < a.Max {
		return axis{Axis: a, from: a.Scale.Warp(a.Min), to: a.Scale.Warp(a.Max)}
	}
	return axis{Axis: a, from: math.Inf(1), to: math.Inf(-1)}
}

// fitsData reports whether the axis takes its range from the data, because the caller gave no range.
func (a axis) fitsData() bool { return a.Min >= a.Max }

// include widens the range to contain the values, unless the caller gave the axis a range.
// It skips values that the axis cannot show.
func (a *axis) include(values ...float64) {
	if !a.fitsData() {
		return
	}
	for _, v := range values {
		if isFinite(v) && (v > 0 || a.Scale != chart.Log) {
			a.from = min(a.from, a.Scale.Warp(v))
			a.to = max(a.to, a.Scale.Warp(v))
		}
	}
}

// finishRange makes sure that the axis's range has a positive length.
//
// If padded is true, it also adds space around the data. A logarithmic range grows to whole powers of ten. Other
// ranges grow by 4% at each end, but only if they were fitted to the data.
func (a *axis) finishRange(padded bool) {
	padding := (a.to - a.from) / 25
	switch {
	case a.from > a.to:
		a.from = 0
		a.to = 1
	case a.Scale == chart.Log && (padded || a.to-a.from < 1):
		a.to = math.Ceil(a.to)
		a.from = min(math.Floor(a.from), a.to-1)
	case padding == 0:
		a.to += max(1, math.Abs(a.to))
	case padded && a.fitsData():
		a.from -= padding
		a.to += padding
	}
}

func (a axis) contains(v float64) bool {
	position := a.Scale.Warp(v)
	slack := roundingSlack * (a.to - a.from)
	return position >= a.from-slack && position <= a.to+slack
}

// visiblePoints returns the indices [first, end) of the curve's points whose x is within the axis's range.
// It includes one more point on each side, so that the line reaches the edges of the frame.
func (a axis) visiblePoints(data chart.Data) (first, end int) {
	firstBeyond := func(edge float64) int {
		return sort.Search(data.Len(), func(i int) bool {
			x, _ := data.Point(i)
			return a.Scale.Warp(x) > edge
		})
	}
	return max(firstBeyond(a.from)-1, 0), min(firstBeyond(a.to)+1, data.Len())
}

// applyTo sets the range, label and ticks of a gonum plot's axis from a.
func (a axis) applyTo(target *plot.Axis) {
	target.Min = a.from
	target.Max = a.to
	target.Label.Text = typeset(a.Label)
	// The terminal shortens the label of the iteration axis to "k". An image has space for the full label.
	if a.Label == "k" {
		target.Label.Text = "iteration k"
	}
	switch {
	case a.Bare:
		target.Tick.Marker = plot.ConstantTicks{}
	case a.Scale == chart.Log:
		target.Tick.Marker = plot.TickerFunc(decadeTicks)
	case a.Scale == chart.LogCount:
		target.Tick.Marker = plot.TickerFunc(logCountTicks)
	case a.Scale == chart.Count:
		target.Tick.Marker = plot.TickerFunc(countTicks)
	default:
		target.Tick.Marker = plot.TickerFunc(linearTicks)
	}
}
