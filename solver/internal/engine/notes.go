package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Note tells the user something about the mathematics of a problem or of a result.
type Note struct {
	// Text is one or more whole sentences.
	Text string
	// Summary is Text without the numbers that differ between the items of a batch, so that the note can be reported
	// once for the whole batch. Summary is empty if Text has no such numbers.
	Summary string
}

const fixedBlocksNote = "The plan has no derivative along weights that move mass between blocks, " +
	"so each block's total is held fixed."

// noteList collects notes.
type noteList []Note

func (l *noteList) addf(format string, args ...any) {
	*l = append(*l, Note{Text: fmt.Sprintf(format, args...)})
}

// Notes returns a note on each way in which the problem is unusual: padding, zero weights, forbidden pairs, and
// patterns of forbidden pairs that the paper's convergence theorem (Theorem 3.3) does not cover.
func (s *Solver) Notes() []Note {
	var notes noteList
	s.notePadding(&notes)
	return append(notes, s.notesBeyondPadding()...)
}

// notesBeyondPadding returns all the notes on the problem except the note on its padding (the rows and columns that
// have no allowed pair).
func (s *Solver) notesBeyondPadding() []Note {
	var notes noteList
	s.noteMasslessPoints(&notes)
	s.noteForbiddenPairs(&notes)
	s.noteConvergence(&notes)
	return notes
}

// noteMasslessPoints adds notes about the points that carry no mass, because they have no allowed partner or a zero
// weight.
func (s *Solver) noteMasslessPoints(notes *noteList) {
	p := s.loopProblem
	rowsWithoutPartner := s.countWithoutPartner(vec.Rows)
	colsWithoutPartner := s.countWithoutPartner(vec.Cols)
	if rowsWithoutPartner+colsWithoutPartner > 0 {
		notes.addf("Some rows (%d) and columns (%d) have no allowed partner, so all their mass is dropped.",
			rowsWithoutPartner, colsWithoutPartner)
	}

	// Count the zero weights, without the padded points and the points that have no allowed partner. Both kinds have
	// zero weights in s.loopProblem, but have their own notes.
	paddedRows, paddedCols := s.paddedCounts()
	zeroRows := countZeros(p.Weights[vec.Rows]) - rowsWithoutPartner - paddedRows
	zeroCols := countZeros(p.Weights[vec.Cols]) - colsWithoutPartner - paddedCols
	if zeroRows+zeroCols <= 0 {
		return
	}
	flushed := ""
	if zeroRows+zeroCols > countZeros(s.problem.A)+countZeros(s.problem.B) {
		flushed = ", with those under 1e-150"
	}
	notes.addf("Zero weights (%d in a, %d in b%s): the problem is solved on the rest, "+
		"and derivatives at the zeros are one-sided.", zeroRows, zeroCols, flushed)

	order := s.problem.Loop.Order
	zerosReadFirst := zeroRows
	if order.RowsFirst() {
		zerosReadFirst = zeroCols
	}
	if order != "" && !p.ProductReference && zerosReadFirst > 0 {
		notes.addf("Points of zero weight take no part in the first half step here. " +
			"In a loop that starts them at 0 like the rest, as POT's does, the early iterates differ.")
	}
}

// countWithoutPartner counts the points on one side (rows or columns) that have a positive weight but no allowed
// pair. It returns 0 if that side's marginal constraint is exact.
func (s *Solver) countWithoutPartner(side vec.Side) int {
	p := s.loopProblem
	if p.Rho[side] == 0 {
		return 0
	}
	var weights vec.Pair
	weights[vec.Rows], weights[vec.Cols] = s.problem.Weights()
	count := 0
	for _, i := range p.Partnerless[side] {
		if weights[side][i] > 0 {
			count++
		}
	}
	return count
}

func countZeros(weights []float64) int {
	return floats.Count(func(w float64) bool { return w == 0 }, weights)
}

