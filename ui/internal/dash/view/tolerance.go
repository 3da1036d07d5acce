package view

import "cmp"

// defaultAdviceTol is the default tolerance of the advise command. It is looser than the dashboard's default.
const defaultAdviceTol = 0.01

// AdviceTol returns the largest relative error that is acceptable in a gradient. It returns the user's tolerance if
// the user set a positive value, and defaultAdviceTol otherwise. A tolerance of 0 means "until only rounding error
// is left", which the gradient advice does not support.
func (s Scene) AdviceTol() float64 {
	if s.TolIsChosen {
		return cmp.Or(s.Tol, defaultAdviceTol)
	}
	return defaultAdviceTol
}
