package pycode

import (
	"fmt"

	"sinkscope/solver/advice"
)

// These arrays hold the names of vectors in the generated Python. Each array gives the name of the n × 1 vector for
// the plan's rows, and then the name of the 1 × m vector for its columns.
var (
	logTargets = [2]string{"log_r", "log_c"} // These are the logarithms of what the rows and columns should sum to.
	targets    = [2]string{"r", "c"}
	potentials = [2]string{"x", "y"}
	scalings   = [2]string{"u", "v"}
	hasMass    = [2]string{"rows", "cols"} // These mark the rows and columns that have mass.
)

// statements holds the pieces of Python from which a Sinkhorn loop is assembled.
type statements struct {
	start []string
	// steps holds the statement that updates the rows, and the statement that updates the columns.
	steps [2]string
	// attach is the Python statement placed where truncated backpropagation begins. It detaches the current iterate,
	// so that only the later steps pass gradients to the logits.
	attach string
	result string // result is an expression for log P, or for P in the exp domain.
}

func (w *writer) inExpDomain() bool {
	return w.code.Step == advice.StepDivide || w.code.Step == advice.StepMatVec
}

// statements returns the pieces of Python that make up the recommended loop. logits is the name of the Python
// variable that the loop reads as its input.
func (w *writer) statements(logits string) statements {
	// With truncated backpropagation, the loop starts from detached logits, so that autograd does not record the early
	// steps.
	first := logits
	if w.firstTapedHalfStep() > 0 {
		first += ".detach()"
	}
	var setZ []string
	if first != "Z" {
		setZ = []string{"Z = " + first}
	}
	// zero is a Python expression whose value is 0, but which passes gradients to the logits. It reconnects a detached
	// iterate to autograd. nan_to_num removes the NaN that arises where a logit is −inf.
	zero := fmt.Sprintf("(%s - %[1]s.detach()).nan_to_num()", logits)

	switch {
	case w.code.Step == advice.StepMatVec:
		return statements{
			start: []string{
				"kernel = " + first + ".exp()",
				"u, v = " + w.startingVectors("torch.ones_like", targets, ".exp()"),
			},
			steps:  bothSides(w.scalingStep),
			attach: "kernel, u, v = " + logits + ".exp(), u.detach(), v.detach()",
			result: "u * kernel * v",
		}
	case w.code.Step == advice.StepDivide:
		return statements{
			start:  []string{"P = " + first + ".exp()"},
			steps:  bothSides(w.divisionStep),
			attach: "P = P.detach() * " + zero + ".exp()",
			result: "P",
		}
	case w.code.Potentials:
		return statements{
			start:  append(setZ, "x, y = "+w.startingVectors("torch.zeros_like", logTargets, "")),
			steps:  bothSides(w.potentialStep),
			attach: "Z, x, y = " + logits + ", x.detach(), y.detach()",
			result: "Z + x + y",
		}
	}
	step := w.logSumExpStep
	if w.code.Step == advice.StepLogSoftmax {
		step = w.logSoftmaxStep
	}
	return statements{start: setZ, steps: bothSides(step), attach: "Z = Z.detach() + " + zero, result: "Z"}
}

func bothSides(step func(side int) string) [2]string { return [2]string{step(rows), step(columns)} }

// startingVectors returns Python for the row vector and the column vector from which the Sinkhorn loop starts. By
// default, each is the call fill(like[side]), such as torch.ones_like(r). If the user gave an initial potential for
// one side, that side starts from the potential instead. convert is Python to append to the potential, such as
// ".exp()".
func (w *writer) startingVectors(fill string, like [2]string, convert string) string {
	starts := bothSides(func(side int) string { return fill + "(" + like[side] + ")" })
	if w.problem.X0 != nil {
		side, start := w.givenStart()
		starts[side] = start + convert
	}
	return starts[rows] + ", " + starts[columns]
}