// noteForbiddenPairs adds notes on the problem's forbidden pairs, and on its masks (costs so large that they are
// treated as infinite).
func (s *Solver) noteForbiddenPairs(notes *noteList) {
	logits := s.loopProblem.Logits
	threshold := s.maskThreshold()
	hasMasks := !math.IsInf(threshold, 1)
	switch {
	case hasMasks && s.problem.Scores != nil:
		notes.addf("Scores of %.3g or less stand so far below the rest that at ε = %.3g no plan uses them, "+
			"so they are read as -inf.", -threshold, logits.Eps)
	case hasMasks:
		notes.addf("Costs of %.3g or more stand so far above the rest that at ε = %.3g no plan uses them, "+
			"so they are read as inf.", threshold, logits.Eps)
	}
	paddedRows, paddedCols := s.paddedCounts()
	realPairs := (logits.Cost.N - paddedRows) * (logits.Cost.M - paddedCols)
	paddedPairs := logits.Cost.N*logits.Cost.M - realPairs
	if forbidden := logits.Cost.Forbidden - paddedPairs; forbidden > 0 {
		notes.addf("Forbidden pairs (%d of %d) are exact zeros in the plan and its derivative.", forbidden, realPairs)
	}
}

// noteConvergence adds a note if the paper's convergence theorem (Theorem 3.3) does not apply. There are three such
// cases: the problem is unbalanced, the marginals force some allowed entries of the plan to zero, or the problem
// splits into separate blocks.
func (s *Solver) noteConvergence(notes *noteList) {
	p := s.loopProblem
	switch {
	case p.Unbalanced():
		notes.addf("The problem is unbalanced, so 1 is not an eigenvalue. The largest eigenvalue, λ₁ = %s, "+
			"is the convergence rate (Remark 3.4 of the paper).", formatOneMinus(p.Leak()/(1+p.Leak())))
		return
	case p.ForcedZeros > 0:
		notes.addf("Outside the theorem: the weights force some allowed pairs (%d) to zero, so there is no linear rate. "+
			"The eigenvalue 1 is repeated at the limit, and the error falls only like 1/k. "+
			"Forbid those pairs to converge quickly.", p.ForcedZeros)
	case p.Blocks.Count > 1:
		notes.addf("Outside the theorem: the forbidden pairs split the problem into %d separate blocks, "+
			"so the eigenvalue 1 is repeated and the gap is 0. Each block converges at its own rate.", p.Blocks.Count)
	}
	if s.limitProblem.Blocks.Count > 1 && p.Tangent.MovesWeights() {
		notes.addf(fixedBlocksNote)
	}
}

// formatOneMinus formats the number 1 − gap. If gap is small, the result is a subtraction such as "1 − 2e-05",
// because the value itself would be rounded to "1".
func formatOneMinus(gap float64) string {
	if gap < 1e-3 {
		return fmt.Sprintf("1 − %.2g", gap)
	}
	return fmt.Sprintf("%.4g", 1-gap)
}

// batchNotes merges the notes of a batch's items into one short list without duplicates. A note that applies to
// only some items gets a prefix such as "Item 3 and 2 more". Items whose gradient is nil are skipped.
func batchNotes(gradients []*Gradient) []Note {
	const maxNotes = 4
	var distinct []string
	itemsWith := map[string][]int{} // itemsWith maps each note to the items that have it, numbered from 1.
	solved := 0
	for i, item := range gradients {
		if item == nil {
			continue
		}
		solved++
		for _, note := range slices.Concat(item.problemNotes(), item.Notes) {
			text := cmp.Or(note.Summary, note.Text)
			if itemsWith[text] == nil {
				distinct = append(distinct, text)
			}
			itemsWith[text] = append(itemsWith[text], i+1)
		}
	}

	var notes noteList
	for _, text := range distinct[:min(maxNotes, len(distinct))] {
		numbers := itemsWith[text]
		switch len(numbers) {
		case solved:
			notes.addf("%s", text)
		case 1:
			notes.addf("Item %d: %s", numbers[0], text)
		default:
			notes.addf("Item %d and %d more: %s", numbers[0], len(numbers)-1, text)
		}
	}
	if len(distinct) > maxNotes {
		notes.addf("Other items have notes too (%d).", len(distinct)-maxNotes)
	}
	return notes
}
