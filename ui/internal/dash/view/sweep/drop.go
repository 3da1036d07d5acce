package sweep

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/words"
)

// countDrop is a place in the sweep where lowering ε reduces the number of iterations needed. Usually a smaller ε
// needs more iterations.
type countDrop struct {
	subject string // The subject is "plan" or "derivative", and says whose iteration count drops.
	// before and after are the sweep's results at two neighbouring values of ε. The first has the larger ε.
	before, after row
	iterations    int // iterations is the iteration count after the drop, at the smaller ε.
}

// findCountDrop finds where the plan's iteration count falls most steeply from one ε to the next smaller ε. If the
// plan's count has no significant drop, it searches the derivative's count instead. The rows must go from the
// largest ε to the smallest.
func findCountDrop(rows []row) (drop countDrop, found bool) {
	rows = slices.DeleteFunc(slices.Clone(rows), row.isPending)
	drop, found = steepestDrop(rows, "plan", planHeight)
	if found {
		return drop, true
	}
	return steepestDrop(rows, "derivative", derivativeHeight)
}

// steepestDrop finds the two neighbouring rows of an ε sweep between which the iteration count falls by the largest
// factor. `count` returns a row's iteration count, or NaN if it is unknown. A pair is skipped if either of its
// counts is unknown.
func steepestDrop(rows []row, subject string, count func(row) float64) (drop countDrop, found bool) {
	const minFactor, minDifference = 1.2, 2 // A smaller drop does not show in the chart.
	steepest := minFactor
	for i := 1; i < len(rows); i++ {
		before := count(rows[i-1])
		after := count(rows[i])
		if before/after > steepest && before-after >= minDifference {
			steepest = before / after
			drop = countDrop{subject: subject, before: rows[i-1], after: rows[i], iterations: int(after)}
			found = true
		}
	}
	return drop, found
}

// explanation returns text that tells the user why a smaller ε needs fewer iterations.
//
// Call the error along the slowest eigenvector the slow error. Near the limit, k iterations multiply it by about
// exp(−k × gap), where gap is the spectral gap. So a smaller ε can need fewer iterations for two reasons: the gap
// widens, or the slow error starts smaller.
//
// If k × gap is far below 1, the slow error has hardly shrunk, so it must have been within the tolerance from the
// start. This happens when groups of points exchange almost no mass. The slowest eigenvector then affects only the
// tiny plan entries between the groups.
func (d countDrop) explanation(tolerance string) string {
	const negligibleDecay, clearlyWider = 0.1, 1.05
	fact := "At ε = " + words.Short(d.after.Eps) + " the " + d.subject + " needs fewer iterations"
	gap := max(d.after.Pace, solver.ResolvedGap)
	switch {
	case gap*float64(d.iterations) < negligibleDecay:
		return fact + ". Groups of points barely trade mass there, so the slowest part of the error is already below " +
			tolerance + "."
	case gap > clearlyWider*d.before.Pace:
		return fact + " than at " + words.Short(d.before.Eps) + ", because each iteration removes more of the error."
	}
	return fact + " than at " + words.Short(d.before.Eps) +
		". The slowest part of its error falls no faster, but it starts smaller."
}