// givenStart returns a Python expression for the user's initial potential x0, and the side (rows or columns) to
// which x0 belongs. If the loop updates the rows first, x0 belongs to the columns, and vice versa.
func (w *writer) givenStart() (side int, start string) {
	if w.option.Loop.Order.RowsFirst() {
		return columns, "x0[..., None, :]"
	}
	return rows, "x0[..., None]"
}

// axis returns the tensor axis to sum over when normalising the given side (rows or columns).
func (w *writer) axis(side int) int {
	switch w.code.Layout {
	case advice.ItemsLast:
		return [2]int{1, 0}[side]
	case advice.RowsLast:
		return [2]int{-2, -1}[side]
	}
	return [2]int{-1, -2}[side]
}

// scalesMatrixTwice reports whether the generated code writes each normalisation as two operations: dividing the
// matrix by its sums, and then multiplying it by the target marginals. One combined operation would be faster. But
// in a 16-bit format, only the two-operation form rounds like the loop that sinkscope measured.
func (w *writer) scalesMatrixTwice() bool {
	return w.code.SixteenBits && w.code.Weighted && !w.option.Loop.Relaxed()
}

func (w *writer) logSumExpStep(side int) string {
	excess := fmt.Sprintf("Z.logsumexp(%d, keepdim=True)", w.axis(side))
	if w.scalesMatrixTwice() {
		return "Z = Z - " + excess + " + " + logTargets[side]
	}
	if w.code.Weighted {
		excess = "(" + excess + " - " + logTargets[side] + ")"
	}
	if w.option.Loop.Relaxed() {
		excess = "w * " + excess
	}
	return "Z = Z - " + excess
}

func (w *writer) logSoftmaxStep(side int) string {
	next := fmt.Sprintf("Z.log_softmax(%d)", w.axis(side))
	if w.code.Weighted {
		next += " + " + logTargets[side]
	}
	if w.option.Loop.Relaxed() {
		next = "Z.lerp(" + next + ", w)"
	}
	return "Z = " + next
}

func (w *writer) divisionStep(side int) string {
	excess := w.nonzero(side, fmt.Sprintf("P.sum(%d, keepdim=True)", w.axis(side)))
	if w.scalesMatrixTwice() {
		return "P = P / " + excess + " * " + targets[side]
	}
	if w.code.Weighted {
		excess = "(" + excess + " / " + targets[side] + ")"
	}
	if w.option.Loop.Relaxed() {
		excess += " ** w"
	}
	return "P = P / " + excess
}

func (w *writer) potentialStep(side int) string {
	next := fmt.Sprintf("%s - (Z + %s).logsumexp(%d, keepdim=True)", logTargets[side], potentials[1-side], w.axis(side))
	if w.isDamped(side) {
		next = fmt.Sprintf("tau%d * (%s)", side+1, next)
	}
	if w.option.Loop.Relaxed() {
		next = fmt.Sprintf("(1 - w) * %s + w * (%s)", potentials[side], next)
	}
	return potentials[side] + " = " + next
}

func (w *writer) scalingStep(side int) string {
	sums := [2]string{"(kernel @ v.mT)", "(u.mT @ kernel)"}[side]
	next := targets[side] + " / " + w.nonzero(side, sums)
	if w.isDamped(side) {
		next = fmt.Sprintf("(%s) ** tau%d", next, side+1)
	}
	if w.option.Loop.Relaxed() {
		next = fmt.Sprintf("%s ** (1 - w) * (%s) ** w", scalings[side], next)
	}
	return scalings[side] + " = " + next
}

// nonzero takes a Python expression for the row or column sums, and returns an expression that is safe to divide
// by. A row or column without mass gets the sum 1 instead of 0.
func (w *writer) nonzero(side int, sums string) string {
	if !w.code.Masked {
		return sums
	}
	return "(" + sums + " + ~" + hasMass[side] + ")"
}
