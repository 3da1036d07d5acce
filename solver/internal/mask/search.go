package mask

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

// These constants define an obvious mask: a cost that clearly stands for a forbidden pair. Such a cost is large in
// absolute terms, far above every ordinary cost, and far above ε.
const (
	smallestObvious = 1e12 // the least cost that can count as an obvious mask
	obviousRatio    = 1e9  // the least ratio of an obvious mask to the ordinary costs and to ε

	// A huge cost below smallestUnequal stands for a forbidden pair only if all the huge costs are nearly equal. If
	// they differ, they may be ordinary costs: any cost looks huge beside a diagonal that is zero up to rounding.
	smallestUnequal  = 1e20
	nearlyEqualRatio = 1.001

	alwaysMask = 1e300 // any cost above this value stands for a forbidden pair, whatever the other costs are
)

// MayHaveObvious reports whether the matrix has a cost that is large enough for Obvious to call it a mask at some ε.
// The costs are sign times the matrix, so sign is 1 for costs and −1 for scores.
func MayHaveObvious(table *mat.Dense, sign float64) bool {
	for i := range table.RawMatrix().Rows {
		least, largest := kernel.Range(table.RawRowView(i))
		if max(sign*least, sign*largest) >= smallestObvious {
			return true
		}
	}
	return false
}

// Obvious returns the lowest cost that is so large that it must be a mask (a stand-in for a forbidden pair). It
// returns +Inf if the matrix has no such cost. It fails only if ctx ends. It is slow, so call MayHaveObvious first.
func Obvious(ctx context.Context, cost *mat.Dense, eps float64) (threshold float64, err error) {
	magnitudes := newHistogram()
	for i := range cost.RawMatrix().Rows {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for _, entry := range cost.RawRowView(i) {
			size := math.Abs(entry)
			magnitudes.add(size, size)
		}
	}
	hasZero := magnitudes[0].low == 0
	normal := magnitudes[1 : exponentCount-1] // leaves out zero, subnormal and infinite costs
	highest := normal.highest()
	minThreshold := max(smallestObvious, obviousRatio*max(eps, -mat.Min(cost)))
	for _, c := range normal.candidates(0, 0) {
		if c.Threshold > alwaysMask {
			return c.Threshold, nil
		}
		if c.Threshold >= minThreshold && c.standsApart(highest, hasZero) {
			return c.Threshold, nil
		}
	}
	return math.Inf(1), nil
}

// standsApart reports whether the costs from c.Threshold upwards are many orders of magnitude above the other
// costs. `highest` is the largest magnitude of any finite cost. hasZero says whether any cost is exactly zero.
func (c Candidate) standsApart(highest float64, hasZero bool) bool {
	nearlyEqual := highest <= nearlyEqualRatio*c.Threshold
	enormous := c.Threshold >= smallestUnequal
	if c.topOrdinary == 0 { // there is no non-zero cost below the gap to compare with
		return hasZero && nearlyEqual && enormous
	}
	return c.Threshold >= obviousRatio*c.topOrdinary && (nearlyEqual || enormous)
}

// Costs describes a cost matrix whose extremes are known.
type Costs struct {
	N, M int // the numbers of rows and columns
	// Row returns row i. It may use buffer, which has M entries.
	Row func(buffer []float64, i int) []float64

	Lowest, Highest float64 // the least and the greatest finite cost
	HighestMinimum  float64 // the greatest of the columns' minima
	Spread          float64 // the greatest range of the finite costs in one column
}

// Candidates returns the wide gaps in the sorted costs, in increasing order. A gap is wide if, at the given eps,
// the costs above it could stand for forbidden pairs. The caller must verify that a plan can avoid those pairs,
// because the costs alone cannot show this. Candidates fails only if ctx ends.
func Candidates(ctx context.Context, costs Costs, eps float64) ([]Candidate, error) {
	const sampleRows = 16
	if costs.Spread < underflowLogit*eps {
		return nil, nil
	}
	// A gap in the costs of the whole matrix is also a gap in any sample of its rows. So a sample rules out most
	// matrices without a full pass.
	inSample, err := candidatesInRows(ctx, costs, eps, 1+costs.N/sampleRows)
	if len(inSample) == 0 {
		return nil, err
	}
	return candidatesInRows(ctx, costs, eps, 1)
}

// candidatesInRows looks for wide gaps in the cost values, because the costs above such a gap may stand for
// forbidden pairs. The search reads only rows 0, rowStep, 2·rowStep and so on.
func candidatesInRows(ctx context.Context, costs Costs, eps float64, rowStep int) ([]Candidate, error) {
	bands := newHistogram()
	bands.add(math.Abs(costs.Highest-costs.Lowest), costs.Highest)
	buffer := make([]float64, costs.M)
	for i := 0; i < costs.N; i += rowStep {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, cost := range costs.Row(buffer, i) {
			// A column's cheapest pair is never forbidden, so record only the costs that exceed the highest column minimum.
			if cost > costs.HighestMinimum && !math.IsInf(cost, 1) {
				bands.add(math.Abs(cost-costs.Lowest), cost)
			}
		}
	}
	all := bands.candidates(costs.Lowest, costs.HighestMinimum)
	return slices.DeleteFunc(all, func(c Candidate) bool { return !c.isPlausible(eps) }), nil
}

// ForbidPenalty replaces every occurrence of the greatest finite cost by +Inf, if that cost is far above all the
// other costs. An example is a penalty of 1e6 among costs near 1.
func ForbidPenalty(costs []float64) {
	const minRatio = 1e3
	var c Candidate
	for _, cost := range costs {
		if !math.IsInf(cost, 1) {
			c.Threshold = max(c.Threshold, cost)
		}
	}
	for _, cost := range costs {
		if cost < c.Threshold {
			c.topOrdinary = max(c.topOrdinary, math.Abs(cost))
		}
	}
	if c.Threshold < Smallest || c.Threshold < minRatio*c.topOrdinary {
		return
	}
	// If the other costs are only rounding errors, the large cost is the only real cost, so it must be kept. An
	// example is the cost matrix between two points, whose diagonal is zero up to rounding.
	if c.topOrdinary <= roundingShare*c.Threshold {
		return
	}
	for i, cost := range costs {
		if cost == c.Threshold {
			costs[i] = math.Inf(1)
		}
	}
}
