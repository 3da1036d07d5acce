package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/vec"
)

// This file converts between a State and the user's potentials. The user's potentials include the cost's offsets
// and the gauge. The gauge is a constant that is added to the row potential x and subtracted from the column
// potential y.

// Potentials returns x and y for the user's cost, so that the plan is exp(x ⊕ y − C/ε).
func (st *State) Potentials() (x, y []float64) {
	p, cost := st.Problem, st.Problem.Logits.Cost
	potential := func(side vec.Side, gauge, constant float64) []float64 {
		return vec.Tabulate(len(p.Weights[side]), func(i int) float64 {
			offset := (cost.Offset[side][i] + constant) / p.Logits.Eps
			return st.Halves[side].Potential[i] + p.LogWeights[side][i] + gauge + offset
		})
	}
	return potential(rows, st.Gauge, 0), potential(cols, -st.Gauge, cost.Constant)
}

// Duals returns the dual variables f and g, which are the Sinkhorn potentials multiplied by ε to give the units of
// the cost. For a balanced problem, they are shifted so that ⟨a, f⟩ = 0, where a holds the row weights.
func (st *State) Duals() (f, g []float64) {
	p, cost := st.Problem, st.Problem.Logits.Cost
	duals := cost.Offset.Clone()
	for side, half := range st.Halves {
		floats.AddScaled(duals[side], p.Logits.Eps, half.Potential)
		if !p.ProductReference {
			floats.AddScaled(duals[side], p.Logits.Eps, p.LogWeights[side])
		}
	}
	shift := p.Logits.Eps * st.Gauge
	if !p.Unbalanced() {
		shift = -vec.WeightedSum(p.Weights[rows], duals[rows])
	}
	floats.AddConst(shift, duals[rows])
	floats.AddConst(cost.Constant-shift, duals[cols])
	return duals[rows], duals[cols]
}

// StateAt builds iterate k, and its kernel, from potentials x and y that other code has computed. It is the inverse
// of State.Potentials. The state carries no derivative, and its marginals need not match the weights. Any entry of
// x or y that is not finite is recomputed by a half step.
func (p Problem) StateAt(k int, given vec.Pair) (*State, geometry.Kernel, error) {
	p.Tangent = nil
	kernel, err := geometry.NewKernel(p.Logits.Cost, nil)
	if err != nil {
		return nil, nil, err
	}
	st := &State{Problem: &p, K: k, lastStepAdjusted: true}
	potentials, logWeights := st.importPotentials(given)
	absorbed := kernel.Absorbed()

	// A trial half step on each side finds how far the given potentials are from matching that side's weights.
	var halves [2]*HalfStep
	for _, side := range []vec.Side{st.StaleSide().Other(), st.StaleSide()} {
		other := side.Other()
		copy(absorbed[other], potentials[other])
		step := st.trialStep(kernel, side, logWeights[other])
		for i, stepped := range step.Potential {
			if math.IsInf(logWeights[side][i], -1) {
				potentials[side][i] = stepped
				logWeights[side][i] = p.LogWeights[side][i]
			}
			step.LogExcess[i] += potentials[side][i] - stepped
		}
		copy(step.Potential, potentials[side])
		halves[side] = step
	}

	for side, step := range halves {
		step.rescale(absorbed[side])
		st.Halves[side] = step.Half
	}
	st.Absorbed = absorbed.Clone()
	st.roundRows = st.Halves[rows]
	st.RowSums = make([]float64, len(absorbed[rows]))
	kernel.Apply(rows, st.RowSums, st.Halves[cols].Scaling)
	floats.Mul(st.RowSums, st.Halves[rows].Scaling)
	return st, kernel, nil
}

// trialStep rebuilds the kernel, and returns one Sinkhorn half step on the given side, without changing st. The
// caller must first copy the other side's potential into kernel.Absorbed().
func (st *State) trialStep(kernel geometry.Kernel, side vec.Side, otherLogWeights []float64) *HalfStep {
	step := st.Problem.newHalfStep(side, true)
	kernel.Fit(st.Problem.Logits, side, otherLogWeights)
	otherWeights := vec.Tabulate(len(otherLogWeights), func(i int) float64 { return math.Exp(otherLogWeights[i]) })
	kernel.Apply(side, step.Sums, otherWeights)
	absorbed := kernel.Absorbed()[side]
	step.Prepare(absorbed, st.Gauge)
	step.Scale(0, step.Sums, step.Scaling)
	step.Commit()
	step.UpdatePotential(absorbed)
	return step
}

// importPotentials converts the user's log scalings to the potentials that a State stores, by subtracting the log
// weights and the cost's offsets. It then subtracts the column potential's mean from that potential, and adds the
// mean to the row potential. st.Gauge records this shift.
//
// The second result is a copy of the log weights. Where a given value is not finite, the potential gets a finite
// placeholder, and the log weight is set to −Inf.
func (st *State) importPotentials(given vec.Pair) (potentials, logWeights vec.Pair) {
	p, cost := st.Problem, st.Problem.Logits.Cost
	potentials = given.Clone()
	logWeights = p.LogWeights.Clone()
	for side, constant := range [2]float64{rows: 0, cols: cost.Constant} {
		for i, x := range given[side] {
			potential := x - logWeights[side][i] - (cost.Offset[side][i]+constant)/p.Logits.Eps
			if math.IsNaN(potential) || math.IsInf(potential, 0) {
				potential = 0
				logWeights[side][i] = math.Inf(-1)
			}
			potentials[side][i] = potential
		}
	}
	st.Gauge = -p.MeanColumnPotential(potentials[cols])
	floats.AddConst(-st.Gauge, potentials[rows])
	floats.AddConst(st.Gauge, potentials[cols])
	return potentials, logWeights
}
