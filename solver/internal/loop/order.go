package loop

import "sinkscope/solver/internal/vec"

// Order says whether the Sinkhorn loop updates the rows or the columns first, and which it updates last. The zero
// value updates the columns both first and last, as the paper does.
//
// Every order computes part of the same sequence of row potentials x and column potentials y:
//
//	x₀ → y₀ → x₁ → y₁ → …
//
// A loop that updates the rows first starts from y₀. An iterate ends at some y_j, or at x_{j+1} if the loop updates
// the rows last.
//
// A potential's index in the sequence, from 0, is called its position. The pair x_j and y_j is called round j.
type Order struct{ RowsFirst, RowsLast bool }

// StartSide returns the side (rows or columns) whose initial potential the user supplies. The first half step reads
// this side, and updates the other side.
func (o Order) StartSide() vec.Side {
	if o.RowsFirst {
		return cols
	}
	return rows
}

// Position returns where iterate k ends in the sequence of row and column potentials x₀, y₀, x₁, y₁, …. The result
// is the index of the iterate's last potential.
//
// Iterate k takes 2k + 1 half steps if the same side is updated first and last. Otherwise it takes max(1, 2k) half
// steps.
func (o Order) Position(k int) int {
	halfSteps := 2*k + 1
	if o.RowsFirst != o.RowsLast {
		halfSteps = max(1, 2*k)
	}
	return int(o.StartSide()) + halfSteps
}

// LastSide returns the side that the last half step of iterate k updates.
func (o Order) LastSide(k int) vec.Side { return vec.Side(o.Position(k) % 2) }

// round returns the index j for which y_j is iterate k's column potential. The potentials are numbered in the order
// in which the loop computes them: x₀, y₀, x₁, y₁, …, with x for the rows and y for the columns.
func (o Order) round(k int) int { return (o.Position(k) - 1) / 2 }

// WithOrder returns a copy of the problem with the given order of half steps. If the new order starts from the
// other side, the starting point and its tangent become zero.
func (p Problem) WithOrder(order Order) *Problem {
	if order.StartSide() != p.Order.StartSide() {
		p.Start = make([]float64, len(p.Weights[order.StartSide()]))
		if p.Tangent != nil {
			tangent := *p.Tangent
			tangent.Start = p.Start
			p.Tangent = &tangent
		}
	}
	p.Order = order
	return &p
}
