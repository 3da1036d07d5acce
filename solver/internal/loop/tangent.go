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
	Weights vec.Pair           // ȧ and ḃ, which sum to zero
	Start   []float64          // ẋ₀
	Logits  *geometry.Velocity // nil if L does not move
}

// Along returns the problem with the valid tangent t. The zero tangent carries no derivative.
func (p Problem) Along(t model.Tangent) (*Problem, error) {
	velocity, err := p.Logits.Cost.Velocity(t)
	if p.Tangent = nil; velocity == nil && t.A == nil && t.B == nil && t.X0 == nil {
		return &p, err
	}
	d := &Tangent{Weights: vec.Pair{p.weightVelocity(rows, t.A), p.weightVelocity(cols, t.B)}, Start: make([]float64, len(p.Start)), Logits: velocity}
	copy(d.Start, t.X0)
	speed := max(vec.MaxAbs(d.Weights[rows]), vec.MaxAbs(d.Weights[cols]), vec.MaxAbs(d.Start))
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
	p.Tangent = d
	return &p, err
}

// weightVelocity returns ȧ = d − a Σd. An empty bin that is cut off stays empty.
func (p *Problem) weightVelocity(side vec.Side, direction []float64) []float64 {
	velocity := make([]float64, len(p.Weights[side]))
	copy(velocity, direction)
	for _, i := range p.Cut[side] {
		velocity[i] = 0
	}
	floats.AddScaled(velocity, -floats.SumCompensated(velocity), p.Weights[side])
	return velocity
}

// MovesWeights reports whether ȧ or ḃ is other than zero.
func (d *Tangent) MovesWeights() bool {
	return d != nil && (vec.MaxAbs(d.Weights[rows]) > 0 || vec.MaxAbs(d.Weights[cols]) > 0)
}

// norm turns a sum of squares in the tangent's unit into a norm in θ's own.
func (d *Tangent) norm(squares float64) float64 {
	if d == nil {
		return 0
	}
	return min(d.Unit*math.Sqrt(squares), math.MaxFloat64)
}
