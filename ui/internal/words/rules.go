package words

import "sinkscope/solver"

// Rule describes a library's rule for ending its loop.
func Rule(rule solver.Rule) string {
	if rule == solver.POTRule {
		return "an L2 residual under 1e-9, tested after 1, 11, 21, … iterations, up to 1,000"
	}
	return "an L1 residual under 1e-3, tested after 10, 20, … iterations, up to 2,000"
}
