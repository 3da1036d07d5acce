package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/vec"
)

// StateAt is the inverse of State.Potentials: it returns iterate k with potentials that other code has found, and
// its kernel. Neither side's sums need be its weights. A bin at −Inf gets what a step would give it. It carries no derivative.
func (p Problem) StateAt(k int, given vec.Pair) (*State, geometry.Kernel, error) {
	p.Tangent = nil
	kernel, err := geometry.NewKernel(p.Logits.Cost, nil)
	if err != nil {
		return nil, nil, err
	}
	st := &State{Problem: &p, K: k, relaxed: true}
	potentials, logWeights := st.fromPotentials(given)
	at, loose := kernel.Absorbed(), st.Loose()
	var halves [2]*HalfStep
	for _, side := range []vec.Side{loose.Other(), loose} {
		other, h := side.Other(), p.newHalfStep(side, true)
		copy(at[other], potentials[other])
		kernel.Fit(p.Logits, side, logWeights[other])
		kernel.Apply(side, h.Sums, vec.Tabulate(len(at[other]), func(i int) float64 { return math.Exp(logWeights[other][i]) }))
		h.Aim(at[side], st.Gauge)
		h.Scale(0, h.Sums, h.Scaling)
		h.Commit()
		for i, stepped := range h.Settle(at[side]) {
			if math.IsInf(logWeights[side][i], -1) {
				potentials[side][i], logWeights[side][i] = stepped, p.LogWeights[side][i]
			}
			h.Miss[i] += potentials[side][i] - stepped
		}
		copy(h.Potential, potentials[side])
		halves[side] = h
	}
	for side, h := range halves {
		h.rebase(at[side])
		st.Halves[side] = h.Half
	}
	st.Absorbed, st.behind, st.RowSums = at.Clone(), st.Halves[rows], make([]float64, len(at[rows]))
	kernel.Apply(rows, st.RowSums, st.Halves[cols].Scaling)
	floats.Mul(st.RowSums, st.Halves[rows].Scaling)
	return st, kernel, nil
}

// fromPotentials sets the gauge, and returns f and g with the logarithms of the weights. Where x or y is −Inf, those are 0 and −Inf.
func (st *State) fromPotentials(given vec.Pair) (potentials, logWeights vec.Pair) {
	p, cost := st.Problem, st.Problem.Logits.Cost
	potentials, logWeights = given.Clone(), p.LogWeights.Clone()
	for side, constant := range [2]float64{0, cost.Constant} {
		for i, x := range given[side] {
			if potentials[side][i] = x - logWeights[side][i] - (cost.Offset[side][i]+constant)/p.Logits.Eps; !(math.Abs(potentials[side][i]) <= math.MaxFloat64) {
				potentials[side][i], logWeights[side][i] = 0, math.Inf(-1)
			}
		}
	}
	st.Gauge = -p.Centre(potentials[cols])
	floats.AddConst(-st.Gauge, potentials[rows])
	floats.AddConst(st.Gauge, potentials[cols])
	return potentials, logWeights
}
