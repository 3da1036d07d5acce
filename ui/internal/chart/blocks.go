package chart

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Blocks summarises a large matrix by cutting it into blocks and keeping the mean of each block.
type Blocks struct {
	Means           *mat.Dense
	Heights, Widths []float64 // Heights and Widths count the rows and the columns that each block covers.
}

// Slice returns the blocks whose row index is in [top, bottom) and whose column index is in [left, right).
func (b Blocks) Slice(top, bottom, left, right int) Blocks {
	return Blocks{b.Means.Slice(top, bottom, left, right).(*mat.Dense), b.Heights[top:bottom], b.Widths[left:right]}
}

// Cells resamples the matrix to a grid of rows × cols means. If the grid is finer than the blocks, blocks are repeated.
func (b Blocks) Cells(rows, cols int) *mat.Dense {
	cells := mat.NewDense(rows, cols, nil)
	for y := range rows {
		top, bottom := Part(y, rows, len(b.Heights))
		for x := range cols {
			left, right := Part(x, cols, len(b.Widths))
			var sum, entries float64
			for i := top; i < bottom; i++ {
				for j, mean := range b.Means.RawRowView(i)[left:right] {
					size := b.Heights[i] * b.Widths[left+j]
					sum += size * mean
					entries += size
				}
			}
			cells.Set(y, x, sum/entries)
		}
	}
	return cells
}

// Part divides `total` items into `count` nearly equal parts. It returns the half-open range [from, to) of the
// items in part i. Every part has at least one item, so parts overlap if there are more parts than items.
func Part(i, count, total int) (from, to int) {
	from = i * total / count
	return from, max((i+1)*total/count, from+1)
}

// Peak returns the largest absolute value of any entry.
func Peak(values *mat.Dense) (peak float64) {
	rows, _ := values.Dims()
	for i := range rows {
		for _, v := range values.RawRowView(i) {
			peak = max(peak, math.Abs(v))
		}
	}
	return peak
}
