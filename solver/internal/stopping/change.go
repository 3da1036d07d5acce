package stopping

import (
	"math"

	"sinkscope/solver/internal/vec"
)

// ScalingChange returns the relative change of the scalings u and v in one iteration. The arguments hold the
// logarithms of the scalings before and after the iteration. The result is the mean, over u and v, of
//
//	max |u − u_before| / max(max u, max u_before, 1).
func ScalingChange(before, after vec.Pair) float64 {
	var sum float64
	for side := range after {
		// The division is done as a subtraction inside the exponential, so that large scalings do not overflow.
		var logDivisor float64
		for i := range after[side] {
			logDivisor = max(logDivisor, before[side][i], after[side][i])
		}
		var change float64
		for i := range after[side] {
			change = max(change, math.Abs(math.Exp(after[side][i]-logDivisor)-math.Exp(before[side][i]-logDivisor)))
		}
		sum += change
	}
	return sum / 2
}
