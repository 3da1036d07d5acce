package loop

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// startingPoint returns one side's starting potential x and its tangent dx. dx is nil if the problem has no
// tangent. The solver removes each row's and each column's constant offset from the cost, so x is shifted by
// −offset/ε to compensate.
func (p *Problem) startingPoint(side vec.Side) (x, dx []float64) {
	offset := p.Logits.Cost.Offset[side]
	isGiven := side == p.Order.StartSide()
	x = make([]float64, len(offset))
	if isGiven {
		copy(x, p.Start)
	}
	for i := range x {
		x[i] -= offset[i] / p.Logits.Eps
	}
	if p.Tangent == nil {
		return x, nil
	}
	dx = p.offsetTangent(side)
	floats.Scale(-1, dx)
	if isGiven {
		floats.Add(dx, p.Tangent.Start)
	}
	return x, dx
}

// offsetTangent returns the tangent of offset/ε for one side. The offsets are the terms of the cost that are
// constant along a row or a column.
//
// The cost's overall constant is added to the offsets of the side opposite Order.StartSide. Either side would do,
// but a large constant loses no precision on this one, because a balanced loop never reads its initial potential.
func (p *Problem) offsetTangent(side vec.Side) []float64 {
	d, cost, eps := p.Tangent, p.Logits.Cost, p.Logits.Eps
	tangent := make([]float64, len(cost.Offset[side]))
	if d.Logits == nil {
		return tangent
	}
	for i, offset := range cost.Offset[side] {
		if side != p.Order.StartSide() {
			offset += cost.Constant
		}
		tangent[i] = (d.Logits.Offset[side][i]/d.Unit - d.Logits.Eps/d.Unit*(offset/eps)) / eps
	}
	return tangent
}
