package loop

import "sinkscope/solver/internal/vec"

// This file holds the derivatives of the half step that are taken outside a pass over the kernel:
// the tangent at the limit, and the adjoint.

// HalfStepTangent returns ḟ/τ for a half step on one side, with the other side's potential held fixed. That is
// the right-hand side of the linear system for the limit's derivative. The result overwrites sumTangents,
// which holds Ṫ on entry.
func (st *State) HalfStepTangent(side vec.Side, sumTangents, sums []float64) []float64 {
	result := sumTangents
	for i, sum := range sums {
		result[i] = -vec.Ratio(sumTangents[i], sum)
	}
	p := st.Problem
	if p.Rho[side] > 0 {
		d := p.Damping(side)
		for i, weight := range p.Weights[side] {
			if weight > 0 {
				anchorTangent := d.DAnchor[i] + d.LogWeightFactor*p.Tangent.Weights[side][i]/weight
				result[i] -= d.Eta*anchorTangent + d.DEta*d.Anchored(i, st.Halves[side].Potential[i], st.Gauge)
			}
		}
	}
	return result
}

// undoHalfStep is the adjoint of a half step whose plain potential was ξ = α + log gain.
//
// On entry, cotangent holds x̄/a for the step's result. The fraction ω of that cotangent flows into the step.
// It is added to consumed, and it sets sumBar to the cotangent of the sums, T̄ = −τ ω x̄/T.
// The fraction 1 − ω belongs to the previous potential, and stays in cotangent.
func undoHalfStep(sumBar, consumed, cotangent, weights, gain []float64, tau float64, step stepSettings) {
	omega := step.omega
	for i, bar := range cotangent {
		consumed[i] += omega * bar
		sumBar[i] = -gain[i] * (weights[i] * (tau * omega * bar))
		cotangent[i] = (1 - omega) * bar
		if weights[i] == 0 {
			sumBar[i] = 0 // At a zero weight x̄/a may have overflowed, which would make the product above NaN.
		}
	}
}

// etaAdjoint returns one half step's contribution to the cotangent of η = ε/ρ, which is −τ² ω ⟨x̄, ξ + o⟩.
// Call it before undoHalfStep, which overwrites the cotangent x̄/a.
func (d *Damping) etaAdjoint(cotangent, weights, xi []float64, gauge float64, step stepSettings) float64 {
	var sum float64
	if d.Eta > 0 {
		for i, bar := range cotangent {
			if weights[i] > 0 {
				sum -= weights[i] * bar * d.Anchored(i, xi[i], gauge)
			}
		}
	}
	return d.Tau * d.Tau * step.omega * sum
}
