package setup

import "sinkscope/solver"

// advisedMethod returns the method that advice on the gradient assumes if the user has named none.
func advisedMethod(s *Setup) string {
	if parseCount(s.Spec.Backprop) != nil {
		return string(solver.Unrolled)
	}
	return string(s.like().Method(s.Grad.Loss))
}
