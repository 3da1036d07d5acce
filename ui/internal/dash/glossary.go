package dash

import "sinkscope/ui/internal/dash/widget"

// glossary explains the symbols and the words that appear on the screen.
var glossary = []struct{ name, meaning string }{
	{"n, m", "The number of sources, and the number of targets."},
	{"a, b", "The weights: the mass that each source must send, and that each target must receive."},
	{"cost, C", "The cost of sending one unit of mass from a source to a target."},
	{"plan, P", "The mass that each source sends to each target."},
	{"ε", "The strength of the entropy term. A smaller ε gives a sharper plan, and usually needs more iterations."},
	{"θ", "The parameter. The derivative says how the plan changes when θ changes."},
	{"direction", "If θ has many entries, the derivative follows one direction of change. It is random by default."},
	{"seed", "The number from which the presets and the random direction of θ are drawn."},
	{"k", "The number of iterations taken so far. An iteration rescales both the rows and the columns."},
	{"K", "The number of iterations that your own loop runs."},
	{"limit", "The plan, or the derivative, that the iterations converge to. It is solved for separately."},
	{"error", "The distance to the limit, divided by the size of the limit."},
	{"tolerance", "The error that counts as converged. A ◆ marks where a curve reaches it."},
	{"~", "A count such as ~606 is a forecast, and so is a grey curve."},
	{"residual", "How far the plan's sums are from the weights. If the gap is small, the error is much larger."},
	{"floor", "The rounding floor: the error that remains however many iterations are taken."},
	{"A", "The Jacobian of one iteration. Near the limit, each iteration multiplies the error by this matrix."},
	{"λ, i", "An eigenvalue of A, and its rank from the largest. λ₁ is 1, and has no effect on the plan."},
	{"λ₂", "The second eigenvalue of A. Near the limit, each iteration multiplies the error by λ₂."},
	{"λ₂^k", "The plan's error falls like λ₂^k."},
	{"k λ₂^k", "The derivative's error falls like k λ₂^k, because it adds up the errors of all k earlier steps."},
	{"lag", "The derivative's error divided by the plan's error. It grows in proportion to k."},
	{"gap", "The spectral gap, 1 − λ₂. If it is small, each correct digit takes about 2.3/gap iterations."},
	{"per digit", "The number of iterations that divide an error by 10."},
	{"mode", "An eigenvector of A: a pattern of error that each iteration multiplies by its own λ."},
	{"x", "The logarithms of the factors that scale the rows."},
	{"G", "The matrix A with its eigenvalue 1 moved to 0. The other eigenvalues are the same."},
	{"ω, ω*", "Over-relaxation multiplies each update by ω. The plain loop has ω = 1, and ω* converges fastest."},
	{"μ", "An eigenvalue of the over-relaxed iteration."},
	{"κ²", "Birkhoff's bound on the convergence rate. It always holds, but the true rate is usually much faster."},
	{"√ρ", "The paper's bound on the derivative's convergence rate. Here ρ is max(κ², λ₂), and not the penalty."},
	{"ρ, τ", "In unbalanced transport, ρ is the penalty for missing a weight, and τ is ρ/(ρ + ε)."},
	{"dustbin", "An extra source and an extra target, which take the points that have no match."},
	{"item", "One problem of a batch."},
	{"unrolled", "The gradient that backpropagation through all the iterations gives."},
	{"backprop", "The gradient from backpropagation through only the last iterations, as in “backprop last 45”."},
	{"implicit", "The gradient from the limit's formula, applied to the last iterate. It takes one linear solve."},
	{"envelope", "The gradient if the last plan is treated as optimal. It needs no backward pass through the loop."},
	{"passes", "A measure of work: the number of products with the n × m matrix."},
	{"OTT, POT", "Two libraries for optimal transport. Their marks show where their default loops would stop."},
}

func glossaryEntries() (entries []widget.Entry) {
	for _, term := range glossary {
		entries = append(entries, widget.Entry{Section: "Symbols and words", Name: term.name, Text: term.meaning})
	}
	return entries
}
