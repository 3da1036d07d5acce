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
	parts := make([]columnRange, team.Chunks())
	team.Each(func(chunk, lo, hi int) {
		part, buffer := newColumnRange(c.M), make([]float64, c.M)
		for i := lo; i < hi; i++ {
			if row := c.Row(buffer, i); weights[vec.Rows][i] > 0 {
				part.add(row)
			} else {
				part.infinite += floats.Count(func(cost float64) bool { return math.IsInf(cost, 1) }, row)
			}
		}
		parts[chunk] = part
	})
	whole := newColumnRange(c.M)
	for _, part := range parts {
		kernel.MaxInto(whole.negatedLow, part.negatedLow, 0)
		kernel.MaxInto(whole.high, part.high, 0)
		whole.infinite += part.infinite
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

// columnRange gathers the extremes of each column's finite entries.
type columnRange struct {
	negatedLow, high, scratch []float64
	infinite                  int
}

func newColumnRange(m int) columnRange {
	return columnRange{negatedLow: vec.Filled(m, math.Inf(-1)), high: vec.Filled(m, math.Inf(-1)), scratch: make([]float64, m)}
}

func (r *columnRange) add(row []float64) {
	floats.ScaleTo(r.scratch, -1, row)
	kernel.MaxInto(r.negatedLow, r.scratch, 0)
	if !math.IsInf(kernel.MaxSum(row, row), 1) {
		kernel.MaxInto(r.high, row, 0)
		return
	}
	for j, cost := range row {
		if math.IsInf(cost, 1) {
			r.infinite++
		} else {
			r.high[j] = max(r.high[j], cost)
		}
	}
}
