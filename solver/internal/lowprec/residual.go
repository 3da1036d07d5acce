package lowprec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// unfittedSides returns the sides (rows, columns or both) whose marginals may differ from their targets after the
// last half step. A plain half step brings the side that it updates to its target. After an over-relaxed half step,
// both sides may be off target.
func (st *State) unfittedSides() []vec.Side {
	d := st.data
	half := d.Problem.Loop.Order.HalfSteps(st.K)
	if d.relaxes(half) {
		return vec.Sides[:]
	}
	return []vec.Side{d.sideOf(half).Other()}
}

// targetSums returns the marginal that one side would have after a half step without over-relaxation. `sums` is
// that side's current marginal. For a side with an exact marginal, the result is the weights a. For a damped side
// with the potential x and the damping factor τ, the result is
//
//	a^τ (sums/exp(x))^(1 − τ).
//
// Both `sums` and the result are scaled by the total mass.
func (st *State) targetSums(side vec.Side, sums []float64) []float64 {
	d := st.data
	targets := d.exactWeights()[side]
	floats.Scale(d.Problem.TotalMass(), targets)
	if d.rho[side] == nil || st.breakdown != nil {
		return targets
	}
	oneMinusTau := d.Problem.Eps / (d.Problem.Rho[side] + d.Problem.Eps)
	for i, x := range st.Potentials()[side] {
		if sums[i] == 0 {
			targets[i] = 0
			continue
		}
		exponent := oneMinusTau * (math.Log(sums[i]/targets[i]) - x)
		targets[i] *= math.Exp(min(exponent, kernel.Clamp/2))
	}
	return targets
}

// Residuals returns the differences between the plan's marginals and their targets, computed in float64. It leaves
// out a side whose marginal the last half step has just matched. `measures` must be the result of st.MeasurePlan.
func (st *State) Residuals(measures PlanMeasures) []float64 {
	return st.residuals(measures.Sums, tensor.FormatOf(model.Float64))
}

func (st *State) residuals(sums vec.Pair, f *tensor.Format) (residuals []float64) {
	for _, side := range st.unfittedSides() {
		for i, target := range st.targetSums(side, sums[side]) {
			residuals = append(residuals, f.Round(f.Round(sums[side][i])-f.Round(target)))
		}
	}
	return residuals
}

// roundedResidualNorms returns the L1 and L2 norms of the marginal residuals. They are rounded to the loop's dtype,
// to imitate a stopping rule that runs in that dtype.
func (st *State) roundedResidualNorms() (l1, l2 float64) {
	f := st.data.format()
	residuals := st.residuals(st.MeasurePlan(nil).Sums, f)
	return f.Round(floats.Norm(residuals, 1)), f.Round(floats.Norm(residuals, 2))
}

// DerivativeResidual returns how much the derivatives of the potentials changed in the last step, relative to their
// size. It returns 1 at iterate 0, and 0 if the run computes no derivative.
func (st *State) DerivativeResidual() float64 {
	if !st.hasTangent() {
		return 0
	}
	if st.previous[rows] == nil {
		return 1
	}
	var change, size float64
	for side, weights := range st.data.exactWeights() {
		for i, weight := range weights {
			now := tangentOfLog(st.potentials[side], i, st.data.keepsScalings())
			before := tangentOfLog(st.previous[side], i, st.data.keepsScalings())
			change += weight * math.Abs(now-before)
			size += weight * math.Abs(now)
		}
	}
	return vec.Ratio(change, size)
}

// tangentOfLog returns the tangent ẋ of entry i of a potential x. If isScaling is false, t holds x itself. If
// isScaling is true, t holds the scaling u = exp(x), and ẋ = u̇/u.
func tangentOfLog(t *tensor.Tensor, i int, isScaling bool) float64 {
	switch {
	case t.Tangent == nil:
		return 0
	case isScaling:
		return vec.Ratio(t.Tangent[i], t.Value[i])
	}
	return t.Tangent[i]
}
