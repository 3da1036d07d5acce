package words

import (
	"fmt"
	"math"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// Code returns the change that an option asks of the user's own program: a sentence, and lines
// of Python. like names their loop, or is empty. The lines that make the change have a comment.
func Code(o advice.Option, p *model.Problem, wrt model.Param, like string) (lead string, lines []string) {
	switch {
	case like == "ott" && o.Backprop == nil && (!o.Loop.Relaxed() || o.Loop.PlainIters() == 0 && !o.Loop.AutoOmega):
		return "In OTT:", ottCode(o)
	case like == "pot" && !p.Unbalanced() && o.Method == solver.Unrolled && o.Backprop == nil && !o.Loop.Relaxed():
		return "In POT:", potCode(o, p)
	case o.Method == solver.Envelope:
		return fmt.Sprintf("Run the %s under torch.no_grad(), and take the plan P and its potentials as constants. For the cost or the points, that is:", Plural(o.Iters, "iteration")),
			[]string{"(P.detach() * C).sum().backward()  # in place of the loss's own backward pass"}
	case o.Loop.AutoOmega, o.Method == solver.Implicit && (p.Unbalanced() || wrt == model.A || wrt == model.B):
		return "", nil // there is no short way to write these
	}
	lead = "In PyTorch, with L = -C / eps"
	if p.Scores != nil {
		lead = "In PyTorch, with L = scores / eps"
	}
	if p.Dustbin != nil {
		lead += " and its dustbin"
	}
	if p.Unbalanced() && p.Reference != model.Ones {
		lead += " + log(a ⊗ b)"
	}
	if like == "pot" || like == "ott" {
		lead = strings.ToUpper(like) + " has no argument for this, so write the loop out. " + lead
	}
	if !sumsToOne(p) {
		lead += ", and log_a and log_b the logarithms of what the rows and columns should sum to"
	}
	return lead + ":", torchCode(o, p)
}

func ottCode(o advice.Option) []string {
	arguments := []string{fmt.Sprintf("min_iterations=%d, max_iterations=%d, inner_iterations=1,", o.Iters, o.Iters)}
	if o.Loop.Relaxed() {
		arguments = append(arguments, fmt.Sprintf("momentum=acceleration.Momentum(value=%s),", Exact(o.Loop.Omega)))
	}
	arguments = append(arguments, map[solver.Method]string{
		solver.Unrolled: "implicit_diff=None, use_danskin=False,", solver.Implicit: "use_danskin=False,", solver.Envelope: "use_danskin=True,",
	}[o.Method])
	lines := []string{"sinkhorn.Sinkhorn("}
	for _, argument := range arguments {
		lines = append(lines, "    "+argument)
	}
	if lines = append(lines, ")"); o.Change == advice.ChangeEps {
		lines = append(lines, fmt.Sprintf("# and give the geometry epsilon=%s", Exact(o.Eps)))
	}
	return lines
}

func potCode(o advice.Option, p *model.Problem) []string {
	method := ""
	if o.Loop.Domain != p.Loop.Domain {
		method = `, method="sinkhorn_log"`
	}
	return []string{fmt.Sprintf("P = ot.sinkhorn(a, b, C, %s, numItermax=%d, stopThr=0, warn=False%s)", Exact(o.Eps), o.Iters, method)}
}

// sumsToOne reports whether every row and column of the plan does.
func sumsToOne(p *model.Problem) bool {
	n, m := p.Dims()
	return n == m && p.A == nil && p.B == nil && p.Dustbin == nil && !p.Unbalanced() && p.TotalMass() == float64(n)
}

// torchSteps returns the statements that start the loop, take each half step, cut the graph, and give log P.
func torchSteps(p *model.Problem, relaxed bool) (start string, steps [2]string, detach, logPlan string) {
	if p.Unbalanced() {
		steps = [2]string{"log_a - (L + y[..., None, :]).logsumexp(-1)", "log_b - (L + x[..., None]).logsumexp(-2)"}
		for side, name := range []string{"x", "y"} {
			if rho := p.Rho[side]; rho > 0 && !math.IsInf(rho, 1) {
				steps[side] = fmt.Sprintf("rho%d / (rho%[1]d + eps) * (%s)", side+1, steps[side])
			}
			if relaxed {
				steps[side] = fmt.Sprintf("(1 - w) * %s + w * (%s)", name, steps[side])
			}
			steps[side] = name + " = " + steps[side]
		}
		return "x, y = torch.zeros_like(log_a), torch.zeros_like(log_b)", steps, "x, y = x.detach(), y.detach()", "(L + x[..., None] + y[..., None, :])"
	}
	for side, weights := range []string{"log_a[..., None]", "log_b[..., None, :]"} {
		excess := fmt.Sprintf("Z.logsumexp(%d, keepdim=True)", -1-side)
		if !sumsToOne(p) {
			excess = fmt.Sprintf("(%s - %s)", excess, weights)
		}
		if steps[side] = "Z = Z - " + excess; relaxed {
			steps[side] = "Z = Z - w * " + excess
		}
	}
	return "Z = L", steps, "Z = L + (Z - L).detach()", "Z"
}

func torchCode(o advice.Option, p *model.Problem) (lines []string) {
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	order, relaxed := o.Loop.Order, o.Loop.Relaxed()
	start, steps, detach, logPlan := torchSteps(p, relaxed)
	if !order.RowsFirst() {
		steps[0], steps[1] = steps[1], steps[0]
	}
	if o.Change == advice.ChangeEps {
		add("eps = %s  # then form L", Exact(o.Eps))
	}
	if o.Loop.Dtype != p.Loop.Dtype {
		add("L = L.to(torch.%s)  # better, form it in that type", o.Loop.Dtype)
	}
	halfSteps, cut := order.HalfSteps(o.Iters), -1 // the half steps before the graph begins
	if o.Backprop != nil && 2**o.Backprop < halfSteps {
		cut = halfSteps - 2**o.Backprop
	}
	add("%s", start)
	add("for k in range(%d):  # %s", halfSteps/2, Plural(o.Iters, "iteration"))
	if relaxed {
		add("    w = %s if k >= %d else 1.0  # over-relax", Exact(o.Loop.Omega), o.Loop.PlainIters())
	}
	for half, step := range steps {
		if cut >= 0 && cut < halfSteps && cut%2 == half {
			add("    if k == %d:  # backpropagate from here on", cut/2)
			add("        %s", detach)
		}
		add("    %s", step)
	}
	if halfSteps%2 == 1 {
		if relaxed && halfSteps/2 <= o.Loop.PlainIters() {
			add("w = %s", map[bool]string{false: "1.0", true: Exact(o.Loop.Omega)}[halfSteps/2 == o.Loop.PlainIters()])
		}
		add("%s", steps[0])
	}
	if cut == halfSteps || o.Method == solver.Implicit {
		add("%s  # no gradient through the steps", detach)
	}
	if add("P = %s.exp()", logPlan); o.Method == solver.Implicit {
		lines = append(lines,
			"# The same P, with the implicit gradient:",
			"Q, n = P.detach(), P.shape[-2]",
			"H = torch.cat([torch.cat([Q.sum(-1).diag_embed(), Q], -1),",
			"               torch.cat([Q.mT, Q.sum(-2).diag_embed()], -1)], -2)",
			"r = torch.cat([(P - Q).sum(-1), (P - Q).sum(-2)], -1)[..., None]",
			"d = torch.linalg.pinv(H, hermitian=True) @ r",
			"P = P * (-d[..., :n, :] - d[..., n:, :].mT).exp()")
	}
	return lines
}
