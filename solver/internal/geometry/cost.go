// Package geometry holds a cost as an operator. A [Cost] gives the entries of C
// and their derivatives, and a [Kernel] multiplies by exp(−C/ε). Nothing outside
// this package knows how either is stored.
package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// storedDimension is the dimension of points above which a stored cost is
// quicker than one computed again for each pass.
const storedDimension = 16

// Cost gives C a row at a time. For points of low dimension it is never stored.
type Cost struct {
	N, M      int
	Sentinel  float64   // entries from here up are read as +Inf
	Shift     []float64 // each column's minimum; removing it leaves every P_k alone
	Spread    float64   // the largest finite entry of C − Shift
	Forbidden int       // infinite entries, sentinels included

	matrix *mat.Dense // nil where rows come from the points
	points *clouds    // nil for a cost matrix
}

// NewCost prepares the cost of a valid problem with the given weights, in O(nm).
func NewCost(p *model.Problem, weights vec.Pair) (c *Cost, err error) {
	c = unsurveyed(p)
	if kernel.Bytes(c.N, c.M) > model.MemoryLimit() { // no kernel can ever fit, so say so before the survey
		return nil, memory.Check(c.N, c.M)
	}
	if c.points != nil && c.points.dimension() > storedDimension {
		if c.matrix, err = c.stored(func(dst, _ []float64, i int) { c.points.costRow(dst, i) }); err != nil {
			return nil, err
		}
	}
	c.survey(weights[vec.Rows], weights[vec.Cols])
	return c, nil
}

func unsurveyed(p *model.Problem) *Cost {
	c := &Cost{matrix: p.Cost, Sentinel: math.Inf(1)}
	c.N, c.M = p.Dims()
	if p.Cost == nil {
		c.points = newClouds(p)
	} else {
		c.Sentinel = findSentinel(p.Cost, p.Eps)
	}
	return c
}

// stored returns the n × m matrix whose rows come from row.
func (c *Cost) stored(row func(dst, scratch []float64, i int)) (*mat.Dense, error) {
	out, err := memory.Dense(c.N, c.M)
	if err != nil {
		return nil, err
	}
	kernel.NewTeam(c.N, c.M).Each(func(_, lo, hi int) {
		scratch := make([]float64, c.M)
		for i := lo; i < hi; i++ {
			row(out.RawRowView(i), scratch, i)
		}
	})
	return out, nil
}

// Row returns row i of C, which is either buffer or must not be written to.
func (c *Cost) Row(buffer []float64, i int) []float64 {
	if c.matrix == nil {
		c.points.costRow(buffer, i)
		return buffer
	}
	if math.IsInf(c.Sentinel, 1) {
		return c.matrix.RawRowView(i)
	}
	for j, cost := range c.matrix.RawRowView(i) {
		if cost >= c.Sentinel {
			cost = math.Inf(1)
		}
		buffer[j] = cost
	}
	return buffer
}

// survey finds the shift and the spread, over the pairs whose weights are positive.
func (c *Cost) survey(a, b []float64) {
	team := kernel.NewTeam(c.N, c.M)
	parts := make([]columnRange, team.Chunks())
	team.Each(func(chunk, lo, hi int) {
		part, buffer := newColumnRange(c.M), make([]float64, c.M)
		for i := lo; i < hi; i++ {
			if a[i] > 0 {
				part.add(c.Row(buffer, i))
			}
		}
		parts[chunk] = part
	})
	whole := newColumnRange(c.M)
	for _, part := range parts {
		kernel.MaxInto(whole.negatedLow, part.negatedLow, 0)
		kernel.MaxInto(whole.high, part.high, 0)
		c.Forbidden += part.infinite
	}
	c.Shift = make([]float64, c.M)
	for j, negatedLow := range whole.negatedLow {
		if math.IsInf(negatedLow, -1) {
			continue
		}
		c.Shift[j] = -negatedLow
		if b[j] > 0 {
			c.Spread = max(c.Spread, whole.high[j]+negatedLow)
		}
	}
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
