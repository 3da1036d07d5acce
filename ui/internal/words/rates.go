package words

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/solver"
)

// Gap writes a spectral gap. It writes "below 1e-14" for a gap that is too small for float64 to resolve.
func Gap(gap float64) string {
	if gap < solver.ResolvedGap {
		return "below " + Short(solver.ResolvedGap)
	}
	return Sci(gap)
}

// Rate formats 1 − gap, which is a convergence rate or an eigenvalue. It uses enough digits to distinguish the
// value from 1, as in 0.9707, 0.99952 or 1 − 3.2e-9. It returns "≈ 1" if the gap is too small for float64 to
// resolve.
func Rate(gap float64) string {
	switch {
	case gap < solver.ResolvedGap:
		return "≈ 1"
	case gap < 1e-5:
		return "1 − " + Sci(gap)
	case gap < 1e-4:
		return fmt.Sprintf("%.6f", 1-gap)
	case gap < 1e-3:
		return fmt.Sprintf("%.5f", 1-gap)
	}
	return fmt.Sprintf("%.4f", max(1-gap, 0))
}

// PerDigit writes how many iterations it takes to divide the error by ten, at the convergence rate 1 − gap.
func PerDigit(gap float64) string {
	iterations, known := solver.PerDigit(gap)
	switch {
	case !known:
		return Unknown
	case iterations < 0.05:
		return "0"
	case iterations < 9.95:
		return fmt.Sprintf("%.1f", iterations)
	case iterations < 1e5:
		return Int(int(math.Round(iterations)))
	}
	return Sci(iterations)
}

var subscripts = strings.NewReplacer(
	"0", "₀", "1", "₁", "2", "₂", "3", "₃", "4", "₄", "5", "₅", "6", "₆", "7", "₇", "8", "₈", "9", "₉")

// Lambda returns the symbol for the eigenvalue with index i. Indices start at 0, so Lambda(1) is "λ₂".
func Lambda(i int) string { return "λ" + subscripts.Replace(strconv.Itoa(i+1)) }

// Eigenvalue formats the spectrum's eigenvalue with index i, using enough digits to distinguish the value from 0
// and from 1.
func Eigenvalue(spectrum *solver.Spectrum, i int) string {
	value := spectrum.Values[i]
	switch {
	case i == 0 && spectrum.Gaps[0] == 0:
		return "1"
	case value < solver.ResolvedGap:
		return "0"
	case value < 1e-3:
		return Sci(value)
	}
	return Rate(spectrum.Gaps[i])
}
