package loop

import "sinkscope/solver/internal/vec"

// This file holds the derivatives of the half step that are taken outside a pass over the kernel:
// the tangent at the limit, and the adjoint.

// HalfStepTangent returns ḟ/τ for a half step on one side, with the other side's potential held fixed. ḟ is the
// tangent of the side's potential, and τ is the side's damping factor. The result is the right-hand side of the
// linear system for the limit's derivative. On entry, sumTangents holds the tangents of the kernel's sums, and the
// result overwrites it.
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

// undoHalfStep is the adjoint of one half step. Before damping and over-relaxation, the step's potential was ξ = α
// + log(gain), where α is the potential absorbed in the kernel.
//
// On entry, `cotangent` holds x̄/a: the cotangent of the step's result, divided by the weights. The over-relaxation
// factor ω splits this value in two. The fraction ω belongs to this step, and is added to `consumed`. The fraction
// 1 − ω belongs to the previous potential, and stays in `cotangent`.
//
// sumBar receives the cotangent of the kernel's sums T, which is T̄ = −τ ω x̄/T.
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

// etaAdjoint returns one half step's contribution to the cotangent of η = ε/ρ. The contribution is
//
//	−τ² ω ⟨x̄, ξ + o⟩,
//
// where ξ is the potential before damping, and o is the offset from the stored potential to the user's potential.
// `cotangent` holds x̄ divided by the weights. Call etaAdjoint before undoHalfStep, which overwrites that slice.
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
