package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Scale is the way an axis spaces its values.
type Scale int

// These are the scales that an axis can have. Count and LogCount put ticks on whole numbers only.
const (
	Count    Scale = iota // Count is a linear scale for whole numbers.
	LogCount              // LogCount spaces values by log(1 + x), so that the axis can include 0.
	Linear
	Log
)

// Axis is one axis of a plot. If Min and Max are equal, the range is taken from the data.
type Axis struct {
	Label    string // Label is drawn only for the x axis. The plot's title names the y axis.
	Scale    Scale
	Min, Max float64
	Bare     bool // Bare is true if the axis is drawn without ticks.
	Margin   int  // Margin is the minimum width of a y axis's tick labels. It lets stacked plots line up.

	// Format, if set, writes the tick labels, so that they match the numbers in the text around the plot.
	Format func(value float64) string
}

// Warp maps a value to a coordinate that is proportional to distance along the axis. For example, the Log scale
// maps v to log₁₀ v.
func (s Scale) Warp(v float64) float64 {
	switch s {
	case Log:
		return math.Log10(max(v, math.SmallestNonzeroFloat64))
	case LogCount:
		return math.Log1p(max(v, 0))
	default:
		return v
	}
}

// Unwarp is the inverse of Warp.
func (s Scale) Unwarp(w float64) float64 {
	switch s {
	case Log:
		return math.Pow(10, w)
	case LogCount:
		return math.Expm1(w)
	default:
		return w
	}
}

// fraction returns how far along the axis v lies. The result is 0 at a.Min and 1 at a.Max.
func (a Axis) fraction(v float64) float64 {
	low := a.Scale.Warp(a.Min)
	return (a.Scale.Warp(v) - low) / (a.Scale.Warp(a.Max) - low)
}

// holds reports whether v is within the axis's range, allowing for rounding at its ends.
func (a Axis) holds(v float64) bool {
	f := a.fraction(v)
	return v >= a.Min && f <= 1+1e-9 || v <= a.Max && v > 0 && f >= -1e-9
}

// value returns the value that lies at the fraction f of the way along the axis.
func (a Axis) value(f float64) float64 {
	low := a.Scale.Warp(a.Min)
	return a.Scale.Unwarp(low + f*(a.Scale.Warp(a.Max)-low))
}

// spanning returns the axis with its range set to [low, high]. If the axis already has a range, it is returned
// unchanged. An empty range is widened, and a logarithmic range is kept positive.
func (a Axis) spanning(low, high float64) Axis {
	if a.Min < a.Max {
		return a
	}
	low, high = max(low, -math.MaxFloat64/4), min(high, math.MaxFloat64/4)
	switch {
	case a.Scale == Log && (low > high || high <= 0):
		low, high = 1e-16, 1
	case a.Scale == Log && low <= 0:
		low = high * 1e-16
	case a.Scale == Log && high < 1.01*low:
		low, high = low/2, high*2
	case low > high:
		low, high = 0, 1
	case low == high:
		high += max(1, math.Abs(high))
	}
	a.Min, a.Max = low, high
	return a
}

type tick struct {
	value float64
	label string
}

// ticks returns ticks at round values within the axis's range. `about` is the approximate number of ticks wanted.
func (a Axis) ticks(about int) []tick {
	about = max(about, 1)
	switch {
	case a.Bare:
		return nil
	case a.Scale == Log:
		return a.decadeTicks(about)
	case a.Scale == LogCount && a.Max >= 10*max(a.Min, 1):
		return a.logCountTicks()
	}
	step := RoundUp((a.Max - a.Min) / float64(about))
	if a.Scale != Linear {
		step = max(step, 1)
	}
	var ticks []tick
	first := math.Ceil(a.Min/step - 1e-9)
	if (first+1)*step > a.Max+step*1e-9 && about < 6 {
		return a.ticks(about + 1) // A single tick would not show the scale.
	}
	for i := range about + 1 {
		if v := (first + float64(i)) * step; v <= a.Max+step*1e-9 {
			ticks = append(ticks, tick{v, tickLabel(v, step)})
		}
	}
	return ticks
}

func (a Axis) decadeTicks(about int) []tick {
	low, high := Log.Warp(a.Min), Log.Warp(a.Max)
	step := max(1, int(math.Ceil((high-low)/float64(about))))
	leads := []float64{1}
	switch {
	case 8*(high-low) <= float64(about):
		leads = []float64{5, 2, 1}
	case 2*(high-low) <= float64(about):
		leads = []float64{3, 1}
	}
	var ticks []tick
	for decade := int(math.Floor(high + 1e-9)); float64(decade) >= low-1; decade -= step {
		for _, lead := range leads {
			if w := float64(decade) + math.Log10(lead); w >= low-1e-9 && w <= high+1e-9 {
				ticks = append(ticks, tick{math.Pow(10, w), fmt.Sprintf("%ge%d", lead, decade)})
			}
		}
	}
	return ticks
}

