package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// storedDimension is the dimension of points above which a stored cost is
// quicker than one computed again for each pass.
const storedDimension = 16

// costs gives C a row at a time. For points of low dimension it is never stored.
type costs struct {
	n, m     int
	matrix   *mat.Dense // nil where rows come from the points
	points   *clouds    // nil for a cost matrix
	sentinel float64    // entries from here up are read as +Inf

	// Set by survey.
	shift     []float64 // each column's minimum; removing it leaves every P_k alone
	spread    float64   // the largest finite entry of C − shift
	forbidden int       // infinite entries, sentinels included
}

func newCosts(p *model.Problem) *costs {
	c := &costs{matrix: p.Cost, sentinel: math.Inf(1)}
	c.n, c.m = p.Dims()
	if p.Cost == nil {
		c.points = newClouds(p)
	} else {
		c.sentinel = findSentinel(p.Cost, p.Eps)
	}
	return c
}

func storesCost(p *model.Problem) bool {
	_, dimension := p.Shape(model.Source)
	return p.Cost != nil || dimension > storedDimension
}

// stored returns the n × m matrix whose rows come from row.
func stored(n, m int, row func(dst, scratch []float64, i int)) *mat.Dense {
	out := mat.NewDense(n, m, nil)
	kernel.NewTeam(n, m).Each(func(_, lo, hi int) {
		scratch := make([]float64, m)
		for i := lo; i < hi; i++ {
			row(out.RawRowView(i), scratch, i)
		}
	})
	return out
}

// row returns row i of C, which is either buffer or must not be written to.
func (c *costs) row(buffer []float64, i int) []float64 {
	if c.matrix == nil {
		c.points.costRow(buffer, i)
		return buffer
	}
	if math.IsInf(c.sentinel, 1) {
		return c.matrix.RawRowView(i)
	}
	for j, cost := range c.matrix.RawRowView(i) {
		if cost >= c.sentinel {
			cost = math.Inf(1)
		}
		buffer[j] = cost
	}
	return buffer
}

// survey finds the shift and the spread, over the pairs whose weights are positive.
func (c *costs) survey(a, b []float64) {
	team := kernel.NewTeam(c.n, c.m)
	parts := make([]columnRange, team.Chunks())
	team.Each(func(chunk, lo, hi int) {
		part, buffer := newColumnRange(c.m), make([]float64, c.m)
		for i := lo; i < hi; i++ {
			if a[i] > 0 {
				part.add(c.row(buffer, i))
			}
		}
		parts[chunk] = part
	})
	whole := newColumnRange(c.m)
	for _, part := range parts {
		kernel.MaxInto(whole.negatedLow, part.negatedLow, 0)
		kernel.MaxInto(whole.high, part.high, 0)
		c.forbidden += part.infinite
	}
	c.shift = make([]float64, c.m)
	for j, negatedLow := range whole.negatedLow {
		if math.IsInf(negatedLow, -1) {
			continue
		}
		c.shift[j] = -negatedLow
		if b[j] > 0 {
			c.spread = max(c.spread, whole.high[j]+negatedLow)
		}
	}
}

// columnRange gathers the extremes of each column's finite entries.
type columnRange struct {
	negatedLow, high, scratch []float64
	infinite                  int
}

func newColumnRange(m int) columnRange {
	return columnRange{negatedLow: filled(m, math.Inf(-1)), high: filled(m, math.Inf(-1)), scratch: make([]float64, m)}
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
