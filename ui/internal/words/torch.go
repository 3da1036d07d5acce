package words

import (
	"fmt"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// torchLoop writes an option's whole loop in PyTorch.
type torchLoop struct {
	Program
	advice.Option
	p     *model.Problem // an item of the batch
	lines []string
}

func (t *torchLoop) add(format string, args ...any) {
	t.lines = append(t.lines, fmt.Sprintf(format, args...))
}

// keepsPotentials is true where normalising log P in place, as layers do, would be another loop.
func (t *torchLoop) keepsPotentials() bool {
	return t.p.Unbalanced() || t.p.X0 != nil || t.Loop.Relaxed() && t.Loop.PlainIters() == 0 && t.p.TotalMass() != 1
}

// needsWeights is false if every row and column sums to 1.
func (t *torchLoop) needsWeights() bool {
	n, m := t.p.Dims()
	return t.keepsPotentials() || t.inWeights() || n != m || t.p.A != nil || t.p.B != nil || t.p.Dustbin != nil || t.p.TotalMass() != float64(n)
}

func (t *torchLoop) damped(side int) bool { return t.p.Rho[side] > 0 && !math.IsInf(t.p.Rho[side], 1) }

// names defines those that the code reads.
func (t *torchLoop) names() string {
	p, names := t.p, "L = -C / eps"
	if p.Scores != nil {
		names = "L = scores / eps"
	} else if p.Kernel != nil {
		names += " for C = -log K"
	}
	if p.Dustbin != nil {
		names += ", the dustbin included"
	}
	if p.Unbalanced() && p.Reference != model.Ones {
		names += " + log(a ⊗ b)"
	}
	switch {
	case p.Unbalanced():
		names += ", and log_a and log_b the logarithms of the weights"
	case t.keepsPotentials():
		names += ", and log_a and log_b the logarithms of weights that sum to 1"
	case t.needsWeights():
		names += ", and log_a and log_b the logarithms of what the rows and columns should sum to"
	}
	if t.Loop.AutoOmega {
		names += ". Take gap from sinkscope spectrum"
	}
	if all := &t.Batch.Problem; slices.Contains(all.A, 0) || slices.Contains(all.B, 0) {
		names += ". Leave out the points of zero weight"
	}
	if t.Loss == solver.Divergence {
		names += ". Do the same for each cloud's plan with itself"
	}
	return names
}

// statements returns those that start the loop, take the rows' and the columns' steps, cut the graph, and give log P.
func (t *torchLoop) statements() (start string, steps [2]string, detach, logPlan string) {
	if !t.keepsPotentials() {
		for side, weights := range []string{"log_a[..., None]", "log_b[..., None, :]"} {
			excess := fmt.Sprintf("Z.logsumexp(%d, keepdim=True)", -1-side)
			if t.needsWeights() {
				excess = fmt.Sprintf("(%s - %s)", excess, weights)
			}
			if steps[side] = "Z = Z - " + excess; t.Loop.Relaxed() {
				steps[side] = "Z = Z - w * " + excess
			}
		}
		// Z − L is NaN at a mask of −inf.
		return "Z = L", steps, "Z = L + (Z - L).detach().nan_to_num()", "Z"
	}
	steps = [2]string{"log_a - (L + y[..., None, :]).logsumexp(-1)", "log_b - (L + x[..., None]).logsumexp(-2)"}
	for side, name := range []string{"x", "y"} {
		if t.damped(side) {
			steps[side] = fmt.Sprintf("rho%d / (rho%[1]d + eps) * (%s)", side+1, steps[side])
		}
		if t.Loop.Relaxed() {
			steps[side] = fmt.Sprintf("(1 - w) * %s + w * (%s)", name, steps[side])
		}
		steps[side] = name + " = " + steps[side]
	}
	starts := [2]string{"torch.zeros_like(log_a)", "torch.zeros_like(log_b)"}
	if t.p.X0 != nil && t.Loop.Order.RowsFirst() {
		starts[1] = "x0"
	} else if t.p.X0 != nil {
		starts[0] = "x0"
	}
	return "x, y = " + starts[0] + ", " + starts[1], steps, "x, y = x.detach(), y.detach()", "(L + x[..., None] + y[..., None, :])"
}

func (t *torchLoop) write() []string {
	start, steps, detach, logPlan := t.statements()
	if !t.Loop.Order.RowsFirst() {
		steps[0], steps[1] = steps[1], steps[0]
	}
	if t.Change == advice.ChangeEps {
		t.add("eps = %s  # then form L", Exact(t.Eps))
	}
	if t.Loop.Dtype != t.p.Loop.Dtype {
		t.add("L = L.to(torch.%s)  # better, form it in that type", t.Loop.Dtype)
	}
	halfSteps, cut := t.Loop.Order.HalfSteps(t.Iters), -1 // the half steps before the graph begins
	if t.Backprop != nil && 2**t.Backprop < halfSteps {
		cut = halfSteps - 2**t.Backprop
	}
	t.add("%s", start)
	t.iterate(steps, halfSteps, cut, detach)
	if cut == halfSteps || t.Method != solver.Unrolled {
		t.add("%s  # no gradient through the steps", detach)
	}
	t.add("P = %s.exp()", logPlan)
	if t.Method == solver.Implicit {
		t.implicit()
	}
	if mass := t.p.TotalMass(); t.keepsPotentials() && mass != 1 {
		t.add("P = %s * P", t.mass())
	}
	if t.Method == solver.Envelope {
		t.envelope()
	}
	return t.lines
}

func (t *torchLoop) mass() string {
	if t.p.Mass == 0 && t.Batch.Stacked.A {
		return "a.sum(-1)[..., None, None].detach()"
	}
	return Exact(t.p.TotalMass())
}

func (t *torchLoop) iterate(steps [2]string, halfSteps, cut int, detach string) {
	omega, rounds, relaxed := Exact(t.Loop.Omega), halfSteps/2, t.Loop.Relaxed()
	if t.Loop.AutoOmega {
		omega = "2 / (1 + gap**0.5)"
	}
	t.add("for k in range(%d):  # %s", rounds, Plural(t.Iters, "iteration"))
	if relaxed {
		t.add("    w = %s if k >= %d else 1.0  # over-relax", omega, t.Loop.PlainIters())
	}
	for half, step := range steps {
		if cut >= 0 && cut < halfSteps && cut%2 == half {
			t.add("    if k == %d:  # backpropagate from here on", cut/2)
			t.add("        %s", detach)
		}
		t.add("    %s", step)
	}
	if halfSteps%2 == 0 {
		return
	}
	if relaxed && rounds == t.Loop.PlainIters() {
		t.add("w = %s", omega)
	} else if relaxed && rounds == 0 {
		t.add("w = 1.0")
	}
	t.add("%s", steps[0])
}

// implicit takes a Newton step of length zero, whose derivative is that of the limit's formula.
func (t *torchLoop) implicit() {
	sums := [2]string{"Q.sum(-1)", "Q.sum(-2)"}
	for side := range sums {
		if t.damped(side) {
			sums[side] = fmt.Sprintf("((1 + eps / rho%d) * %s)", side+1, sums[side])
		}
	}
	t.add("# The same P, with the implicit gradient:")
	t.add("Q, n = P.detach().double(), P.shape[-2]") // in float32, pinv would cut off the slow modes
	t.add("H = torch.cat([torch.cat([%s.diag_embed(), Q], -1),", sums[0])
	t.add("               torch.cat([Q.mT, %s.diag_embed()], -1)], -2)", sums[1])
	t.add("r = torch.cat([(P - Q).sum(-1), (P - Q).sum(-2)], -1)[..., None]")
	t.add("d = torch.linalg.pinv(H, hermitian=True) @ r")
	t.add("P = P * (-d[..., :n, :] - d[..., n:, :].mT).exp().to(P.dtype)")
}

func (t *torchLoop) envelope() {
	switch {
	case !t.inData():
		t.add("# Differentiate the dual objective, with the potentials as constants.")
	case t.Loss == solver.Divergence:
		t.add("L.backward(-eps * P.detach())  # times -1/2 for a cloud with itself")
	default:
		t.add("L.backward(-eps * P.detach())  # in place of loss.backward()")
	}
}
