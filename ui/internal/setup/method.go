package setup

import "sinkscope/solver"

// advisedMethod returns the differentiation method that the advice assumes when the user has not given --method.
func advisedMethod(s *Setup) string {
	if parseCount(s.Spec.Backprop) != nil {
		return string(solver.Unrolled)
	}
	return string(s.like().Method(s.Grad.Loss))
}
