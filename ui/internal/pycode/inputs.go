package pycode

import (
	"fmt"

	"sinkscope/solver/advice"
)

// givenLogWeights has Python for the user's log_a and log_b, shaped so that they broadcast against L.
var givenLogWeights = [2]string{"log_a[..., None]", "log_b[..., None, :]"}

// writeInputs writes the statements that come before the loop, and returns the name of the logits that it reads.
// The user's own variables are never changed.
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

// preparedLogits returns the name for logits that differ from L. The loop's own variable Z serves, unless the code
// needs the logits again after it has changed Z.
func (w *writer) preparedLogits() string {
	if w.firstTapedHalfStep() > 0 {
		return "M"
	}
	return "Z"
}

// startsAtMass reports whether the logits must be scaled by the total mass before the loop. The solver runs its loop
// with a mass of 1. A plain first step forgets the scale of its start, but a relaxed one does not.
func (w *writer) startsAtMass() bool {
	loop := w.option.Loop
	relaxesFirstStep := loop.Relaxed() && loop.PlainIters() == 0
	massIsOne := w.problem.TotalMass() == 1 && !w.code.Masked && !w.Batch.Stacked.A
	return relaxesFirstStep && !w.problem.Unbalanced() && !massIsOne
}

// writeLayout copies the logits, and the targets with them, so that a long axis comes last.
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

// restoreLayout returns the Python methods that undo writeLayout.
func (w *writer) restoreLayout() string {
	switch w.code.Layout {
	case advice.RowsLast:
		return ".mT.contiguous()"
	case advice.ItemsLast:
		return ".movedim((0, 1), (-2, -1)).contiguous()"
	}
	return ""
}
