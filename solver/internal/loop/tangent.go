package loop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/vec"
)

// The solver normalises a tangent by dividing it by Tangent.Unit, a power of two. These bounds keep Unit and 1/Unit
// finite.
const (
	maxTangentSize  = 1e300
	minUnitExponent = -1000
)

// Tangent holds the direction in which the inputs are differentiated. It is a model.Tangent, converted to the form
// that the Sinkhorn iteration reads.
type Tangent struct {
	// Unit is a power of two by which the whole tangent has been divided.
	// The division keeps squared errors within the range of float64, whatever the units of the cost.
	Unit float64
	// Weights holds the tangents of the row weights and of the column weights. Each vector sums to zero if the problem
	// is balanced.
	Weights vec.Pair
	Eta     [2]float64 // Eta holds each side's tangent of η = ε/ρ.
	Start   []float64  // Start is the tangent of the starting point.
	// Logits gives L̇, the tangent of the logits. It is nil if the tangent changes neither the cost nor ε.
	Logits *geometry.Velocity
}

// WithTangent returns a copy of the problem that carries the tangent t, which must be valid.
// If t is the zero Tangent, the copy carries no derivative. The only possible error is that ctx has ended.
func (p Problem) WithTangent(ctx context.Context, t model.Tangent) (*Problem, error) {
	logits, err := p.Logits.Cost.Velocity(ctx, t)
	if err != nil {
		return nil, err
	}
	isZero := logits == nil && t.A == nil && t.B == nil && t.X0 == nil && t.Rho == 0
	if isZero {
		p.Tangent = nil
		return &p, nil
	}
	d := &Tangent{
		Weights: vec.Pair{p.weightTangent(rows, t.A), p.weightTangent(cols, t.B)},
		Start:   make([]float64, len(p.Start)),
		Logits:  logits,
	}
	copy(d.Start, t.X0)

	_, exponent := math.Frexp(min(p.tangentSize(d, t), maxTangentSize))
	d.Unit = math.Ldexp(1, max(exponent, minUnitExponent))
	if logits != nil {
		logits.Unit = d.Unit
	}
	for _, vector := range [][]float64{d.Weights[rows], d.Weights[cols], d.Start} {
		floats.Scale(1/d.Unit, vector)
	}
	for side, rho := range p.Rho {
		// Since η = ε/ρ, its tangent is η (ε̇/ε − ρ̇/ρ).
		d.Eta[side] = p.Eta(vec.Side(side)) * (t.Eps/d.Unit/p.Logits.Eps - vec.Ratio(t.Rho/d.Unit, rho))
	}
	p.Tangent = d
	return &p, nil
}

// tangentSize returns the largest relative rate at which the tangent t changes any input: the starting point, the
// weights, ρ, ε or the cost. d holds t in the loop's own form, and must not yet have been divided by d.Unit.
func (p *Problem) tangentSize(d *Tangent, t model.Tangent) float64 {
	size := vec.MaxAbs(d.Start)
	for side, rho := range p.Rho {
		weightRate := vec.MaxAbs(d.Weights[side])
		if p.Unbalanced() {
			weightRate /= floats.Sum(p.Weights[side])
		}
		size = max(size, weightRate, vec.Ratio(math.Abs(t.Rho), rho))
	}
	if d.Logits != nil {
		size = max(size, max(math.Abs(t.Eps), d.Logits.Speed)/p.Logits.Eps)
	}
	return size
}

// weightTangent returns the tangent ȧ of one side's weights a, when the user's weights move along the direction d.
// A balanced problem normalises its weights, so ȧ = d − a Σd. An unbalanced problem has ȧ = d. A point whose pairs
// are all forbidden keeps a zero weight.
func (p *Problem) weightTangent(side vec.Side, direction []float64) []float64 {
	tangent := make([]float64, len(p.Weights[side]))
	copy(tangent, direction)
	for _, i := range p.Partnerless[side] {
		tangent[i] = 0
	}
	if !p.Unbalanced() {
		floats.AddScaled(tangent, -floats.SumCompensated(tangent), p.Weights[side])
	}
	return tangent
}

// MovesWeights reports whether the tangent of the row weights or of the column weights has a nonzero entry. It is
// false for a nil Tangent.
func (d *Tangent) MovesWeights() bool {
	return d != nil && (vec.MaxAbs(d.Weights[rows]) > 0 || vec.MaxAbs(d.Weights[cols]) > 0)
}

// norms converts the sums of squared entries of a plan and of its derivative to Frobenius norms in the user's
// units. It multiplies by the scale factors p.Mass and p.Tangent.Unit, which the iteration leaves out.
func (p *Problem) norms(planSq, derivativeSq float64) (plan, derivative float64) {
	plan = capAtMaxFloat(p.Mass * math.Sqrt(planSq))
	if p.Tangent != nil {
		derivative = capAtMaxFloat(p.Mass * p.Tangent.Unit * math.Sqrt(derivativeSq))
	}
	return plan, derivative
}

// capAtMaxFloat returns the largest float64 in place of +Inf or NaN, either of which means that a norm has overflowed.
func capAtMaxFloat(norm float64) float64 {
	if !(norm <= math.MaxFloat64) {
		return math.MaxFloat64
	}
	return norm
}
