package geometry

import (
	"context"
	"math"
	"sync"

	"sinkscope/solver/internal/mask"
	"sinkscope/solver/internal/vec"
)

// MaskCandidates looks for wide gaps in the cost values, and returns them lowest first. The costs above such a gap
// may be masks: values so large at the given eps that they stand for forbidden pairs. It returns an error only if
// ctx ends.
func (c *Cost) MaskCandidates(ctx context.Context, eps float64) ([]mask.Candidate, error) {
	costs := mask.Costs{
		N: c.N, M: c.M, Row: c.Row,
		Lowest: c.finiteRange.low, Highest: c.finiteRange.high,
		HighestMinimum: c.highestMinimum, Spread: c.Spread,
	}
	return mask.Candidates(ctx, costs, eps)
}

// SuitsAnyEps reports whether NewCost would have made the same Cost at any ε. Only the threshold for obvious masks
// depends on ε, and only a given matrix is searched for them.
func (c *Cost) SuitsAnyEps() bool {
	return !c.mayHaveObviousMasks
}

// Forbidding returns a copy of the cost in which every entry at or above threshold is treated as +Inf. It returns
// an error only if ctx ends.
func (c Cost) Forbidding(ctx context.Context, threshold float64, weights vec.Pair) (*Cost, error) {
	c.MaskThreshold = threshold
	c.arranged = sync.OnceValue(c.arrange)
	if err := c.measure(ctx, weights); err != nil {
		return nil, err
	}
	return &c, nil
}

// forbidMasks copies row to buffer, with +Inf in place of each cost at or above c.MaskThreshold, and returns
// buffer. If the threshold is infinite, it returns row itself.
func (c *Cost) forbidMasks(buffer, row []float64) []float64 {
	if math.IsInf(c.MaskThreshold, 1) {
		return row
	}
	for j, cost := range row {
		if cost >= c.MaskThreshold {
			cost = math.Inf(1)
		}
		buffer[j] = cost
	}
	return buffer
}
