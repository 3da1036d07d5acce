package live

import (
	"math"

	"sinkscope/solver"
)

// Quantity selects one of the numbers that a History records at each iteration: the plan's error, the derivative's
// error or the residual.
type Quantity int

// These are the quantities that a History records at each iteration.
const (
	PlanError Quantity = iota
	DerivativeError
	Residual
	quantities
)

// Of returns the field of the sample that q selects.
func (q Quantity) Of(s solver.Sample) float64 {
	switch q {
	case PlanError:
		return s.PlanError
	case DerivativeError:
		return s.DerivativeError
	default:
		return s.Residual
	}
}

const (
	fanOut = 8
	levels = 6 // At the top level, one block of precomputed minima and maxima covers 8⁶ = 262,144 samples.
)

// block holds the minimum and the maximum of each quantity over consecutive samples.
type block [quantities]struct{ low, high float64 }

// History holds the samples for k = 0, 1, 2, and so on. It also keeps their extremes over blocks of
// 8, 64, 512, … samples, so that drawing a million samples costs about as much as drawing a thousand.
// A History only grows at its end, so a copy is a snapshot that later samples do not change.
type History struct {
	samples []solver.Sample
	// blocks[l][i] holds the extremes of the samples with i·8^(l+1) ≤ index < (i+1)·8^(l+1).
	blocks [levels][]block
}

// Len returns the number of samples.
func (h *History) Len() int { return len(h.samples) }

// Samples returns the samples, indexed by k. They must not be changed.
func (h *History) Samples() []solver.Sample { return h.samples[:h.Len():h.Len()] }

// Append adds the sample for the next iteration, and updates the precomputed minima and maxima.
func (h *History) Append(s solver.Sample) {
	h.samples = append(h.samples, s)
	for level, size := 0, fanOut; level < levels && h.Len()%size == 0; level, size = level+1, size*fanOut {
		var b block
		for q := range quantities {
			b[q].low, b[q].high = h.extremes(q, h.Len()-size, h.Len(), level)
		}
		h.blocks[level] = append(h.blocks[level], b)
	}
}

// extremes returns the minimum and the maximum of quantity q over the iterations in [from, to). To save time, it
// uses the precomputed extremes of the largest blocks of samples that fit in that range. `below` limits the block
// size: only the levels in h.blocks[:below] are used.
func (h *History) extremes(q Quantity, from, to, below int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for from < to {
		level, size := 0, 1
		for level < below && from%(size*fanOut) == 0 && from+size*fanOut <= to {
			level, size = level+1, size*fanOut
		}
		if level == 0 {
			v := q.Of(h.samples[from])
			low, high = min(low, v), max(high, v)
		} else {
			b := h.blocks[level-1][from/size][q]
			low, high = min(low, b.low), max(high, b.high)
		}
		from += size
	}
	return low, high
}

// Curve is one quantity of a History against k, in the form that charts draw.
type Curve struct {
	history  *History
	quantity Quantity
	length   int
}

// Curve returns the values of quantity q as a curve against the iteration number. last is the final iteration to
// include.
func (h *History) Curve(q Quantity, last int) Curve {
	return Curve{h, q, min(last+1, h.Len())}
}

// Len returns the number of points.
func (c Curve) Len() int { return c.length }

// Point returns the chart point for iteration k: x is k, and y is the curve's value at that iteration.
func (c Curve) Point(k int) (x, y float64) { return float64(k), c.quantity.Of(c.history.samples[k]) }

// Extremes returns the curve's smallest and largest value over the iterations k in [from, to).
func (c Curve) Extremes(from, to int) (low, high float64) {
	return c.history.extremes(c.quantity, from, to, levels)
}
