package picture

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// maxLabelledIntervals is the largest number of intervals between labelled ticks, on an axis of whole numbers or of
// powers of ten.
const maxLabelledIntervals = 8

// linearTicks returns evenly spaced ticks. The spacing is 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	const (
		maxIntervals = 7
		minDigits    = 5
	)
	step := chart.RoundUp((high - low) / maxIntervals)
	// The labels need enough digits to tell neighbouring ticks apart.
	largest := max(math.Abs(low), math.Abs(high), step)
	digits := max(2+int(math.Log10(largest/step)), minDigits)
	firstMultiple := math.Ceil(low/step - roundingSlack)
	var ticks []plot.Tick
	for i := range maxIntervals + 1 {
		value := (firstMultiple + float64(i)) * step
		if value <= high+roundingSlack*step {
			ticks = append(ticks, plot.Tick{Value: value, Label: typesetNumber(value, digits)})
		}
	}
	return ticks
}

// countTicks returns evenly spaced ticks at whole numbers. The spacing is 1, 2 or 5 times a power of ten.
func countTicks(low, high float64) []plot.Tick {
	const largestWrittenInFull = 1e7
	if max(-low, high) > largestWrittenInFull {
		return linearTicks(low, high)
	}
	step := max(1, int(chart.RoundUp((high-low)/maxLabelledIntervals)))
	var ticks []plot.Tick
	for k := int(math.Ceil(low/float64(step))) * step; float64(k) <= high; k += step {
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: words.Int(k)})
	}
	return ticks
}

// decadeTicks returns a tick for every power of ten from 10^low to 10^high. If there are many ticks, only some of
// them get labels, at regular intervals.
func decadeTicks(low, high float64) []plot.Tick {
	labelEvery := max(1, int(math.Ceil((high-low)/maxLabelledIntervals)))
	var ticks []plot.Tick
	for power := int(math.Ceil(low)); float64(power) <= high; power++ {
		tick := plot.Tick{Value: float64(power)}
		if power%labelEvery == 0 {
			tick.Label = "10" + superscript(strconv.Itoa(power))
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// logCountTicks returns the ticks of an axis that plots a count k at the position log(1 + k). The ticks are at k =
// 0 and at the powers of ten. If the axis spans less than a factor of ten, the ticks are at evenly spaced values of
// k instead.
func logCountTicks(low, high float64) []plot.Tick {
	// This cap prevents overflow when the top of the axis is converted from a logarithm to a count.
	const largestCount = 1e300
	low = chart.LogCount.Unwarp(low)
	high = min(chart.LogCount.Unwarp(high), largestCount)
	ticks := countTicks(low, high)
	if high >= 10*max(low, 1) {
		ticks = decadeTicks(0, math.Log10(high)+roundingSlack)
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

// typesetNumber writes v as a paper would: −2.5 × 10⁻⁷ instead of -2.5e-7.
func typesetNumber(v float64, digits int) string {
	mantissa, exponent, hasExponent := strings.Cut(words.Number(v, digits), "e")
	mantissa = strings.Replace(mantissa, "-", "−", 1)
	if !hasExponent {
		return mantissa
	}
	return mantissa + " × 10" + superscript(exponent)
}

// superscript rewrites an integer, such as "-17", in superscript characters.
func superscript(integer string) string {
	return strings.Map(func(r rune) rune { return superscripts[strings.IndexRune("-0123456789", r)] }, integer)
}
