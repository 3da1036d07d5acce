package pycode

import (
	"fmt"
	"math"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// writeTorch writes the whole Sinkhorn layer in PyTorch, and returns the sentences that introduce it.
func (w *writer) writeTorch() (lead string) {
	o := w.option
	implicit := o.Method == solver.Implicit && !w.PlanOnly
	if implicit {
		w.writeImplicitFunction()
	}
	if o.Change == advice.ChangeEps {
		w.add("eps = %s  # then form L", words.Exact(o.Eps))
	}
	if w.changesDtype() {
		w.add("L = L.to(torch.%s)  # better, form it in that type", o.Loop.Dtype)
	}
	if o.Method == solver.Unrolled && !w.PlanOnly {
		w.writeLayer()
	} else {
		w.block("with torch.no_grad():", w.writeLayer)
	}
	switch {
	case implicit:
		w.add("%s = ImplicitGradient.apply(L, %[1]s)", w.output())
	case o.Method == solver.Envelope && !w.PlanOnly:
		w.writeEnvelope()
	}
	if w.LogOutput && w.code.Masked {
		w.add("logP = logP.where(real, log_0)  # no gradient from the padding")
	}
	return w.torchLead()
}

// output returns the name of the Python variable in which the generated code stores its result.
func (w *writer) output() string {
	if w.LogOutput {
		return "logP"
	}
	return "P"
}

func (w *writer) writeLayer() {
	loop := w.statements(w.writeInputs())
	for _, line := range loop.start {
		w.add("%s", line)
	}
	w.writeIterations(loop)
	w.writeOutput(loop)
}

// writeIterations writes a Python for loop in which each pass takes two half steps: a row update and a column
// update. If the total number of half steps is odd, the last half step is written after the loop.
func (w *writer) writeIterations(loop statements) {
	o := w.option
	steps := loop.steps
	if !o.Loop.Order.RowsFirst() {
		steps = [2]string{steps[columns], steps[rows]}
	}
	omega := words.Exact(o.Loop.Omega)
	if o.Loop.AutoOmega {
		omega = "2 / (1 + gap**0.5)"
	}
	rounds := w.halfSteps() / 2
	firstTaped := w.firstTapedHalfStep()
	w.block(fmt.Sprintf("for k in range(%d):  # %s", rounds, words.Plural(o.Iters, "iteration")), func() {
		if o.Loop.Relaxed() {
			w.add("w = %s if k >= %d else 1.0  # over-relax", omega, o.Loop.PlainIters())
		}
		for i, step := range steps {
			if firstTaped > 0 && firstTaped < w.halfSteps() && firstTaped%2 == i {
				w.add("if k == %d:  # backpropagate from here on\n    %s", firstTaped/2, loop.attach)
			}
			w.add("%s", step)
		}
	})
	if w.halfSteps()%2 == 1 {
		// The last half step normally reuses the relaxation factor w from the Python loop. Set w here if this half step
		// is the first to be over-relaxed, or if the Python loop runs zero times.
		if o.Loop.Relaxed() && rounds == o.Loop.PlainIters() {
			w.add("w = %s", omega)
		} else if o.Loop.Relaxed() && rounds == 0 {
			w.add("w = 1.0")
		}
		w.add("%s", steps[0])
	}
	if firstTaped == w.halfSteps() {
		w.add("%s  # no gradient through the steps", loop.attach)
	}
}

func (w *writer) halfSteps() int { return w.option.Loop.Order.HalfSteps(w.option.Iters) }

// firstTapedHalfStep returns the index of the first half step (row or column update) that autograd records when
// backpropagation is truncated. It returns 0 if backpropagation is not truncated.
func (w *writer) firstTapedHalfStep() int {
	if w.option.Backprop == nil || w.PlanOnly {
		return 0
	}
	return max(0, w.halfSteps()-2*(*w.option.Backprop))
}

// writeOutput writes the Python statements that turn the loop's final state into the plan P, or into its logarithm
// logP.
func (w *writer) writeOutput(loop statements) {
	result := loop.result + w.restoreLayout()
	logFactor, factor := w.finalScale()
	switch {
	case w.inExpDomain() && w.LogOutput:
		w.add("P = %s%s\n%s", result, factor, logOfPlan("P"))
	case w.inExpDomain():
		w.add("P = %s%s", result, factor)
	case w.LogOutput:
		w.add("logP = %s%s", result, logFactor)
	case w.code.Potentials:
		w.add("P = (%s).exp()%s", result, factor)
	default:
		w.add("P = %s.exp()%s", result, factor)
	}
}

// logOfPlan returns a Python statement that sets logP to the logarithm of the named plan. The statement clamps the
// plan first, because a zero entry would make the whole gradient NaN.
func logOfPlan(plan string) string {
	return fmt.Sprintf("logP = %s.clamp(min=torch.finfo(%[1]s.dtype).tiny).log()", plan)
}

// finalScale returns two Python suffixes that rescale the plan after the loop: logFactor is a term to add to log P,
// and factor is a multiplier for P. Each string includes its operator. Both are empty if the loop already leaves
// the plan at the right scale.
func (w *writer) finalScale() (logFactor, factor string) {
	mass := w.problem.TotalMass()
	if w.problem.Unbalanced() && w.problem.MassOf != "" {
		count := map[model.Count]string{model.RowCount: "rows.sum(-2", model.ColCount: "cols.sum(-1"}[w.problem.MassOf]
		count += ", keepdim=True).clamp(min=1).to(L.dtype)"
		return " + " + count + ".log()", " * " + count
	}
	if w.problem.Unbalanced() && mass != 1 {
		return fmt.Sprintf(" + %s  # the log of the mass", words.Exact(math.Log(mass))), " * " + words.Exact(mass)
	}
	if w.code.Weighted || !w.readsWeights() {
		return "", ""
	}
	logSums := givenLogWeights[w.lastSide()]
	return " + " + logSums, " * " + logSums + ".exp()"
}

// lastSide returns the side (rows or columns) that the loop normalises last.
func (w *writer) lastSide() int {
	if w.option.Loop.Order.RowsFirst() == (w.halfSteps()%2 == 1) {
		return rows
	}
	return columns
}

// readsWeights reports whether the generated code reads the user's log-weights, log_a and log_b. Even an unweighted
// loop may need them. Such a loop makes every row, or every column, sum to 1. Its code reads the log-weights only
// if the final plan must be rescaled to different sums.
func (w *writer) readsWeights() bool {
	if w.code.Weighted {
		return !w.countsWeights()
	}
	n, m := w.problem.Dims()
	return w.problem.TotalMass() != float64([2]int{n, m}[w.lastSide()])
}

// writeEnvelope writes the backward pass of the envelope method, which treats the plan P and its potentials as
// constants. The gradient of the loss with respect to the cost C is then P. The gradient with respect to the logits
// L = −C/ε is therefore −εP.
func (w *writer) writeEnvelope() {
	const comment = "  # in place of loss.backward()"
	switch {
	case w.Wrt == model.Eps:
		w.add("# P is now a constant. Compute your loss from it, and call backward().")
	case w.thetaIsWeights():
		w.writeEnvelopeInWeights()
	case w.weighsItems():
		w.add("L.backward(-eps * %s)%s", w.summedLikeLogits("batch_weights[..., None, None] * P"), comment)
	default:
		w.add("L.backward(-eps * %s)%s", w.summedLikeLogits("P"), comment)
	}
	if w.Loss == solver.Divergence {
		w.add("# For a cloud's plan with itself, multiply that gradient by -1/2.")
	}
}

// summedLikeLogits returns a Python expression that reduces a gradient to the shape of the logits L. If all the
// problems in a batch share one L, the expression sums their gradients.
func (w *writer) summedLikeLogits(gradient string) string {
	if w.Batch.Size == 1 || w.Batch.Varies(model.Cost) {
		return gradient
	}
	return "(" + gradient + ").sum_to_size(L.shape)"
}

// writeEnvelopeInWeights writes Python for the gradient of the loss with respect to the weights a or b, by the
// envelope theorem. The gradient is ε times the row potential for a, or ε times the column potential for b. For the
// KL loss, the log-weights are first subtracted from the potential.
func (w *writer) writeEnvelopeInWeights() {
	side, logWeights := rows, "log_a"
	if w.Wrt == model.B {
		side, logWeights = columns, "log_b"
	}
	potential := potentials[side]
	if w.inExpDomain() {
		potential = scalings[side] + ".log()"
	}
	potential += ".flatten(-2)"
	if w.Loss == solver.KLLoss {
		potential = "(" + potential + " - " + logWeights + ".detach())"
	}
	w.add("dual = eps * (%s.exp() * %s).sum(-1)", logWeights, potential)
	if w.weighsItems() {
		w.add("dual = batch_weights * dual")
	}
	w.add("dual.sum().backward()  # in place of loss.backward()")
}

// torchLead returns the sentences that introduce the PyTorch code. They explain which variables the user must
// define for that code.
func (w *writer) torchLead() string {
	opening := "In PyTorch"
	if w.libraryRunsUsersLoop() {
		opening = string(w.Library) + " cannot run this option, so write the loop in PyTorch"
	}
	sentences := []string{opening + ", with " + w.logitsDefinition() + w.weightsDefinition() + "."}
	sayIf := func(condition bool, sentence string) {
		if condition {
			sentences = append(sentences, sentence)
		}
	}
	sayIf(w.problem.Unbalanced(), "rho1 and rho2 are the penalties of the rows and the columns.")
	sayIf(w.SeparateMask, "First apply your mask, so that L is -inf at the pairs that it forbids.")
	sayIf(w.countsWeights(), "The code finds the padding in L.")
	sayIf(w.code.Masked && !w.countsWeights(), "log_a and log_b are -inf wherever there is no mass.")
	sayIf(w.weighsItems(), batchWeightsSentence)
	sayIf(w.option.Loop.AutoOmega, "Take gap from sinkscope spectrum.")
	sayIf(w.Loss == solver.Divergence, "Do the same for each cloud's plan with itself.")
	sayIf(w.code.Step == advice.StepLogSoftmax, "Part of its speed comes from log_softmax, so paste the whole loop.")
	return strings.TrimSuffix(strings.Join(sentences, " "), ".") + ":"
}

// libraryRunsUsersLoop reports whether the user's library (POT or OTT) could run a simplified form of the
// recommended loop. The simplified form has no over-relaxation, and backpropagates through all the iterations.
func (w *writer) libraryRunsUsersLoop() bool {
	plain := w.option
	plain.Method = solver.Unrolled
	plain.Backprop = nil
	plain.Loop.Omega = 0
	plain.Loop.AutoOmega = false
	return w.Implementation(plain).Library != ""
}

func (w *writer) logitsDefinition() string {
	p := w.problem
	text := "L = -C / eps"
	if p.Scores != nil {
		text = "L = scores / eps"
	}
	if p.Unbalanced() && p.Reference != model.Ones {
		text += " + log(a ⊗ b)"
	}
	if p.Kernel != nil {
		text += " for C = -log K"
	}
	if p.Dustbin != nil {
		text += ", the dustbin included"
	}
	return text
}

func (w *writer) weightsDefinition() string {
	switch {
	case !w.readsWeights():
		return ""
	case w.problem.Unbalanced():
		return ", and log_a and log_b the logarithms of the weights"
	}
	return ", and log_a and log_b the logarithms of what the rows and columns should sum to"
}
