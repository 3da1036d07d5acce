package mask

import (
	"math"
	"slices"
)

// These constants describe the bits of a float64.
const (
	mantissaBits  = 52
	exponentCount = 2048
)

// band holds the least and the greatest value in one bin of a histogram. If the bin is empty, low > high.
type band struct{ low, high float64 }

// histogram has one bin for each power of two, and keeps the least and the greatest value in each bin. It serves to
// find wide gaps among values without sorting them.
type histogram []band

func newHistogram() histogram {
	return slices.Repeat([]band{{low: math.Inf(1), high: math.Inf(-1)}}, exponentCount)
}

// add records `value` in a bin. The binary exponent of `size` selects the bin, and `size` must not be negative.
func (h histogram) add(size, value float64) {
	b := &h[math.Float64bits(size)>>mantissaBits]
	if value < b.low {
		b.low = value
	}
	if value > b.high {
		b.high = value
	}
}

// candidates lists the gaps in the sorted costs, in increasing order. There is one gap just below each occupied bin
// of the histogram.
//
// `lowest` and `top` bound the costs that are already known not to be masks (huge costs that forbid a pair). Those
// costs count as lying below every gap.
func (h histogram) candidates(lowest, top float64) []Candidate {
	var found []Candidate
	for _, b := range h {
		if b.low > b.high {
			continue
		}
		found = append(found, Candidate{Threshold: b.low, lowestOrdinary: lowest, topOrdinary: top})
		top = max(top, b.high)
	}
	return found
}

// highest returns the greatest value recorded.
func (h histogram) highest() float64 {
	highest := math.Inf(-1)
	for _, b := range h {
		highest = max(highest, b.high)
	}
	return highest
}
