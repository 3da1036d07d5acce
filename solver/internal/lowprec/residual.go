package lowprec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// loose returns the sides whose sums the last half step has not fitted.
func (st *State) loose() []vec.Side {
	l := st.layer
	half := l.Problem.Loop.Order.HalfSteps(st.K)
	if l.relaxes(half) {
		return vec.Sides[:]
	}
	return []vec.Side{l.sideOf(half).Other()}
}

// targets returns the sums that an unrelaxed half step would give a side that has these:
// its weights, or if it is damped a^τ (sums/exp(x))^(1 − τ). Both include the mass.
func (st *State) targets(side vec.Side, sums []float64) []float64 {
	l := st.layer
	targets := l.exactWeights()[side]
	if floats.Scale(l.Problem.TotalMass(), targets); l.rho[side] == nil || st.fault != nil {
		return targets
	}
	lambda := l.Problem.Eps / (l.Problem.Rho[side] + l.Problem.Eps)
	for i, x := range st.Potentials()[side] {
		if sums[i] == 0 {
			targets[i] = 0
		} else {
			targets[i] *= math.Exp(min(lambda*(math.Log(sums[i]/targets[i])-x), kernel.Clamp/2))
		}
	}
	return targets
}

// Residuals returns how far the sums of the state's survey are from their targets.
func (st *State) Residuals(s Survey) []float64 {
	return st.residuals(s, tensor.FormatOf(model.Float64))
}

func (st *State) residuals(s Survey, f *tensor.Format) (residuals []float64) {
	for _, side := range st.loose() {
		for i, target := range st.targets(side, s.Sums[side]) {
			residuals = append(residuals, f.Round(f.Round(s.Sums[side][i])-f.Round(target)))
		}
	}
	return residuals
}

// roundedResiduals returns the norms that a loop in the format would test.
func (st *State) roundedResiduals() (l1, l2 float64) {
	f := tensor.FormatOf(st.layer.Problem.Loop.Dtype)
	residuals := st.residuals(st.Survey(nil), f)
	return f.Round(floats.Norm(residuals, 1)), f.Round(floats.Norm(residuals, 2))
}

// DerivativeResidual is how far ẋ and ẏ moved in the last step, relative to their size. It is 1 at first.
func (st *State) DerivativeResidual() float64 {
	if !st.moves() {
		return 0
	}
	if st.before[rows] == nil {
		return 1
	}
	rate := func(t *tensor.Tensor, i int) float64 {
		switch {
		case t.Tangent == nil:
			return 0
		case st.layer.exp:
			return vec.Ratio(t.Tangent[i], t.Value[i])
		}
		return t.Tangent[i]
	}
	var change, size float64
	for side, weights := range st.layer.exactWeights() {
		for i, weight := range weights {
			now := rate(st.potentials[side], i)
			change, size = change+weight*math.Abs(now-rate(st.before[side], i)), size+weight*math.Abs(now)
		}
	}
	return vec.Ratio(change, size)
}
