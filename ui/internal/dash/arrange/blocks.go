package arrange

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/pairs"
)

// Map names one of the four matrices that Pool reduces.
type Map int

// The maps. The errors are the iterate less the limit.
const (
	Plan Map = iota
	Derivative
	PlanError
	DerivativeError
	Maps // their number
)

// Pooled is a plan reduced to what a screen can show. All of it is of the rows that were read.
type Pooled struct {
	// Blocks has a last row and column for the dustbin, if there is one. The errors are empty without a limit.
	Blocks [Maps]chart.Blocks
	Sizes  [Maps]Size

	pairs.Top              // without the dustbin
	Partners  []pairs.Pair // each source's heaviest pair, if it has any mass
	Binned    []float64    // what each source gives to the dustbin, by its index; nil without one
}

// Size sums up the entries of a map.
type Size struct {
	Peak, Norm float64 // the largest size of one, and the Frobenius norm
	Positive   float64 // the share that is above zero, of those that are not zero
}

const maxBlocks, maxPairs = 240, 400

// Pool reduces an iterate, and its errors if limit is not nil, in one pass and
// without ever holding a whole matrix.
func Pool(ctx context.Context, iterate, limit pairs.Rows, order Order) (*Pooled, error) {
	n, m := order.Points()
	read := order.Read()
	rowBlock, heights := order.blocks(read)
	columnBlock, widths := order.blocks(order.Columns)
	var sums [Maps]*blockSums
	for which := range Maps {
		if limit != nil || which < PlanError {
			sums[which] = &blockSums{sums: mat.NewDense(len(heights), len(widths), nil), columnBlock: columnBlock}
		}
	}
	pooled, finder, zeros := new(Pooled), pairs.NewFinder(maxPairs), make([]float64, len(order.Columns))
	if order.Dustbin {
		pooled.Binned = make([]float64, n)
	}
	for _, i := range read {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		plan, dplan := iterate(i)
		sums[Plan].add(rowBlock[i], plan, zeros)
		sums[Derivative].add(rowBlock[i], dplan, zeros)
		if limit != nil {
			planLimit, dplanLimit := limit(i)
			sums[PlanError].add(rowBlock[i], plan, planLimit)
			sums[DerivativeError].add(rowBlock[i], dplan, dplanLimit)
		}
		if i == n {
			continue
		}
		finder.Offer(i, plan[:m], dplan[:m])
		if j := floats.MaxIdx(plan[:m]); plan[j] > 0 {
			pooled.Partners = append(pooled.Partners, pairs.Pair{Source: i, Target: j, Mass: plan[j], Change: dplan[j]})
		}
		if order.Dustbin {
			pooled.Binned[i] = plan[m]
		}
	}
	pooled.Top = finder.Top()
	for which, s := range sums {
		if s != nil {
			s.sums.Apply(func(i, j int, sum float64) float64 { return sum / (heights[i] * widths[j]) }, s.sums)
			pooled.Blocks[which] = chart.Blocks{Means: s.sums, Heights: heights, Widths: widths}
			pooled.Sizes[which] = Size{s.peak, math.Sqrt(s.squares), float64(s.positive) / float64(max(s.positive+s.negative, 1))}
		}
	}
	return pooled, nil
}

// blocks cuts the indices of one side into runs. It returns the run of each, by
// index, and the runs' lengths. A dustbin is a run by itself.
func (o Order) blocks(indices []int) (blockOf []int, lengths []float64) {
	points := len(indices)
	if o.Dustbin {
		points--
	}
	count := min(points, maxBlocks)
	blockOf, lengths = make([]int, max(len(o.Rows), len(o.Columns))), make([]float64, count+len(indices)-points)
	for rank, i := range indices {
		blockOf[i] = rank * count / points
		lengths[blockOf[i]]++
	}
	return blockOf, lengths
}

// blockSums gathers one map.
type blockSums struct {
	sums               *mat.Dense
	columnBlock        []int
	peak, squares      float64
	positive, negative int
}

// add takes in row − less.
func (s *blockSums) add(block int, row, less []float64) {
	sums, peak, squares, negative, nonzero := s.sums.RawRowView(block), s.peak, 0.0, 0, 0
	for j, v := range row {
		if v -= less[j]; v == 0 {
			continue
		}
		sums[s.columnBlock[j]] += v
		squares, nonzero, negative = squares+v*v, nonzero+1, negative+int(math.Float64bits(v)>>63)
		if size := math.Abs(v); size > peak {
			peak = size
		}
	}
	s.peak, s.squares, s.positive, s.negative = peak, s.squares+squares, s.positive+nonzero-negative, s.negative+negative
}
