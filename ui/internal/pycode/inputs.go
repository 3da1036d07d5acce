package pycode

import (
	"fmt"

	"sinkscope/solver/advice"
)

// givenLogWeights holds Python expressions for the user's log-weights, log_a and log_b. The expressions reshape
// them to broadcast against the matrix of logits L.
var givenLogWeights = [2]string{"log_a[..., None]", "log_b[..., None, :]"}

// writeInputs writes the Python statements that come before the Sinkhorn loop. It returns the name of the variable
// from which the loop reads its logits. The statements never change the user's own variables.
func (w *writer) writeInputs() (logits string) {
	logits = "L"
	change := func(format string, args ...any) {
		w.add("%s = %s%s", w.preparedLogits(), logits, fmt.Sprintf(format, args...))
		logits = w.preparedLogits()
	}
	if w.countsWeights() {
		w.writeCountedTargets()
	} else if w.code.Weighted {
		w.add("log_r, log_c = %s, %s", givenLogWeights[rows], givenLogWeights[columns])
	}
	if w.startsAtMass() {
		change(" + log_r.detach().logsumexp(-2, keepdim=True)  # the total mass")
	}
	if w.problem.X0 != nil && !w.code.Potentials {
		_, start := w.givenStart()
		change(" + %s", start)
	}
	if w.code.Masked {
		w.writeMasks()
		change(".where(real, log_0)")
	} else if w.code.Step == advice.StepLogSoftmax && w.option.Loop.Relaxed() {
		change(".clamp(min=%s)  # lerp turns -inf into NaN", logOfZero)
	}
	if w.code.Layout != "" {
		w.writeLayout(logits)
		logits = w.preparedLogits()
	}
	if w.code.Weighted && w.inExpDomain() {
		w.add("r, c = log_r.exp(), log_c.exp()")
	}
	for side := range w.problem.Rho {
		if w.isDamped(side) {
			w.add("tau%d = rho%[1]d / (rho%[1]d + eps)", side+1)
		}
	}
	return logits
}

// preparedLogits returns the name of the Python variable that holds a modified copy of the user's logits L. The
// name is normally Z, the variable that the Sinkhorn loop overwrites. With truncated backpropagation, the logits
// are needed again partway through the loop, so they are kept in a separate variable, M.
func (w *writer) preparedLogits() string {
	if w.firstTapedHalfStep() > 0 {
		return "M"
	}
	return "Z"
}

// startsAtMass reports whether the generated code must add log(total mass) to the logits before the loop. The shift
// makes the code start where sinkscope's solver does, since the solver normalises the total mass to 1. A plain
// Sinkhorn step cancels the shift, so it is needed only if the first step is over-relaxed.
func (w *writer) startsAtMass() bool {
	loop := w.option.Loop
	relaxesFirstStep := loop.Relaxed() && loop.PlainIters() == 0
	massIsOne := w.problem.TotalMass() == 1 && !w.code.Masked && !w.Batch.Stacked.A
	return relaxesFirstStep && !w.problem.Unbalanced() && !massIsOne
}

// writeLayout writes Python that reorders the axes of the logits so that a long axis comes last, which is faster in
// PyTorch. If the Sinkhorn loop uses target marginals (log_r and log_c), their axes are reordered too.
func (w *writer) writeLayout(logits string) {
	moved := w.preparedLogits()
	w.add("# PyTorch is fastest when the last axis is long.")
	switch {
	case w.code.Layout == advice.RowsLast && w.code.Weighted:
		w.add("%s, log_r, log_c = %s.mT.contiguous(), log_r.mT, log_c.mT", moved, logits)
	case w.code.Layout == advice.RowsLast:
		w.add("%s = %s.mT.contiguous()", moved, logits)
	case w.code.Weighted:
		w.add("%s, log_r, log_c = [", moved)
		w.add("    T.expand(*L.shape[:-2], -1, -1).movedim((-2, -1), (0, 1)).contiguous()")
		w.add("    for T in (%s, log_r, log_c)]", logits)
	default:
		w.add("%s = %s.movedim((-2, -1), (0, 1)).contiguous()", moved, logits)
	}
}

// restoreLayout returns the Python method calls that put a tensor's axes back in the user's order, or "" if the
// axes were not reordered.
func (w *writer) restoreLayout() string {
	switch w.code.Layout {
	case advice.RowsLast:
		return ".mT.contiguous()"
	case advice.ItemsLast:
		return ".movedim((0, 1), (-2, -1)).contiguous()"
	}
	return ""
}
