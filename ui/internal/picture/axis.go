package picture

import (
	"math"
	"sort"
	"strings"

	"gonum.org/v1/plot"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// axis is one of the screen's, with its range in the space where it is linear.
type axis struct {
	chart.Axis
	from, to float64
}

func newAxis(a chart.Axis) axis {
	if a.Min < a.Max {
		return axis{a, a.Scale.Warp(a.Min), a.Scale.Warp(a.Max)}
	}
	return axis{a, math.Inf(1), math.Inf(-1)}
}

// take widens an axis that was given no range.
func (a *axis) take(values ...float64) {
	for _, v := range values {
		if a.Min >= a.Max && !math.IsInf(v, 0) && !math.IsNaN(v) && (v > 0 || a.Scale != chart.Log) {
			a.from, a.to = min(a.from, a.Scale.Warp(v)), max(a.to, a.Scale.Warp(v))
		}
	}
}

// settle makes the range usable. With room, the points that set it are clear of its ends.
func (a *axis) settle(room bool) {
	switch spare := (a.to - a.from) / 25; {
	case a.from > a.to:
		a.from, a.to = 0, 1
	case a.Scale == chart.Log && (room || a.to-a.from < 1):
		a.from, a.to = min(math.Floor(a.from), math.Ceil(a.to)-1), math.Ceil(a.to)
	case spare == 0:
		a.to += max(1, math.Abs(a.to))
	case room && a.Min >= a.Max:
		a.from, a.to = a.from-spare, a.to+spare
	}
}

func (a axis) holds(v float64) bool {
	w, rounding := a.Scale.Warp(v), 1e-9*(a.to-a.from)
	return w >= a.from-rounding && w <= a.to+rounding
}

// within returns the points of a curve that are on the axis, first to end−1, with one more on each side.
func (a axis) within(data chart.Data) (first, end int) {
	past := func(edge float64) int {
		return sort.Search(data.Len(), func(i int) bool { at, _ := data.Point(i); return a.Scale.Warp(at) > edge })
	}
	return max(past(a.from)-1, 0), min(past(a.to)+1, data.Len())
}

func (a axis) apply(to *plot.Axis) {
	to.Min, to.Max, to.Label.Text = a.from, a.to, typeset(a.Label)
	if a.Label == "k" {
		to.Label.Text = "iteration k"
	}
	switch {
	case a.Bare:
		to.Tick.Marker = plot.ConstantTicks{}
	case a.Scale == chart.Log:
		to.Tick.Marker = plot.TickerFunc(decadeTicks)
	case a.Scale == chart.LogCount:
		to.Tick.Marker = plot.TickerFunc(logCountTicks)
	case a.Scale == chart.Count:
		to.Tick.Marker = plot.TickerFunc(iterationTicks)
	default:
		to.Tick.Marker = plot.TickerFunc(roundTicks)
	}
}

// logCountTicks marks 0 and the powers of ten on an axis of log(1 + k), or round counts on a short one.
func logCountTicks(low, high float64) []plot.Tick {
	low, high = chart.LogCount.Unwarp(low), min(chart.LogCount.Unwarp(high), 1e300)
	ticks := iterationTicks(low, high)
	if high >= 10*max(low, 1) {
		ticks = decadeTicks(0, math.Log10(high)+1e-9)
		for i := range ticks {
			ticks[i].Value = math.Pow(10, ticks[i].Value)
		}
		ticks[0].Label = "1"
		ticks = append(ticks, plot.Tick{Label: "0"})
	}
	for i := range ticks {
		ticks[i].Value = chart.LogCount.Warp(ticks[i].Value)
	}
	return ticks
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	step := chart.RoundUp((high - low) / most)
	digits := 2 + int(math.Log10(max(math.Abs(low), math.Abs(high), step)/step))
	for i := range most + 1 {
		if v := (math.Ceil(low/step-1e-9)+float64(i))*step + 0; v <= high+1e-9*step {
			ticks = append(ticks, plot.Tick{Value: v, Label: number(v, max(digits, 5))})
		}
	}
	return ticks
}

// number writes −2.5 × 10⁻⁷ where the screen has -2.5e-7.
func number(v float64, digits int) string {
	mantissa, power, scientific := strings.Cut(words.Number(v, digits), "e")
	if mantissa = strings.Replace(mantissa, "-", "−", 1); scientific {
		return mantissa + " × 10" + strings.Map(superscript, strings.TrimPrefix(power, "+"))
	}
	return mantissa
}
