package arrange

import (
	"context"
	"math"

	"sinkscope/model"
	"sinkscope/ui/internal/pairs"
)

// Order lists the sources from top to bottom and the targets from left to right.
type Order struct {
	Rows, Columns []int
	Dustbin       bool // Dustbin reports that the last row and the last column are a dustbin.
}

// AsGiven returns the order of a problem's own arrays.
func AsGiven(p *model.Problem) Order {
	n, m := p.Dims()
	return Order{Identity(n), Identity(m), p.Dustbin != nil}
}

// Points returns the numbers of sources and targets, not counting a dustbin.
func (o Order) Points() (n, m int) {
	n, m = len(o.Rows), len(o.Columns)
	if o.Dustbin {
		return n - 1, m - 1
	}
	return n, m
}

// Reading a plan of more than mostEntries would take seconds, so only a sample of about sampledEntries is read.
const mostEntries, sampledEntries = 5e7, 2.5e7

// SourcesRead returns how many rows of an n × m plan are read to draw it. That is all of them unless it is very large.
func SourcesRead(n, m int) int {
	if float64(n)*float64(m) <= mostEntries {
		return n
	}
	return min(n, max(maxBlocks, sampledEntries/m))
}

// Sampled returns how many sources are read to draw the plan, and whether they are only a sample.
func (o Order) Sampled() (sources int, sampled bool) {
	n, _ := o.Points()
	sources = min(n, SourcesRead(len(o.Rows), len(o.Columns)))
	return sources, sources < n
}

// Read returns the rows that are read to draw the plan, in screen order. For a very large plan they are a sample.
func (o Order) Read() []int {
	n, _ := o.Points()
	sources, _ := o.Sampled()
	return append(Evenly(o.Rows[:n], sources), o.Rows[n:]...)
}

// Evenly returns a new slice of at most count items, evenly spaced.
func Evenly[T any](items []T, count int) []T {
	picked := make([]T, min(count, len(items)))
	for i := range picked {
		picked[i] = items[int((float64(i)+0.5)*float64(len(items))/float64(len(picked)))]
	}
	return picked
}

// ColumnsAfter orders the first m targets so that the plan's mass lies near its diagonal. It places the
// given rows round a circle, and sorts the targets by the mean direction from which their mass comes.
func ColumnsAfter(ctx context.Context, read pairs.Rows, rows []int, m int) ([]int, error) {
	pull := make([]Point, m)
	for rank, i := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sin, cos := math.Sincos(2 * math.Pi * ((float64(rank)+0.5)/float64(len(rows)) - 0.5))
		plan, _ := read(i)
		for j, mass := range plan[:m] {
			pull[j].X += mass * cos
			pull[j].Y += mass * sin
		}
	}
	return SortedBy(pull, func(p Point) float64 { return math.Atan2(p.Y, p.X) }), nil
}
