package arrange

import (
	"context"
	"math"

	"sinkscope/model"
	"sinkscope/ui/internal/pairs"
)

// Order is the order in which a plan is displayed. It lists the sources from top to bottom, and the targets from
// left to right.
type Order struct {
	Rows, Columns []int
	// Dustbin is true if the last row and the last column are a dustbin, which collects unmatched points.
	Dustbin bool
}

// AsGiven returns the display order that leaves the sources and targets in the order in which the problem lists
// them.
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

// A plan with at most mostEntries entries is read in full in order to draw it. Reading a larger plan would take
// seconds, so only a sample of about sampledEntries entries is read.
const mostEntries, sampledEntries = 5e7, 2.5e7

// SourcesRead returns how many rows of an n × m plan are read in order to draw the plan. All n rows are read unless
// the plan is very large.
func SourcesRead(n, m int) int {
	if float64(n)*float64(m) <= mostEntries {
		return n
	}
	return min(n, max(maxBlocks, sampledEntries/m))
}

// Sampled returns how many rows (sources) of the plan are read in order to draw it. It also reports whether these
// rows are only a sample of all the rows.
func (o Order) Sampled() (sources int, sampled bool) {
	n, _ := o.Points()
	sources = min(n, SourcesRead(len(o.Rows), len(o.Columns)))
	return sources, sources < n
}

// Read returns the indices of the rows that are needed to draw the plan, from top to bottom. For a very large plan,
// these rows are an evenly spaced sample.
func (o Order) Read() []int {
	n, _ := o.Points()
	sources, _ := o.Sampled()
	return append(Evenly(o.Rows[:n], sources), o.Rows[n:]...)
}

// Evenly picks at most count elements from items, at evenly spaced positions, and returns them in a new slice.
func Evenly[T any](items []T, count int) []T {
	picked := make([]T, min(count, len(items)))
	for i := range picked {
		picked[i] = items[int((float64(i)+0.5)*float64(len(items))/float64(len(picked)))]
	}
	return picked
}

// ColumnsAfter returns an order for the first m columns of a transport plan that puts the plan's mass near the
// diagonal. The rows argument lists the row indices in display order.
//
// The rows are placed evenly round a circle in that order. Each column gets the mean angle of the rows, weighted by
// the mass that they send to the column. The columns are then sorted by angle.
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
