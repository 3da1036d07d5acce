// Package geometry holds a cost as an operator. A [Cost] gives the entries of C
// and their derivatives, and a [Kernel] multiplies by exp(−C/ε). Nothing outside
// this package knows how either is stored.
package geometry

import (
	"math"
	"sync"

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
//
// A term of C that is constant along each row or column does not move the limit, but would cost
// digits. So the logits are made of C_ij − Offset_i − Offset_j − Constant.
type Cost struct {
	N, M      int
	Offset    vec.Pair
	Constant  float64
	Spread    float64 // the largest finite entry of what is left
	Sentinel  float64 // entries of Row from here up are read as +Inf
	Forbidden int     // infinite entries, sentinels included

	matrix *mat.Dense // nil where rows come from the points
	points *clouds    // nil for a cost matrix

	minima         []float64 // of each column of Row
	highestMinimum float64
	all            interval // of the finite entries of Row

	logWeights vec.Pair
	logTotal   float64             // of the heavier side's weights, if over 1
	mostStored float64             // bytes, in a kernel
	arranged   func() *arrangement // found when first needed
}

// NewCost prepares the cost of a valid problem with the given weights and their logarithms, in at most O(nm).
func NewCost(p *model.Problem, weights, logWeights vec.Pair) (c *Cost, err error) {
	if err := memory.CheckPairs(p.Dims()); err != nil {
		return nil, err
	}
	c = unsurveyed(p, weights)
	if c.points != nil && c.points.dimension() > storedDimension && memory.Worth(3*kernel.Bytes(c.N, c.M)) {
		c.matrix, _ = c.stored(func(dst, _ []float64, i int) { c.points.costRow(dst, i) }) // or nil, for want of room
	}
	c.mostStored = math.Inf(1)
	c.prepare(weights, logWeights)
	return c, nil
}

func (c *Cost) prepare(weights, logWeights vec.Pair) {
	c.logWeights, c.logTotal = logWeights, math.Log(max(1, floats.Sum(weights[vec.Rows]), floats.Sum(weights[vec.Cols])))
	c.arranged = sync.OnceValue(c.arrange)
	c.survey(weights)
}

// stores reports whether a kernel's entries are worth that many bytes.
func (c *Cost) stores(bytes float64) bool {
	choice := forced.Load()
	return (choice == nil || !choice.Unstored) && bytes <= c.mostStored && memory.Worth(bytes)
}

func unsurveyed(p *model.Problem, weights vec.Pair) *Cost {
	c := &Cost{matrix: p.Cost, Sentinel: math.Inf(1)}
	c.N, c.M = p.Dims()
	if p.Cost == nil {
		c.points = newClouds(p, weights)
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

// Row returns row i of C, less the terms that set far clouds apart. It is either buffer or must not be written to.
func (c *Cost) Row(buffer []float64, i int) []float64 {
	row := buffer
	if c.matrix == nil {
		c.points.costRow(buffer, i)
	} else {
		row = c.matrix.RawRowView(i)
	}
	return c.withoutSentinels(buffer, row)
}

// isSquared reports whether Row is just the squared distances between points.
func (c *Cost) isSquared() bool {
	return c.matrix == nil && c.points.metric == model.SqEuclidean && math.IsInf(c.Sentinel, 1)
}

// withoutSentinels returns row, or a copy in buffer that has +Inf for them.
func (c *Cost) withoutSentinels(buffer, row []float64) []float64 {
	if math.IsInf(c.Sentinel, 1) {
		return row
	}
	for j, cost := range row {
		if cost >= c.Sentinel {
			cost = math.Inf(1)
		}
		buffer[j] = cost
	}
	return buffer
}

// Rounding returns, for each column, how much of the cost left in its offset was rounded
// in being computed. The error in an entry of L is about roundoff·(|L| + Rounding/ε).
func (c *Cost) Rounding(eps float64) []float64 {
	return vec.Tabulate(c.M, func(j int) float64 {
		switch {
		case c.points == nil:
			return 0
		case c.points.metric == model.Cosine: // the unit vectors are rounded before their difference is taken
			return math.Sqrt(c.minima[j] + min(eps, c.Spread))
		}
		return c.minima[j]
	})
}
