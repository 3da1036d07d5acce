package loop

import (
	"math"

	"sinkscope/solver/internal/vec"
)

// BlowUpFactor is the threshold for divergence. A plan or its derivative counts as diverged once it differs from
// its expected magnitude by more than this factor.
const BlowUpFactor = 1e100

// BlownUp reports whether the iterate's plan has blown up (diverged), and whether the plan's derivative has. Only a
// damped or over-relaxed loop can blow up.
func (it *Iterator) BlownUp() (plan, derivative bool) {
	updated := it.current[cols]
	if it.endsOnRows() {
		updated = it.nextRows
	}
	if updated.adjustment == nil {
		return false, false
	}
	overshoot := largestOvershoot(updated.LogExcess, updated.weights)
	largestTangent := max(vec.MaxAbs(it.current[rows].WeightedTangent), vec.MaxAbs(it.current[cols].WeightedTangent))
	derivativeInRange := max(overshoot, 1)*largestTangent <= BlowUpFactor*it.Problem.SmallerWeightSum()
	return !overshootInRange(overshoot), !derivativeInRange
}

// BlownUp reports whether the state's plan has blown up. The state must come from a damped or over-relaxed loop.
func (st *State) BlownUp() bool {
	updated := st.StaleSide().Other()
	return !overshootInRange(largestOvershoot(st.Halves[updated].LogExcess, st.Problem.Weights[updated]))
}

// largestOvershoot returns the largest ratio of a marginal to its weight, given the logarithms of those ratios.
// It ignores zero weights.
func largestOvershoot(logRatios, weights []float64) float64 {
	largest := math.Inf(-1)
	for i, logRatio := range logRatios {
		if weights[i] > 0 {
			largest = max(largest, logRatio)
		}
	}
	return math.Exp(largest)
}

// overshootInRange reports whether the ratio of a marginal to its weight lies between 1/BlowUpFactor and
// BlowUpFactor. Outside that range the loop has diverged. The result is false for NaN.
func overshootInRange(ratio float64) bool { return ratio <= BlowUpFactor && ratio >= 1/BlowUpFactor }
