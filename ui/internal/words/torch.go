package words

import (
	"fmt"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// These are the indices of the two sides in model.Problem.Rho.
const (
	torchRows    = 0
	torchColumns = 1
)

// torchLoop writes the whole Sinkhorn loop of an option in PyTorch.
type torchLoop struct {
	Program
	advice.Option
	problem *model.Problem // The first item of the batch.
	lines   []string       // The Python code that has been written so far.
}

// torchStatements holds the pieces of Python from which a loop is assembled.
type torchStatements struct {
	initialise string
	rowStep    string
	columnStep string
	detach     string // This statement cuts the state off from the autograd graph.
	logPlan    string // This expression gives log P.
}

func (t *torchLoop) add(format string, args ...any) {
	t.lines = append(t.lines, fmt.Sprintf(format, args...))
}

// needsPotentials reports whether the code must keep the potentials x and y. Most layers normalise log P in place.
// That gives different iterates if the problem is unbalanced, if the loop has a given start, or if the first step
// is over-relaxed and the total mass is not 1.
func (t *torchLoop) needsPotentials() bool {
	relaxesFirstStep := t.Loop.Relaxed() && t.Loop.PlainIters() == 0
	return t.problem.Unbalanced() || t.problem.X0 != nil || relaxesFirstStep && t.problem.TotalMass() != 1
}

// needsWeights reports whether the code must mention log_a and log_b.
// The simplest code leaves them out, which is right if every row and column of the plan sums to 1.
func (t *torchLoop) needsWeights() bool {
	p := t.problem
	n, m := p.Dims()
	uniform := p.A == nil && p.B == nil && p.Dustbin == nil
	doublyStochastic := uniform && n == m && p.TotalMass() == float64(n)
	return !doublyStochastic || t.needsPotentials() || t.thetaIsWeights()
}

// isDamped reports whether a side has a finite penalty ρ, so that its half step is damped by τ = ρ/(ρ + ε).
func (t *torchLoop) isDamped(side int) bool {
	rho := t.problem.Rho[side]
	return rho > 0 && !math.IsInf(rho, 1)
}

// definitions explains, in words, the variables that the code expects the user to define.
func (t *torchLoop) definitions() string {
	p := t.problem
	text := "L = -C / eps"
	if p.Scores != nil {
		text = "L = scores / eps"
	} else if p.Kernel != nil {
		text += " for C = -log K"
	}
	if p.Dustbin != nil {
		text += ", the dustbin included"
	}
	if p.Unbalanced() && p.Reference != model.Ones {
		text += " + log(a ⊗ b)"
	}
	switch {
	case p.Unbalanced():
		text += ", and log_a and log_b the logarithms of the weights"
	case t.needsPotentials():
		text += ", and log_a and log_b the logarithms of weights that sum to 1"
	case t.needsWeights():
		text += ", and log_a and log_b the logarithms of what the rows and columns should sum to"
	}
	if t.Loop.AutoOmega {
		text += ". Take gap from sinkscope spectrum"
	}
	if slices.Contains(t.Batch.Problem.A, 0) || slices.Contains(t.Batch.Problem.B, 0) {
		text += ". Leave out the points of zero weight"
	}
	if t.Loss == solver.Divergence {
		text += ". Do the same for each cloud's plan with itself"
	}
	return text
}

// inPlaceStatements returns the statements of a loop that normalises Z = log P in place.
func (t *torchLoop) inPlaceStatements() torchStatements {
	step := func(logSums, logWeights string) string {
		excess := logSums
		if t.needsWeights() {
			excess = fmt.Sprintf("(%s - %s)", logSums, logWeights)
		}
		if t.Loop.Relaxed() {
			return "Z = Z - w * " + excess
		}
		return "Z = Z - " + excess
	}
	return torchStatements{
		initialise: "Z = L",
		rowStep:    step("Z.logsumexp(-1, keepdim=True)", "log_a[..., None]"),
		columnStep: step("Z.logsumexp(-2, keepdim=True)", "log_b[..., None, :]"),
		// nan_to_num is needed because Z − L is NaN at a forbidden pair, where both are −inf.
		detach:  "Z = L + (Z - L).detach().nan_to_num()",
		logPlan: "Z",
	}
}

// potentialStatements returns the statements of a loop that updates the potentials x and y.
func (t *torchLoop) potentialStatements() torchStatements {
	step := func(side int, potential, update string) string {
		if t.isDamped(side) {
			update = fmt.Sprintf("rho%d / (rho%[1]d + eps) * (%s)", side+1, update)
		}
		if t.Loop.Relaxed() {
			update = fmt.Sprintf("(1 - w) * %s + w * (%s)", potential, update)
		}
		return potential + " = " + update
	}
	xStart := "torch.zeros_like(log_a)"
	yStart := "torch.zeros_like(log_b)"
	// A given start belongs to the side that the first half step reads.
	if t.problem.X0 != nil {
		if t.Loop.Order.RowsFirst() {
			yStart = "x0"
		} else {
			xStart = "x0"
		}
	}
	return torchStatements{
		initialise: "x, y = " + xStart + ", " + yStart,
		rowStep:    step(torchRows, "x", "log_a - (L + y[..., None, :]).logsumexp(-1)"),
		columnStep: step(torchColumns, "y", "log_b - (L + x[..., None]).logsumexp(-2)"),
		detach:     "x, y = x.detach(), y.detach()",
		logPlan:    "(L + x[..., None] + y[..., None, :])",
	}
}

// neverDetach is the value of detachAt for a loop that backpropagates through all of its half steps.
const neverDetach = -1

// write returns the lines of the whole program.
func (t *torchLoop) write() []string {
	statements := t.inPlaceStatements()
	if t.needsPotentials() {
		statements = t.potentialStatements()
	}
	halfSteps := t.Loop.Order.HalfSteps(t.Iters)
	detachAt := neverDetach
	if t.Backprop != nil && 2*(*t.Backprop) < halfSteps {
		detachAt = halfSteps - 2*(*t.Backprop)
	}

	if t.Change == advice.ChangeEps {
		t.add("eps = %s  # then form L", Exact(t.Eps))
	}
	if t.Loop.Dtype != t.problem.Loop.Dtype {
		t.add("L = L.to(torch.%s)  # better, form it in that type", t.Loop.Dtype)
	}
	t.add("%s", statements.initialise)
	t.writeIterations(statements, halfSteps, detachAt)
	if detachAt == halfSteps || t.Method != solver.Unrolled {
		t.add("%s  # no gradient through the steps", statements.detach)
	}
	t.add("P = %s.exp()", statements.logPlan)
	if t.Method == solver.Implicit {
		t.writeImplicit()
	}
	if t.needsPotentials() && t.problem.TotalMass() != 1 {
		t.add("P = %s * P", t.massExpression())
	}
	if t.Method == solver.Envelope {
		t.writeEnvelope()
	}
	return t.lines
}

// massExpression returns Python for the plan's total mass. If each item has its own weights, each has its own mass.
func (t *torchLoop) massExpression() string {
	if t.problem.Mass == 0 && t.Batch.Stacked.A {
		return "a.sum(-1)[..., None, None].detach()"
	}
	return Exact(t.problem.TotalMass())
}

// writeIterations writes a for loop that takes two half steps in each round. If halfSteps is odd, one more half
// step follows the loop. The state is detached before the half step with index detachAt, counted from 0.
func (t *torchLoop) writeIterations(statements torchStatements, halfSteps, detachAt int) {
	steps := []string{statements.columnStep, statements.rowStep}
	if t.Loop.Order.RowsFirst() {
		slices.Reverse(steps)
	}
	omega := Exact(t.Loop.Omega)
	if t.Loop.AutoOmega {
		omega = "2 / (1 + gap**0.5)"
	}
	rounds := halfSteps / 2
	relaxed := t.Loop.Relaxed()
	t.add("for k in range(%d):  # %s", rounds, Plural(t.Iters, "iteration"))
	if relaxed {
		t.add("    w = %s if k >= %d else 1.0  # over-relax", omega, t.Loop.PlainIters())
	}
	detachesInLoop := detachAt != neverDetach && detachAt < halfSteps
	for i, step := range steps {
		if detachesInLoop && detachAt%2 == i {
			t.add("    if k == %d:  # backpropagate from here on", detachAt/2)
			t.add("        %s", statements.detach)
		}
		t.add("    %s", step)
	}
	if halfSteps%2 == 0 {
		return
	}
	// The last half step reuses w from the loop, unless it is the first relaxed step or the loop had no rounds.
	if relaxed && rounds == t.Loop.PlainIters() {
		t.add("w = %s", omega)
	} else if relaxed && rounds == 0 {
		t.add("w = 1.0")
	}
	t.add("%s", steps[0])
}

// writeImplicit writes code that attaches the implicit gradient to P. The code takes one Newton step whose
// right-hand side is zero in value but has a gradient. The step leaves P unchanged, and its derivative is the one
// that the implicit function theorem gives.
func (t *torchLoop) writeImplicit() {
	diagonal := func(side int, sums string) string {
		if t.isDamped(side) {
			return fmt.Sprintf("((1 + eps / rho%d) * %s)", side+1, sums)
		}
		return sums
	}
	t.add("# The same P, with the implicit gradient:")
	// The solve is in float64, because in float32 pinv would discard the small eigenvalues of the slow modes.
	t.add("Q, n = P.detach().double(), P.shape[-2]")
	t.add("H = torch.cat([torch.cat([%s.diag_embed(), Q], -1),", diagonal(torchRows, "Q.sum(-1)"))
	t.add("               torch.cat([Q.mT, %s.diag_embed()], -1)], -2)", diagonal(torchColumns, "Q.sum(-2)"))
	t.add("r = torch.cat([(P - Q).sum(-1), (P - Q).sum(-2)], -1)[..., None]")
	t.add("d = torch.linalg.pinv(H, hermitian=True) @ r")
	t.add("P = P * (-d[..., :n, :] - d[..., n:, :].mT).exp().to(P.dtype)")
}

// writeEnvelope writes the backward pass of the envelope method. That method treats P as a constant, so the loss's
// gradient is P with respect to the cost C, and −εP with respect to L = −C/ε.
func (t *torchLoop) writeEnvelope() {
	switch {
	case !t.thetaOnlyAffectsCost():
		t.add("# Differentiate the dual objective, with the potentials as constants.")
	case t.Loss == solver.Divergence:
		t.add("L.backward(-eps * P.detach())  # times -1/2 for a cloud with itself")
	default:
		t.add("L.backward(-eps * P.detach())  # in place of loss.backward()")
	}
}
