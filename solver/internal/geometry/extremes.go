package geometry

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// interval is the range of numbers from low to high.
type interval struct{ low, high float64 }

// columnExtremes holds the smallest and the largest finite cost in each column, over the rows of positive weight. A
// column with no finite cost has −Inf in both slices.
type columnExtremes struct {
	negatedLow []float64 // −min_i C_ij, negated because the vector routines find only maxima
	high       []float64 // max_i C_ij
	forbidden  int       // the number of infinite costs, in rows of any weight
}

// measure computes the cost's range, its column minima, and its offsets (the terms that depend only on the row or
// only on the column). It considers only the pairs of positive weight. It returns an error only if ctx ends.
func (c *Cost) measure(ctx context.Context, weights vec.Pair) error {
	team := kernel.NewTeam(c.N, c.M)
	columns, found := c.searchColumns(ctx, team, weights[vec.Rows])
	if !found {
		columns = c.scanColumns(ctx, team, weights[vec.Rows])
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	c.setExtremes(columns, weights[vec.Cols])
	c.Offset = vec.NewPair(c.N, c.M)
	if c.points != nil {
		c.Constant = c.points.offsets(c.Offset)
	}
	floats.Add(c.Offset[vec.Cols], c.columnMinima)
	return nil
}

// setExtremes sets the cost's range, spread and column minima, given the smallest and the largest cost in each
// column.
func (c *Cost) setExtremes(columns columnExtremes, colWeights []float64) {
	c.Forbidden = columns.forbidden
	c.Spread = 0
	c.columnMinima = make([]float64, c.M)
	c.highestMinimum = math.Inf(-1)
	c.finiteRange = interval{low: math.Inf(1), high: math.Inf(-1)}
	for j, negatedLow := range columns.negatedLow {
		if math.IsInf(negatedLow, -1) {
			continue
		}
		low, high := -negatedLow, columns.high[j]
		c.columnMinima[j] = low
		if colWeights[j] > 0 {
			c.Spread = max(c.Spread, high-low)
			c.highestMinimum = max(c.highestMinimum, low)
			c.finiteRange.low = min(c.finiteRange.low, low)
			c.finiteRange.high = max(c.finiteRange.high, high)
		}
	}
}

// searchColumns finds the smallest and the largest cost in each column, by searching k-d trees for each target's
// nearest and farthest source. It reports false if the search cannot be used, for any of these reasons:
//   - the cost is a stored matrix;
//   - large costs are treated as infinite;
//   - the problem is too small to gain from trees;
//   - a cost overflows.
func (c *Cost) searchColumns(ctx context.Context, team *kernel.Team, rowWeights []float64) (columnExtremes, bool) {
	const minEntries, minSide = 4e5, 400
	if c.matrix != nil || !math.IsInf(c.MaskThreshold, 1) {
		return columnExtremes{}, false
	}
	tooSmall := min(c.N, c.M) < minSide || float64(c.N)*float64(c.M) < minEntries
	if tooSmall && forced.Load() == nil {
		return columnExtremes{}, false
	}
	// The tree search adds bias[i] to each cost of source i, and takes the maximum. So a bias of −Inf excludes a
	// source of zero weight.
	bias := make([]float64, c.N)
	for i, weight := range rowWeights {
		if weight == 0 {
			bias[i] = math.Inf(-1)
		}
	}
	trees := c.arranged().trees
	sources, targets := trees[vec.Rows], trees[vec.Cols]
	columns := columnExtremes{
		negatedLow: largestScores(ctx, team, targets, c.points.scoreTree(sources, bias, -1)),
		high:       largestScores(ctx, team, targets, c.points.scoreTree(sources, bias, 1)),
	}
	return columns, floats.Max(columns.high) <= math.MaxFloat64
}

// scanColumns finds the smallest and the largest cost in each column, by reading every row. The result is
// incomplete if ctx ends.
func (c *Cost) scanColumns(ctx context.Context, team *kernel.Team, rowWeights []float64) columnExtremes {
	scanners := make([]columnScanner, team.Workers())
	for worker := range scanners {
		scanners[worker] = newColumnScanner(c.M)
	}
	team.Each(func(chunk, lo, hi int) {
		scanner := &scanners[team.Worker(chunk)]
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			row := c.Row(scanner.row, i)
			if rowWeights[i] > 0 {
				scanner.add(row)
			} else {
				scanner.forbidden += floats.Count(func(cost float64) bool { return math.IsInf(cost, 1) }, row)
			}
		}
	})
	total := scanners[0].columnExtremes
	for _, scanner := range scanners[1:] {
		kernel.MaxInto(total.negatedLow, scanner.negatedLow, 0)
		kernel.MaxInto(total.high, scanner.high, 0)
		total.forbidden += scanner.forbidden
	}
	return total
}

// columnScanner collects the smallest and the largest cost in each column, over the rows that one worker reads.
type columnScanner struct {
	columnExtremes
	row, negatedRow []float64 // buffers for one row of the cost, and for its negation
	zeros           []float64 // all zeros; passed to kernel.ShiftScale as the shift, so that the call only scales
}

func newColumnScanner(m int) columnScanner {
	return columnScanner{
		columnExtremes: columnExtremes{negatedLow: vec.Filled(m, math.Inf(-1)), high: vec.Filled(m, math.Inf(-1))},
		row:            make([]float64, m),
		negatedRow:     make([]float64, m),
		zeros:          make([]float64, m),
	}
}

// add updates the smallest and the largest cost of each column, given one more row of the cost matrix.
func (s *columnScanner) add(row []float64) {
	kernel.ShiftScale(s.negatedRow, row, s.zeros, -1)
	kernel.MaxInto(s.negatedLow, s.negatedRow, 0)
	allFinite := !math.IsInf(kernel.MaxSum(row, row), 1)
	if allFinite {
		kernel.MaxInto(s.high, row, 0)
		return
	}
	forbidden := 0
	for j, cost := range row {
		if math.IsInf(cost, 1) {
			forbidden++
		} else {
			s.high[j] = max(s.high[j], cost)
		}
	}
	s.forbidden += forbidden
}
