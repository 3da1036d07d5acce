package loop

import "sinkscope/solver/internal/vec"

// The half step's derivatives outside a pass: at the limit, and backward.

// Rate is the tangent of the step as the limit needs it, ḟ/τ, while the other side's potential is held. It overwrites Ṫ.
func (st *State) Rate(side vec.Side, dsums, sums []float64) []float64 {
	for i, sum := range sums {
		dsums[i] = -vec.Ratio(dsums[i], sum)
	}
	if p := st.Problem; p.Rho[side] > 0 {
		d := p.Damping(side)
		for i, weight := range p.Weights[side] {
			if weight > 0 {
				dsums[i] -= d.Eta*(d.DAnchor[i]+d.Ones*p.Tangent.Weights[side][i]/weight) + d.DEta*d.Anchored(i, st.Halves[side].Potential[i], st.Gauge)
			}
		}
	}
	return dsums
}

// undo is the adjoint of a step that found ξ = α + log gain. Of x̄ = a ∘ pull it spends the
// share ω, on T̄ = −τ ω x̄/T and on the weights, and leaves the rest with the old potential.
func undo(sumBar, spent, pull, weights, gain []float64, tau, omega float64) {
	for i, p := range pull {
		spent[i] += omega * p
		sumBar[i], pull[i] = -gain[i]*(weights[i]*(tau*omega*p)), (1-omega)*p
		if weights[i] == 0 { // its pull may have overflowed
			sumBar[i] = 0
		}
	}
}

// undoEta returns that step's η̄ = −τ² ω ⟨x̄, ξ + o⟩, before undo spends x̄.
func (d *Damping) undoEta(pull, weights, xi []float64, gauge, omega float64) (bar float64) {
	for i := 0; i < len(pull) && d.Eta > 0; i++ {
		if weights[i] > 0 {
			bar -= weights[i] * pull[i] * d.Anchored(i, xi[i], gauge)
		}
	}
	return d.Tau * d.Tau * omega * bar
}
