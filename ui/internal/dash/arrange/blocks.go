package arrange

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/pairs"
)

// Map selects which matrix to display: the transport plan, its derivative, the plan's error or the derivative's
// error.
type Map int

// These constants identify the four matrices that can be displayed. Each error matrix is the iterate minus the
// limit.
const (
	Plan Map = iota
	Derivative
	PlanError
	DerivativeError
	Maps // Maps is the number of matrices listed above.
)

// Pooled is a transport plan, with its derivative and errors, averaged over blocks of entries so that it fits on a
// screen. For a very large plan, only a sample of the rows is read, and every field then describes only those rows.
type Pooled struct {
	// Blocks holds the block averages of each matrix. If the problem has a dustbin for unmatched points, the dustbin
	// is the last row and column. The two error matrices are empty if no limit was given.
	Blocks [Maps]chart.Blocks
	Sizes  [Maps]Size

	// Top holds the source-target pairs with the most mass and the pairs with the largest derivative. The dustbin is
	// left out.
	pairs.Top
	// Partners pairs each source with the target to which it sends the most mass. Sources that send no mass are left
	// out.
	Partners  []pairs.Pair
	ToDustbin []float64 // ToDustbin[i] is the mass that source i gives to the dustbin. It is nil without a dustbin.
}

// Size holds summary statistics of the entries of one matrix.
type Size struct {
	Peak     float64 // Peak is the largest absolute value of an entry.
	Norm     float64 // Norm is the Frobenius norm.
	Positive float64 // Positive is the positive entries' share of the sum of all the absolute values.
}

const maxBlocks, maxPairs = 240, 400

// Pool averages a transport plan and its derivative over blocks of entries, so that they fit on a screen. The
// iterate function returns the rows of both matrices at the current iteration. The limit function, if not nil,
// returns the converged rows, and Pool then also averages the errors (iterate minus limit). Pool makes one pass
// over the rows, and never holds a whole matrix in memory.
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
			positiveShare := (s.absoluteTotal + s.total) / 2 / max(s.absoluteTotal, math.SmallestNonzeroFloat64)
			pooled.Sizes[which] = Size{Peak: s.peak, Norm: math.Sqrt(s.squares), Positive: positiveShare}
		}
	}
	return pooled, nil
}

// blocks groups neighbouring rows (or columns) into blocks. indices lists the rows in display order. The results
// are the block number of each row, and the number of rows in each block. If there is a dustbin row for unmatched
// points, it forms its own block.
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

// blockSums adds up the entries of one matrix, block by block. It also collects the largest absolute entry, the sum
// of squares, the sum of the entries, and the sum of their absolute values.
type blockSums struct {
	sums                 *mat.Dense
	columnBlock          []int
	peak, squares        float64
	total, absoluteTotal float64
}

// add subtracts base from one matrix row, and adds the difference to the running statistics and to the block sums.
// block selects the row of s.sums that receives the sums.
func (s *blockSums) add(block int, row, base []float64) {
	sums, peak := s.sums.RawRowView(block), s.peak
	var squares, total, absoluteTotal float64
	for j, v := range row {
		v -= base[j]
		if v == 0 {
			continue
		}
		sums[s.columnBlock[j]] += v
		squares += v * v
		total += v
		absoluteTotal += math.Abs(v)
		if size := math.Abs(v); size > peak {
			peak = size
		}
	}
	s.peak = peak
	s.squares += squares
	s.total += total
	s.absoluteTotal += absoluteTotal
}
