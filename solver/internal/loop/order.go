package loop

import (
	"slices"

	"sinkscope/solver/internal/vec"
)

// Order says which half steps make an iterate. The zero Order is the paper's.
//
// Every order walks the same chain, x₀ → y₀ → x₁ → y₁ → …, whose links have the positions 0, 1, 2, ….
// Round j is the pair x_j and y_j. A loop that starts with the rows is given y₀, and one that ends
// with them stops at x_{j+1}, which is called ahead of round j.
type Order struct{ RowsFirst, RowsLast bool }

// Given returns the side that is read first, and so has a starting point.
func (o Order) Given() vec.Side {
	if o.RowsFirst {
		return cols
	}
	return rows
}

// Position returns where iterate k ends. That is after 2k + 1 half steps if the same side comes
// first and last, and otherwise after 2k, but never before the first.
func (o Order) Position(k int) int {
	halves := 2*k + 1
	if o.RowsFirst != o.RowsLast {
		halves = max(1, 2*k)
	}
	return int(o.Given()) + halves
}

// Last returns the side that iterate k has just updated.
func (o Order) Last(k int) vec.Side { return vec.Side(o.Position(k) % 2) }

func (o Order) round(k int) int { return (o.Position(k) - 1) / 2 }

// start returns the starting point as the logits see it, which lack the cost's offsets, and its tangent.
func (p *Problem) start(side vec.Side) (x, dx []float64) {
	offset, eps := p.Logits.Cost.Offset[side], p.Logits.Eps
	x = make([]float64, len(offset))
	if side == p.Order.Given() {
		copy(x, p.Start)
	}
	for i := range x {
		x[i] -= offset[i] / eps
	}
	d := p.Tangent
	if d == nil {
		return x, nil
	}
	if dx = make([]float64, len(x)); side == p.Order.Given() {
		dx = slices.Clone(d.Start)
	}
	for i := 0; i < len(dx) && d.Logits != nil; i++ {
		dx[i] += (d.Logits.Eps/d.Unit*(offset[i]/eps) - d.Logits.Offset[side][i]/d.Unit) / eps
	}
	return x, dx
}
