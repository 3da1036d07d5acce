package words

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"sinkscope/model"
	"sinkscope/solver"
)

// Param writes θ as it is shown: ε for eps, and the flag's value otherwise.
func Param(wrt model.Param) string {
	if wrt == model.Eps {
		return "ε"
	}
	return string(wrt)
}

// Gap writes a spectral gap, or "below 1e-14" where float64 does not resolve it.
func Gap(gap float64) string {
	if gap < solver.ResolvedGap {
		return "below " + Short(solver.ResolvedGap)
	}
	return Sci(gap)
}

// Rate writes the rate or eigenvalue 1 − gap with enough digits to tell it
// from 1: 0.9707, 0.99952, 1 − 3.2e-9, or ≈ 1 for an unresolved gap.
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

// PerDigit writes the iterations that one more correct digit takes at the rate 1 − gap.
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

// Count writes a number of iterations: 407 if measured, "about 4,230" if forecast,
// and "at least 4,200" if only a bound is known.
func Count(c solver.Count) string {
	switch {
	case c.Unreachable:
		return "not reachable"
	case c.AtLeast:
		return "at least " + rounded(c.K, 100, 0)
	case !c.Known:
		return Unknown
	case c.Predicted:
		return "about " + rounded(c.K, 1000, 0.5)
	}
	return Int(c.K)
}

// rounded writes k with a mantissa under limit. It adds bias to that before cutting it off.
func rounded(k, limit int, bias float64) string {
	unit := 1
	for k/unit >= limit {
		unit *= 10
	}
	if k = int(float64(k)/float64(unit)+bias) * unit; k >= 1e7 {
		return Sci(float64(k))
	}
	return Int(k)
}

// Needs says how many iterations bring the plan and its derivative to the
// relative error tol, and which of the two counts are predictions or bounds.
func Needs(tol float64, plan, derivative solver.Count) string {
	return NeedsIn("float64", tol, plan, derivative)
}

// NeedsIn is Needs for a loop in the named number format.
func NeedsIn(format string, tol float64, plan, derivative solver.Count) string {
	start := "To " + Short(tol)
	if tol == 0 {
		start = "To the rounding floor"
	}
	switch {
	case plan.Unreachable && derivative.Unreachable:
		return "A relative error of " + Short(tol) + " is not reachable in " + format + ": it is under the rounding floor of the plan and of its derivative."
	case plan.Unreachable:
		return fmt.Sprintf("%s the derivative needs %s%s; for the plan that is not reachable in %s.", start, iterations(derivative), kind(derivative), format)
	case derivative.Unreachable:
		return fmt.Sprintf("%s the plan needs %s%s; for its derivative that is not reachable in %s.", start, iterations(plan), kind(plan), format)
	case !plan.Known && !plan.AtLeast || !derivative.Known && !derivative.AtLeast:
		return start + " the iterations needed cannot be predicted."
	}
	planKind := kind(plan)
	if planKind == kind(derivative) {
		planKind = ""
	}
	return fmt.Sprintf("%s the plan needs %s%s and its derivative %s%s.", start, iterations(plan), planKind, Count(derivative), kind(derivative))
}

func iterations(c solver.Count) string {
	if c.K == 1 {
		return Count(c) + " iteration"
	}
	return Count(c) + " iterations"
}

func kind(c solver.Count) string {
	switch {
	case c.AtLeast:
		return " (a lower bound)"
	case c.Predicted:
		return " (predicted)"
	}
	return ""
}

// Overflow says how a library's default solver leaves the range of float64, if it does.
func Overflow(stop solver.Stop) string {
	const remedy = ", so its figures here are for method=\"sinkhorn_log\"."
	switch {
	case stop.Overflows:
		return stop.Library + "'s default solver overflows at step " + Int(stop.OverflowAt) + remedy
	case stop.OutOfRange:
		return stop.Library + "'s default solver leaves the range of float64 on this problem" + remedy
	}
	return ""
}

// Vanished says that a gradient and the exact one are both zero to rounding.
func Vanished(planError float64) string {
	return "The gradient has vanished: it is zero to rounding, as is the exact one, so their agreement shows nothing. The plan is off by " + Percent(planError) + "."
}

// Status writes a status as a short phrase.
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

// Relative writes both relative errors of an iterate, with missing for the
// derivative's if its limit is zero to rounding.
func Relative(limit *solver.Limit, sample solver.Sample, missing string) (plan, derivative string) {
	planError, derivativeError, known := limit.Relative(sample)
	if !known {
		return Percent(planError), missing
	}
	return Percent(planError), Percent(derivativeError)
}

var subscripts = strings.NewReplacer("0", "₀", "1", "₁", "2", "₂", "3", "₃", "4", "₄", "5", "₅", "6", "₆", "7", "₇", "8", "₈", "9", "₉")

// Lambda names the eigenvalue of index i, from 0.
func Lambda(i int) string { return "λ" + subscripts.Replace(strconv.Itoa(i+1)) }

// Eigenvalue writes eigenvalue i with the digits that matter, near 1 or near 0.
func Eigenvalue(spectrum *solver.Spectrum, i int) string {
	switch value := spectrum.Values[i]; {
	case i == 0 && spectrum.Gaps[0] == 0:
		return "1"
	case value < solver.ResolvedGap:
		return "0"
	case value < 1e-3:
		return Sci(value)
	}
	return Rate(spectrum.Gaps[i])
}

// Join joins the sentences that are not empty.
func Join(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// Wrap breaks lines at spaces only, so that 1e-9 and --max-iters stay whole.
func Wrap(sentence string, width int) string {
	const unbreakable = "\u2011"
	return strings.ReplaceAll(ansi.Wrap(strings.ReplaceAll(sentence, "-", unbreakable), width, ""), unbreakable, "-")
}
