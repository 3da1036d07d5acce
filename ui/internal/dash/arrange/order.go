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
	Dustbin       bool // is the last of each
}

// AsGiven returns the order of a problem's own arrays.
func AsGiven(p *model.Problem) Order {
	n, m := p.Dims()
	return Order{Identity(n), Identity(m), p.Dustbin != nil}
}

// Points returns the numbers of sources and targets, less the dustbin.
func (o Order) Points() (n, m int) {
	if n, m = len(o.Rows), len(o.Columns); o.Dustbin {
		return n - 1, m - 1
	}
	return n, m
}

// A pass over more than mostEntries would take seconds, so it reads about sampledEntries.
const mostEntries, sampledEntries = 5e7, 2.5e7

// SourcesRead returns the number of rows that a pass reads of an n × m plan.
func SourcesRead(n, m int) int {
	if float64(n)*float64(m) <= mostEntries {
		return n
	}
	return min(n, max(maxBlocks, sampledEntries/m))
}

// Sampled returns the number of sources that a pass reads, and whether those are only some.
func (o Order) Sampled() (sources int, sampled bool) {
	n, _ := o.Points()
	sources = min(n, SourcesRead(len(o.Rows), len(o.Columns)))
	return sources, sources < n
}

// Read returns the rows that a pass reads, in order: all, or else evenly spaced ones.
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

// ColumnsAfter orders the first m targets by where their sources come in rows, which
// draws a plan's mass towards its diagonal. The rows are taken as a ring.
func ColumnsAfter(ctx context.Context, read pairs.Rows, rows []int, m int) ([]int, error) {
	pull := make([]Point, m)
	for rank, i := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sin, cos := math.Sincos(2 * math.Pi * ((float64(rank)+0.5)/float64(len(rows)) - 0.5))
		plan, _ := read(i)
		for j, mass := range plan[:m] {
			pull[j].X, pull[j].Y = pull[j].X+mass*cos, pull[j].Y+mass*sin
		}
	}
	return By(pull, func(p Point) float64 { return math.Atan2(p.Y, p.X) }), nil
}
