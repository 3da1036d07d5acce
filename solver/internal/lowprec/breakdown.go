package lowprec

import (
	"fmt"

	"sinkscope/solver/internal/vec"
)

// Breakdown describes where a run first produced a number that is not finite.
type Breakdown struct {
	Backward bool // Backward reports that the breakdown is in the backward pass.
	K        int  // K is the iteration. It is 0 for the work that comes before the loop.
	// InLoop is true if the breakdown is inside the loop. Stage then names a half step of iteration K.
	InLoop bool
	Stage  string // Stage names the operation for the user, such as "the row step".
	Cause  string // Cause is a clause for the user, such as "a scaling overflows".

	// OfZeroWeight is true if the run differentiated with respect to a zero weight. The loop's steps are not
	// differentiable there, so a wider dtype would break down too.
	OfZeroWeight bool

	side vec.Side // side is the side that the failed half step updates. It is set only if InLoop is true.
}

// These are the names, for messages, of the stages that follow the Sinkhorn loop.
const (
	planStage = "forming the plan"
	lossStage = "the loss"
)

// These name the row step and the column step in messages. firstHalfStepNames is used for the loop's very first
// half step.
var (
	halfStepNames      = [2]string{rows: "the row step", cols: "the column step"}
	firstHalfStepNames = [2]string{rows: "the first row step", cols: "the first column step"}
)

// Where names the place of the breakdown for the user, such as "the row step of iteration 3".
func (f *Breakdown) Where() string {
	switch {
	case !f.InLoop:
		return f.Stage
	case f.K == 0:
		return firstHalfStepNames[f.side]
	}
	return fmt.Sprintf("%s of iteration %d", f.Stage, f.K)
}

// halfStepBreakdown returns the record of a value that is not finite, found in a half step. `half` is the number of
// that half step, counted from 1.
func (s Setting) halfStepBreakdown(half int, cause string) *Breakdown {
	side := s.sideOf(half)
	return &Breakdown{K: s.iterationOf(half), InLoop: true, Stage: halfStepNames[side], Cause: cause, side: side}
}

func (d *loopData) zeroWeightBreakdown(backward bool) *Breakdown {
	cause := "a weight is 0, where its logarithm or power has no derivative in any format"
	if d.inPlace() && d.expDomain {
		cause = "a weight is 0, where dividing its row or column by its sum has no derivative in any format"
	}
	return &Breakdown{Backward: backward, Stage: "differentiating in the weights", Cause: cause, OfZeroWeight: true}
}

func planOverflow(k int) *Breakdown {
	return &Breakdown{K: k, Stage: planStage, Cause: "an entry overflows"}
}
