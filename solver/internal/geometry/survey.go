package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

type interval struct{ low, high float64 }

// survey finds the extremes of the cost, over the pairs whose weights are positive.
func (c *Cost) survey(weights vec.Pair) {
	team := kernel.NewTeam(c.N, c.M)
	whole, found := c.searchColumns(team, weights[vec.Rows])
	if !found {
		whole = c.scanColumns(team, weights[vec.Rows])
	}
	c.minima, c.Spread, c.Forbidden = make([]float64, c.M), 0, whole.infinite
	c.all, c.highestMinimum = interval{math.Inf(1), math.Inf(-1)}, math.Inf(-1)
	for j, negatedLow := range whole.negatedLow {
		if math.IsInf(negatedLow, -1) {
			continue
		}
		if c.minima[j] = -negatedLow; weights[vec.Cols][j] > 0 {
			c.Spread, c.highestMinimum = max(c.Spread, whole.high[j]+negatedLow), max(c.highestMinimum, c.minima[j])
			c.all = interval{min(c.all.low, c.minima[j]), max(c.all.high, whole.high[j])}
		}
	}
	c.Offset = vec.NewPair(c.N, c.M)
	if c.points != nil {
		c.Constant = c.points.offsets(c.Offset)
	}
	floats.Add(c.Offset[vec.Cols], c.minima)
}

// searchColumns finds the nearest and the farthest source of each target, if there are enough to repay the trees.
func (c *Cost) searchColumns(team *kernel.Team, weights []float64) (whole columnRange, found bool) {
	const leastEntries, leastSide = 4e5, 400
	if c.matrix != nil || !math.IsInf(c.Sentinel, 1) || forced.Load() == nil && (min(c.N, c.M) < leastSide || float64(c.N)*float64(c.M) < leastEntries) {
		return whole, false
	}
	trees, present := c.arranged().trees, make([]float64, c.N)
	for i, weight := range weights {
		if weight == 0 {
			present[i] = math.Inf(-1)
		}
	}
	whole.negatedLow = largestScores(team, trees[vec.Cols], c.points.scored(trees[vec.Rows], present, -1))
	whole.high = largestScores(team, trees[vec.Cols], c.points.scored(trees[vec.Rows], present, 1))
	return whole, floats.Max(whole.high) <= math.MaxFloat64
}

func (c *Cost) scanColumns(team *kernel.Team, weights []float64) columnRange {
	parts := make([]columnRange, team.Workers())
	for w := range parts {
		parts[w] = newColumnRange(c.M)
	}
	team.Each(func(chunk, lo, hi int) {
		part := &parts[team.Worker(chunk)]
		for i := lo; i < hi; i++ {
			if row := c.Row(part.buffer, i); weights[i] > 0 {
				part.add(row)
			} else {
				part.infinite += floats.Count(func(cost float64) bool { return math.IsInf(cost, 1) }, row)
			}
		}
	})
	whole := parts[0]
	for _, part := range parts[1:] {
		kernel.MaxInto(whole.negatedLow, part.negatedLow, 0)
		kernel.MaxInto(whole.high, part.high, 0)
		whole.infinite += part.infinite
	}
	return whole
}

// columnRange gathers the extremes of each column's finite entries.
type columnRange struct {
	negatedLow, high, buffer, scratch, zeros []float64
	infinite                                 int
}

func newColumnRange(m int) columnRange {
	return columnRange{negatedLow: vec.Filled(m, math.Inf(-1)), high: vec.Filled(m, math.Inf(-1)), buffer: make([]float64, m), scratch: make([]float64, m), zeros: make([]float64, m)}
}

func (r *columnRange) add(row []float64) {
	kernel.ShiftScale(r.scratch, row, r.zeros, -1)
	kernel.MaxInto(r.negatedLow, r.scratch, 0)
	if !math.IsInf(kernel.MaxSum(row, row), 1) {
		kernel.MaxInto(r.high, row, 0)
		return
	}
	infinite := 0
	for j, cost := range row {
		if math.IsInf(cost, 1) {
			infinite++
		} else {
			r.high[j] = max(r.high[j], cost)
		}
	}
	r.infinite += infinite
}
