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

// The maps. Each error is the iterate minus the limit.
const (
	Plan Map = iota
	Derivative
	PlanError
	DerivativeError
	Maps // Maps is the number of maps.
)

// Pooled is a plan reduced to what a screen can show. A very large plan is sampled,
// and every field then describes only the rows that were read.
type Pooled struct {
	// Blocks has a last row and column for the dustbin, if there is one. The errors are empty without a limit.
	Blocks [Maps]chart.Blocks
	Sizes  [Maps]Size

	pairs.Top              // Top holds the leading pairs, leaving out the dustbin.
	Partners  []pairs.Pair // Partners holds the heaviest pair of each source that has any mass.
	ToDustbin []float64    // ToDustbin[i] is the mass that source i gives to the dustbin. It is nil without a dustbin.
}

// Size summarises the entries of a map.
type Size struct {
	Peak     float64 // Peak is the largest absolute value of an entry.
	Norm     float64 // Norm is the Frobenius norm.
	Positive float64 // Positive is the share of the non-zero entries that are above zero.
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
	pooled := new(Pooled)
	finder := pairs.NewFinder(maxPairs)
	zeros := make([]float64, len(order.Columns))
	if order.Dustbin {
		pooled.ToDustbin = make([]float64, n)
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
			pooled.ToDustbin[i] = plan[m]
		}
	}
	pooled.Top = finder.Top()
	for which, s := range sums {
		if s != nil {
			s.sums.Apply(func(i, j int, sum float64) float64 { return sum / (heights[i] * widths[j]) }, s.sums)
			pooled.Blocks[which] = chart.Blocks{Means: s.sums, Heights: heights, Widths: widths}
			positiveShare := float64(s.positive) / float64(max(s.positive+s.negative, 1))
			pooled.Sizes[which] = Size{Peak: s.peak, Norm: math.Sqrt(s.squares), Positive: positiveShare}
		}
	}
	return pooled, nil
}

// blocks groups the ordered rows, or columns, into blocks of neighbours. It returns the block that
// each index belongs to, and the length of each block. A dustbin is a block by itself.
func (o Order) blocks(indices []int) (blockOf []int, lengths []float64) {
	points := len(indices)
	if o.Dustbin {
		points--
	}
	count := min(points, maxBlocks)
	blockOf = make([]int, max(len(o.Rows), len(o.Columns)))
	lengths = make([]float64, count+len(indices)-points)
	for rank, i := range indices {
		blockOf[i] = rank * count / points
		lengths[blockOf[i]]++
	}
	return blockOf, lengths
}

// blockSums adds up the entries of one map block by block, and gathers the figures for its Size.
type blockSums struct {
	sums               *mat.Dense
	columnBlock        []int
	peak, squares      float64
	positive, negative int
}

// add adds the difference row − base to the given row of blocks.
func (s *blockSums) add(block int, row, base []float64) {
	sums, peak := s.sums.RawRowView(block), s.peak
	var squares float64
	var negative, nonzero int
	for j, v := range row {
		v -= base[j]
		if v == 0 {
			continue
		}
		sums[s.columnBlock[j]] += v
		squares += v * v
		nonzero++
		negative += int(math.Float64bits(v) >> 63) // Adding the sign bit avoids an unpredictable branch.
		if size := math.Abs(v); size > peak {
			peak = size
		}
	}
	s.peak = peak
	s.squares += squares
	s.positive += nonzero - negative
	s.negative += negative
}
