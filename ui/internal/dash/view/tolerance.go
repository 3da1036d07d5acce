package view

import "cmp"

// defaultAdviceTol is the default tolerance of the advise command. It is looser than the dashboard's default.
const defaultAdviceTol = 0.01

// AdviceTol returns the tolerance by which a gradient is judged. That is the user's tolerance if the user chose one.
// A tolerance of 0 gives the default too, because the advice cannot count iterations to the rounding floor.
func (s Scene) AdviceTol() float64 {
	if s.TolIsChosen {
		return cmp.Or(s.Tol, defaultAdviceTol)
	}
	return defaultAdviceTol
}
