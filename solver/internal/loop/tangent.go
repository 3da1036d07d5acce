package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/vec"
)

// Tangent is a model.Tangent ready for the recursion. It is divided by Unit, a
// power of two, so that squared errors stay in range whatever the cost's units.
type Tangent struct {
	Unit    float64
	Weights vec.Pair           // ȧ and ḃ, which sum to zero if the problem is balanced
	Eta     [2]float64         // η̇, for η = ε/ρ
	Start   []float64          // ẋ₀
	Logits  *geometry.Velocity // nil if L does not move
}

// Along returns the problem with the valid tangent t. The zero tangent carries no derivative.
func (p Problem) Along(t model.Tangent) *Problem {
	velocity := p.Logits.Cost.Velocity(t)
	if p.Tangent = nil; velocity == nil && t.A == nil && t.B == nil && t.X0 == nil && t.Rho == 0 {
		return &p
	}
	d := &Tangent{Weights: vec.Pair{p.weightVelocity(rows, t.A), p.weightVelocity(cols, t.B)}, Start: make([]float64, len(p.Start)), Logits: velocity}
	copy(d.Start, t.X0)
	speed := vec.MaxAbs(d.Start)
	for side, rho := range p.Rho {
		own := vec.MaxAbs(d.Weights[side])
		if p.Unbalanced() {
			own /= floats.Sum(p.Weights[side])
		}
		speed = max(speed, own, vec.Ratio(math.Abs(t.Rho), rho))
	}
	if velocity != nil {
		speed = max(speed, max(math.Abs(t.Eps), velocity.Speed)/p.Logits.Eps)
	}
	_, exponent := math.Frexp(min(speed, 1e300))
	if d.Unit = math.Ldexp(1, max(exponent, -1000)); velocity != nil {
		velocity.Unit = d.Unit
	}
	for _, vector := range [][]float64{d.Weights[rows], d.Weights[cols], d.Start} {
		floats.Scale(1/d.Unit, vector)
	}
	for side, rho := range p.Rho {
		d.Eta[side] = p.Eta(vec.Side(side)) * (t.Eps/d.Unit/p.Logits.Eps - vec.Ratio(t.Rho/d.Unit, rho))
	}
	p.Tangent = d
	return &p
}

// weightVelocity returns ȧ = d − a Σd, or d if the problem is unbalanced. An empty bin that is cut off stays empty.
func (p *Problem) weightVelocity(side vec.Side, direction []float64) []float64 {
	velocity := make([]float64, len(p.Weights[side]))
	copy(velocity, direction)
	for _, i := range p.Cut[side] {
		velocity[i] = 0
	}
	if !p.Unbalanced() {
		floats.AddScaled(velocity, -floats.SumCompensated(velocity), p.Weights[side])
	}
	return velocity
}

// MovesWeights reports whether ȧ or ḃ is other than zero.
func (d *Tangent) MovesWeights() bool {
	return d != nil && (vec.MaxAbs(d.Weights[rows]) > 0 || vec.MaxAbs(d.Weights[cols]) > 0)
}

// norms turns the sums of squares of a plan and of its derivative, in the tangent's unit, into norms as the user counts them.
func (p *Problem) norms(planSq, derivativeSq float64) (plan, derivative float64) {
	if plan = finite(p.Mass * math.Sqrt(planSq)); p.Tangent != nil {
		derivative = finite(p.Mass * p.Tangent.Unit * math.Sqrt(derivativeSq))
	}
	return plan, derivative
}

// finite stands the largest float for a size that has overflowed, or is NaN for that reason.
func finite(size float64) float64 {
	if !(size <= math.MaxFloat64) {
		return math.MaxFloat64
	}
	return size
}
