package arrange

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Rows reads row i of a plan and of its derivative.
type Rows func(i int) (plan, dplan []float64)

// Order lists the sources from top to bottom and the targets from left to right.
type Order struct{ Rows, Columns []int }

// ColumnsAfter orders the targets by where their sources come in rows, which
// draws a plan's mass towards its diagonal. The rows are taken as a ring.
func ColumnsAfter(ctx context.Context, read Rows, rows []int, m int) ([]int, error) {
	pull := make([]Point, m)
	for rank, i := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sin, cos := math.Sincos(2 * math.Pi * ((float64(rank)+0.5)/float64(len(rows)) - 0.5))
		plan, _ := read(i)
		for j, mass := range plan {
			pull[j].X, pull[j].Y = pull[j].X+mass*cos, pull[j].Y+mass*sin
		}
	}
	return By(pull, func(p Point) float64 { return math.Atan2(p.Y, p.X) }), nil
}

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

// Link is one entry of a plan.
type Link struct {
	Source, Target int
	Mass           float64
}

// Pooled is a plan reduced to what a screen can show.
type Pooled struct {
	Blocks [Maps]*mat.Dense // each block's entry of largest size; the errors are nil without a limit
	Peaks  [Maps]float64
	Links  []Link // the heaviest entries, heaviest first
}

const maxBlocks, maxLinks = 240, 400

// Pool reduces an iterate, and its errors if limit is not nil, in one pass and
// without ever holding a whole matrix.
func Pool(ctx context.Context, iterate, limit Rows, order Order) (*Pooled, error) {
	n, m := len(order.Rows), len(order.Columns)
	height, width := min(n, maxBlocks), min(m, maxBlocks)
	blockOf := make([]int, m)
	for rank, j := range order.Columns {
		blockOf[j] = rank * width / m
	}
	pooled := new(Pooled)
	for which := range Maps {
		if limit != nil || which < PlanError {
			pooled.Blocks[which] = mat.NewDense(height, width, nil)
		}
	}
	var heaviest linkSet
	zeros := make([]float64, m)
	for rank, i := range order.Rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		add := func(which Map, row, less []float64) {
			blocks := pooled.Blocks[which].RawRowView(rank * height / n)
			pooled.Peaks[which] = max(pooled.Peaks[which], poolRow(blocks, blockOf, row, less))
		}
		plan, dplan := iterate(i)
		add(Plan, plan, zeros)
		add(Derivative, dplan, zeros)
		heaviest.offer(i, plan)
		if limit != nil {
			planLimit, dplanLimit := limit(i)
			add(PlanError, plan, planLimit)
			add(DerivativeError, dplan, dplanLimit)
		}
	}
	heaviest.trim()
	pooled.Links = heaviest.links
	return pooled, nil
}

// poolRow adds row − less to its blocks, and returns the largest size in them.
func poolRow(blocks []float64, blockOf []int, row, less []float64) (peak float64) {
	for j, v := range row {
		if v -= less[j]; math.Abs(v) > math.Abs(blocks[blockOf[j]]) {
			blocks[blockOf[j]], peak = v, max(peak, math.Abs(v))
		}
	}
	return peak
}

// linkSet keeps the heaviest entries that it has been offered.
type linkSet struct {
	links []Link
	least float64 // an entry no heavier than this cannot be among them
}

func (s *linkSet) offer(i int, row []float64) {
	for j, mass := range row {
		if mass > s.least {
			if s.links = append(s.links, Link{i, j, mass}); len(s.links) >= 2*maxLinks {
				s.trim()
			}
		}
	}
}

func (s *linkSet) trim() {
	slices.SortStableFunc(s.links, func(a, b Link) int { return cmp.Compare(b.Mass, a.Mass) })
	if len(s.links) > maxLinks {
		s.links = s.links[:maxLinks]
		s.least = s.links[maxLinks-1].Mass
	}
}