func (a Axis) logCountTicks() []tick {
	var ticks []tick
	for v := 0.0; v <= a.Max && !math.IsInf(v, 0); v = max(1, 10*v) {
		if v >= a.Min {
			ticks = append(ticks, tick{v, tickLabel(v, max(v, 1))})
		}
	}
	return ticks
}

// onRows fits a logarithmic y axis to the rows of the screen, and returns the axis with its ticks. `intervals` is
// the number of rows minus 1. The axis is widened so that its ticks fall exactly on rows, unless widening would
// leave many rows empty.
func (a Axis) onRows(intervals int) (Axis, []tick) {
	// The axis is widened only if its original range fills at least this share of the widened range.
	const leastFilled = 0.8
	widened, ticks := a.onDecades(intervals)
	switch {
	case intervals < 4 || len(ticks) > 1 && a.decades() >= leastFilled*widened.decades():
		return widened, ticks
	case a.decades() < 1:
		return a, Axis{Scale: Linear, Min: a.Min, Max: a.Max}.ticks(min(intervals/2, 6))
	case a.decades() < 2:
		return a, a.decadeTicks(intervals)
	}
	return a, a.decadeTicks(intervals * 2 / 3)
}

// decades returns the number of powers of ten that a logarithmic axis spans.
func (a Axis) decades() float64 { return Log.Warp(a.Max) - Log.Warp(a.Min) }

// onDecades widens a logarithmic y axis so that its ticks are evenly spaced powers of ten that fall exactly on rows
// of the screen. It picks the smallest such range. `intervals` is the number of rows minus 1.
func (a Axis) onDecades(intervals int) (Axis, []tick) {
	const slack = 1e-9
	low, high := Log.Warp(a.Min), Log.Warp(a.Max)
	if intervals < 4 { // With so few rows, there is space for labels only at the two ends.
		a.Min, a.Max = math.Pow(10, math.Floor(low)), math.Pow(10, math.Ceil(high))
		return a, a.decadeTicks(1)
	}
	low = min(low, high-1)
	// sparsest is the largest number of rows allowed between two ticks. Ticks at consecutive powers of ten may be
	// further apart.
	sparsest := max(2, min((intervals+1)/4, 6))
	perRow, step := math.Inf(1), 1.0
	topFor := func(perRow float64) float64 { return math.Ceil(high/perRow-slack) * perRow }
	for rows := 2; rows <= intervals; rows++ {
		decades := math.Ceil((high-low)*float64(rows)/float64(intervals) - slack)
		size := decades / float64(rows)
		for topFor(size)-size*float64(intervals) > low+slack {
			decades++
			size = decades / float64(rows)
		}
		if size < perRow-slack && (rows <= sparsest || decades == 1) {
			perRow, step = size, decades
		}
	}
	top := topFor(perRow)
	bottom := top - perRow*float64(intervals)
	a.Min, a.Max = math.Pow(10, bottom), math.Pow(10, top)
	if step == 1 && perRow < 1.0/6 {
		return a, a.decadeTicks(intervals) // The powers of ten are far apart, so add ticks between them.
	}
	var ticks []tick
	for decade := math.Floor(top/step+slack) * step; decade >= bottom-slack; decade -= step {
		ticks = append(ticks, tick{math.Pow(10, decade), fmt.Sprintf("1e%d", int(decade))})
	}
	return a, ticks
}

// RoundUp rounds v up to 1, 2 or 5 times a power of ten.
func RoundUp(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, lead := range []float64{1, 2, 5} {
		if lead*power >= v*(1-1e-9) {
			return lead * power
		}
	}
	return 10 * power
}

// tickLabel formats v with just enough digits to distinguish it from the next tick. `step` is the distance between
// ticks.
func tickLabel(v, step float64) string {
	switch size := math.Abs(v); {
	case size < step/2:
		return "0"
	case size >= 1e9 || step < 1e-4:
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 4, 64), "e")
		power, _ := strconv.Atoi(exponent) // FormatFloat always writes a valid exponent.
		return fmt.Sprintf("%se%d", strings.TrimRight(strings.TrimRight(mantissa, "0"), "."), power)
	case step >= 1e5 && size >= 1e6:
		return strconv.FormatFloat(v/1e6, 'g', 6, 64) + "M"
	case step >= 1e3 && size >= 1e4:
		return strconv.FormatFloat(v/1e3, 'g', 6, 64) + "k"
	}
	return strconv.FormatFloat(v, 'f', max(0, -int(math.Floor(math.Log10(step)+1e-9))), 64)
}
