package loop

import "sinkscope/solver/internal/vec"

// This file holds the derivatives of the half step that are taken outside a pass over the kernel:
// the tangent at the limit, and the adjoint.

// HalfStepTangent returns ḟ/τ for one side. Here ḟ is the tangent of the side's potential after a half step, with
// the other potential held fixed, and τ is the side's damping factor. The converged plan's derivative solves a
// linear system, and ḟ/τ is this side's part of the right-hand side.
//
// sumTangents holds the tangents of the kernel's row or column sums, and is overwritten by the result.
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

// undoHalfStep backpropagates through one Sinkhorn half step, from the new log scaling x to the kernel's sums T. x̄
// and T̄ are the gradients of the loss with respect to x and T. gain holds 1/T, and tau is the damping factor τ.
//
// On entry, cotangent holds x̄ divided by the weights. Over-relaxation by the factor ω splits this value in two.
// The fraction ω belongs to this step, and is added to `consumed`. The fraction 1 − ω belongs to the previous
// potential, and stays in cotangent.
//
// sumBar receives T̄ = −τ ω x̄/T.
func undoHalfStep(sumBar, consumed, cotangent, weights, gain []float64, tau float64, step stepSettings) {
	omega := step.omega
	for i, bar := range cotangent {
		consumed[i] += omega * bar
		sumBar[i] = -gain[i] * (weights[i] * (tau * omega * bar))
		cotangent[i] = (1 - omega) * bar
		if weights[i] == 0 {
			// At a zero weight, bar (x̄ divided by the weight) may have overflowed, which would make the product above NaN.
			sumBar[i] = 0
		}
	}
}

// etaAdjoint returns one damped half step's contribution to the cotangent of η = ε/ρ:
//
//	−τ² ω ⟨x̄, ξ + o⟩.
//
// τ is the damping factor, and ω is the over-relaxation factor. ξ is the potential before damping, and o is the
// offset that d.Anchored adds. x̄ is the cotangent of the step's result; the first argument holds x̄ divided by the
// weights. Call etaAdjoint before undoHalfStep, which overwrites that argument.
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
