package cli

import "sinkscope/solver"

// This file builds the JSON fields that several commands share.

// gapFields returns the JSON fields for the second eigenvalue λ₂ and the spectral gap 1 − λ₂. If the gap is too
// small for float64 to resolve, its field is null, because the value would be mere rounding error. λ₂ is still
// accurate to 1e-14 in that case.
func gapFields(gap float64) object {
	resolved := gap >= solver.ResolvedGap
	return object{{"lambda2", 1 - gap}, {"spectral_gap", known(gap, resolved)}, {"gap_resolved", resolved}}
}

// measuredCount returns the iteration count c as a JSON value if the count was measured. Otherwise it returns nil.
func measuredCount(c solver.Count) any { return known(c.K, c.Known && !c.Predicted) }

// predictedCount returns the iteration count c as a JSON value if the count was predicted, not measured. Otherwise
// it returns nil.
func predictedCount(c solver.Count) any { return known(c.K, c.Known && c.Predicted) }

// lowerBoundCount returns the iteration count c as a JSON value if the count is only a lower bound. Otherwise it
// returns nil.
func lowerBoundCount(c solver.Count) any { return known(c.K, c.AtLeast) }

// stateFields returns the JSON fields "plan" and "dplan", which hold the transport plan and its derivative. It
// appends suffix to both keys. Each matrix has n rows. The rows are computed while they are written, so neither
// matrix is held in memory.
func stateFields(suffix string, state *solver.State, n int) object {
	read := state.Rows()
	planRow := func(i int) []float64 {
		plan, _ := read(i)
		return plan
	}
	derivativeRow := func(i int) []float64 {
		_, dplan := read(i)
		return dplan
	}
	return object{
		{"plan" + suffix, lazyMatrix{rowCount: n, row: planRow}},
		{"dplan" + suffix, lazyMatrix{rowCount: n, row: derivativeRow}},
	}
}
