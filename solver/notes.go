package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Notes returns a sentence on each way in which the problem is out of the
// ordinary: empty bins, forbidden pairs, and patterns outside Theorem 3.3.
func (s *Solver) Notes() []string {
	p := s.iterated
	var notes []string
	say := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }

	isZero := func(w float64) bool { return w == 0 }
	if rows, cols := floats.Count(isZero, p.a), floats.Count(isZero, p.b); rows+cols > 0 {
		var flushed string
		if rows+cols > floats.Count(isZero, s.problem.A)+floats.Count(isZero, s.problem.B) {
			flushed = ", with those under 1e-150"
		}
		say("Zero weights (%d in a, %d in b%s): the problem is solved on the rest, and derivatives at the zeros are one-sided.", rows, cols, flushed)
	}
	if !math.IsInf(p.cost.sentinel, 1) {
		say("Costs of %.3g or more stand so far above the rest that they are read as inf.", p.cost.sentinel)
	}
	if p.cost.forbidden > 0 {
		say("Forbidden pairs (%d of %d) are exact zeros in the plan and its derivative.", p.cost.forbidden, p.n*p.m)
	}
	if s.starved > 0 {
		say("Outside the theorem: the weights force some allowed pairs (%d) to zero, so there is no linear rate. "+
			"The eigenvalue 1 is repeated at the limit, and the error falls only like 1/k. Forbid those pairs to converge quickly.", s.starved)
	} else if p.blocks.Count > 1 {
		say("Outside the theorem: the forbidden pairs split the problem into %d separate blocks, so the eigenvalue 1 is repeated "+
			"and the gap is 0. Each block converges at its own rate.", p.blocks.Count)
	}
	if s.solved.blocks.Count > 1 && p.tangent.movesWeights() {
		say(fixedBlocksNote)
	}
	return notes
}

const fixedBlocksNote = "The plan has no derivative along weights that move mass between blocks, so each block's total is held fixed."
