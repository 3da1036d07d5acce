package words

import (
	"strings"

	"github.com/charmbracelet/x/ansi"

	"sinkscope/model"
	"sinkscope/solver"
)

// Param returns the name of the parameter θ for display. The name is "ε" for eps, and otherwise the value of --wrt.
func Param(wrt model.Param) string {
	if wrt == model.Eps {
		return "ε"
	}
	return string(wrt)
}

// Overflow returns a sentence that warns that a library's default Sinkhorn solver overflows, or otherwise leaves
// the range of float64, on this problem. It returns "" if the solver stays in range.
func Overflow(stop solver.Stop) string {
	const remedy = `, so its figures here are for method="sinkhorn_log".`
	switch {
	case stop.Overflows:
		return stop.Library + "'s default solver overflows at iteration " + Int(stop.OverflowAt) + remedy
	case stop.OutOfRange:
		return stop.Library + "'s default solver leaves the range of float64 on this problem" + remedy
	}
	return ""
}

// Vanished returns the warning that a loop's gradient and the exact gradient are both zero to within rounding.
// The warning gives the plan's relative error instead.
func Vanished(planError float64) string {
	return "The gradient has vanished. Both it and the exact gradient are zero to within rounding, " +
		"so their agreement shows nothing. The plan is off by " + RelativeError(planError) + "."
}

// Status formats a solver's status as a short phrase.
func Status(status solver.Status) string {
	switch status {
	case solver.MaxIters:
		return "stopped at the cap"
	case solver.IllConditioned:
		return "ill-conditioned"
	default:
		return strings.ReplaceAll(string(status), "_", " ")
	}
}

// Relative formats the relative errors of an iterate's plan and of its derivative. The derivative's relative error
// is undefined if the converged derivative is zero to within rounding. Relative then returns the text `missing` in
// its place.
func Relative(limit *solver.Limit, sample solver.Sample, missing string) (plan, derivative string) {
	planError, derivativeError, derivativeKnown := limit.Relative(sample)
	if !derivativeKnown {
		return RelativeError(planError), missing
	}
	return RelativeError(planError), RelativeError(derivativeError)
}

// Join joins sentences with single spaces, and skips empty strings.
func Join(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// Wrap breaks a sentence into lines of the given width. It does not break at hyphens, so 1e-9 and --max-iters
// stay whole.
func Wrap(sentence string, width int) string {
	const nonBreakingHyphen = "\u2011"
	wrapped := ansi.Wrap(strings.ReplaceAll(sentence, "-", nonBreakingHyphen), width, "")
	return strings.ReplaceAll(wrapped, nonBreakingHyphen, "-")
}
