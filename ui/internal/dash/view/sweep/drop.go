package sweep

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/words"
)

// countDrop is a place in the sweep where a smaller ε needs fewer iterations, although it usually needs more.
type countDrop struct {
	subject       string // The subject is "plan" or "derivative", whichever needs fewer iterations.
	before, after row    // These rows are neighbours in the table, and the row before has the larger ε.
	iterations    int    // This is the subject's count in the row after.
}

// findCountDrop returns the steepest clear drop in the plan's counts, or else in the derivative's counts.
// The rows must go from the largest ε to the smallest.
func findCountDrop(rows []row) (drop countDrop, found bool) {
	rows = slices.DeleteFunc(slices.Clone(rows), row.isPending)
	drop, found = steepestDrop(rows, "plan", planHeight)
	if found {
		return drop, true
	}
	return steepestDrop(rows, "derivative", derivativeHeight)
}

// steepestDrop returns the neighbouring rows between which the count falls by the largest factor.
// The function count returns NaN for a row without a count, and such a row is part of no drop.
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

// explanation says why the count drops.
//
// Near the limit, k iterations multiply the slowest mode's error by about exp(−k × gap). A count can therefore drop
// because the gap widens, or because that mode starts with a smaller error. If k × gap is far below 1, the mode has
// not shrunk at all, so it was within the tolerance all along. That happens when groups of points exchange almost no
// mass: the slowest mode then changes only the plan's tiny entries between the groups.
func (d countDrop) explanation(tolerance string) string {
	const negligibleDecay, clearlyWider = 0.1, 1.05
	fact := "At ε = " + words.Short(d.after.Eps) + " the " + d.subject + " needs fewer iterations"
	gap := max(d.after.Pace, solver.ResolvedGap)
	switch {
	case gap*float64(d.iterations) < negligibleDecay:
		return fact + ": groups of points barely trade mass there, so the slowest part of the error is already below " +
			tolerance + "."
	case gap > clearlyWider*d.before.Pace:
		return fact + " than at " + words.Short(d.before.Eps) + ", because each iteration removes more of the error."
	}
	return fact + " than at " + words.Short(d.before.Eps) +
		". The slowest part of its error falls no faster, but it starts smaller."
}
