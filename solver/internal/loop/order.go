package loop

import (
	"gonum.org/v1/gonum/floats"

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

// In returns the problem in another order. The starting point is kept if it is on the side that the order reads first.
func (p Problem) In(o Order) *Problem {
	if o.Given() != p.Order.Given() {
		if p.Start = make([]float64, len(p.Weights[o.Given()])); p.Tangent != nil {
			still := *p.Tangent
			still.Start, p.Tangent = p.Start, &still
		}
	}
	p.Order = o
	return &p
}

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
	if p.Tangent == nil {
		return x, nil
	}
	dx = p.offsetVelocity(side)
	if floats.Scale(-1, dx); side == p.Order.Given() {
		floats.Add(dx, p.Tangent.Start)
	}
	return x, dx
}

// offsetVelocity returns the tangent of one side's offsets over ε. The cost's constant may go with either
// side. It goes with the one that is not given, where a balanced loop never reads it and it costs no digits.
func (p *Problem) offsetVelocity(side vec.Side) []float64 {
	d, cost, eps := p.Tangent, p.Logits.Cost, p.Logits.Eps
	velocity := make([]float64, len(cost.Offset[side]))
	for i := 0; i < len(velocity) && d.Logits != nil; i++ {
		offset := cost.Offset[side][i]
		if side != p.Order.Given() {
			offset += cost.Constant
		}
		velocity[i] = (d.Logits.Offset[side][i]/d.Unit - d.Logits.Eps/d.Unit*(offset/eps)) / eps
	}
	return velocity
}
