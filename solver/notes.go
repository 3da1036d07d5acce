package solver

import (
	"fmt"
	"math"

	"sinkscope/solver/internal/vec"

	"gonum.org/v1/gonum/floats"
)

// Notes returns a sentence on each way in which the problem is out of the
// ordinary: empty bins, forbidden pairs, and patterns outside Theorem 3.3.
func (s *Solver) Notes() []string {
	p, cost := s.iterated, s.iterated.Logits.Cost
	var notes []string
	say := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }

	isZero := func(w float64) bool { return w == 0 }
	a, b := s.problem.Weights()
	var stranded [2]int
	for side, weights := range (vec.Pair{a, b}) {
		for _, i := range p.Cut[side] {
			if p.Rho[side] > 0 && weights[i] > 0 {
				stranded[side]++
			}
		}
	}
	if stranded != [2]int{} {
		say("Some rows (%d) and columns (%d) have no allowed partner, so all their mass is dropped.", stranded[vec.Rows], stranded[vec.Cols])
	}
	if rows, cols := floats.Count(isZero, p.Weights[vec.Rows])-stranded[vec.Rows], floats.Count(isZero, p.Weights[vec.Cols])-stranded[vec.Cols]; rows+cols > 0 {
		var flushed string
		if rows+cols > floats.Count(isZero, s.problem.A)+floats.Count(isZero, s.problem.B) {
			flushed = ", with those under 1e-150"
		}
		say("Zero weights (%d in a, %d in b%s): the problem is solved on the rest, and derivatives at the zeros are one-sided.", rows, cols, flushed)
		if l := s.problem.Loop; l.Order != "" && !p.Product && (cols > 0 && l.Order.RowsFirst() || rows > 0 && !l.Order.RowsFirst()) {
			say("Points of zero weight take no part in the first half step here. In a loop that starts them at 0 like the rest, as POT's does, the early iterates differ.")
		}
	}
	if s.problem.Scores != nil && !math.IsInf(cost.Sentinel, 1) {
		say("Scores of %.3g or less stand so far below the rest that at ε = %.3g no plan uses them, so they are read as -inf.", -cost.Sentinel, p.Logits.Eps)
	} else if !math.IsInf(cost.Sentinel, 1) {
		say("Costs of %.3g or more stand so far above the rest that at ε = %.3g no plan uses them, so they are read as inf.", cost.Sentinel, p.Logits.Eps)
	}
	if cost.Forbidden > 0 {
		say("Forbidden pairs (%d of %d) are exact zeros in the plan and its derivative.", cost.Forbidden, cost.N*cost.M)
	}
	if p.Unbalanced() {
		say("Unbalanced: the eigenvalue 1 has gone. The largest is τ₁τ₂ = %s, so the loop is a strict contraction, the easy case of Remark 3.4.", nearOne(p.Leak()/(1+p.Leak())))
		return notes
	}
	if p.Starved > 0 {
		say("Outside the theorem: the weights force some allowed pairs (%d) to zero, so there is no linear rate. "+
			"The eigenvalue 1 is repeated at the limit, and the error falls only like 1/k. Forbid those pairs to converge quickly.", p.Starved)
	} else if p.Blocks.Count > 1 {
		say("Outside the theorem: the forbidden pairs split the problem into %d separate blocks, so the eigenvalue 1 is repeated "+
			"and the gap is 0. Each block converges at its own rate.", p.Blocks.Count)
	}
	if s.solved.Blocks.Count > 1 && p.Tangent.MovesWeights() {
		say(fixedBlocksNote)
	}
	return notes
}

// nearOne writes 1 − gap so that it does not read as 1.
func nearOne(gap float64) string {
	if gap < 1e-3 {
		return fmt.Sprintf("1 − %.2g", gap)
	}
	return fmt.Sprintf("%.4g", 1-gap)
}

const fixedBlocksNote = "The plan has no derivative along weights that move mass between blocks, so each block's total is held fixed."
