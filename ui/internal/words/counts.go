package words

import (
	"fmt"

	"sinkscope/solver"
)

// Count writes a number of iterations: "407" if it was measured, "about 4,230" if it was forecast,
// and "at least 4,200" if only a lower bound is known.
func Count(c solver.Count) string { return formatCount(c, "about ", "at least ") }

// BriefCount is like Count, but writes "~4,230" for a forecast and "≥4,200" for a lower bound.
func BriefCount(c solver.Count) string { return formatCount(c, "~", "≥") }

func formatCount(c solver.Count, forecastPrefix, boundPrefix string) string {
	switch {
	case c.Unreachable:
		return "not reachable"
	case c.AtLeast:
		// A lower bound is rounded down to two significant digits, so that it stays a lower bound.
		unit := lastDigitUnit(c.K, 100)
		return boundPrefix + formatRoundedCount(c.K/unit*unit)
	case !c.Known:
		return Unknown
	case c.Predicted:
		// A forecast is rounded to three significant digits.
		unit := lastDigitUnit(c.K, 1000)
		return forecastPrefix + formatRoundedCount(int(float64(c.K)/float64(unit)+0.5)*unit)
	}
	return Int(c.K)
}

// lastDigitUnit returns the smallest power of ten u such that k/u < limit. With a limit of 100, for example, u is
// the place value of the second significant digit of k.
func lastDigitUnit(k, limit int) int {
	unit := 1
	for k/unit >= limit {
		unit *= 10
	}
	return unit
}

func formatRoundedCount(k int) string {
	const exponentFrom = 1e7
	if k >= exponentFrom {
		return Sci(float64(k))
	}
	return Int(k)
}

// Needs returns a sentence that says how many iterations the plan and its derivative need to reach the relative
// error tol. The sentence says which counts are predictions or lower bounds. If tol is below the rounding floor,
// the sentence says that it cannot be reached in dtype.
func Needs(dtype string, tol float64, plan, derivative solver.Count) string {
	return needsSentence(dtype, tol, plan, derivative, " (predicted)")
}

// BriefNeeds returns a short sentence that says how many iterations the plan and its derivative need to reach the
// relative error tol. A predicted count is marked only by the word "about".
func BriefNeeds(dtype string, tol float64, plan, derivative solver.Count) string {
	return needsSentence(dtype, tol, plan, derivative, "")
}

func needsSentence(dtype string, tol float64, plan, derivative solver.Count, forecastSuffix string) string {
	start := "To reach " + RelativeError(tol) + ","
	if tol == 0 {
		start = "To reach the rounding floor,"
	}
	planSuffix := countSuffix(plan, forecastSuffix)
	derivativeSuffix := countSuffix(derivative, forecastSuffix)
	switch {
	case plan.Unreachable && derivative.Unreachable:
		return "A relative error of " + RelativeError(tol) + " is not reachable in " + dtype +
			". It is below the rounding floor of both the plan and its derivative."
	case plan.Unreachable:
		return fmt.Sprintf("%s the derivative needs %s%s. The plan cannot reach it in %s.",
			start, countWithNoun(derivative), derivativeSuffix, dtype)
	case derivative.Unreachable:
		return fmt.Sprintf("%s the plan needs %s%s. Its derivative cannot reach it in %s.",
			start, countWithNoun(plan), planSuffix, dtype)
	case !hasFigure(plan) || !hasFigure(derivative):
		return "The number of iterations needed cannot be predicted."
	}
	// If both counts have the same qualifier, such as "(predicted)", write it only once, at the end.
	if planSuffix == derivativeSuffix {
		planSuffix = ""
	}
	derivativeCount := Count(derivative)
	// In the brief form of the sentence, write "about" only before the plan's count, so that the sentence fits on one
	// line.
	if forecastSuffix == "" && plan.Predicted {
		derivativeCount = formatCount(derivative, "", "at least ")
	}
	return fmt.Sprintf("%s the plan needs %s%s and its derivative %s%s.",
		start, countWithNoun(plan), planSuffix, derivativeCount, derivativeSuffix)
}

// hasFigure reports whether c holds a number: a measurement, a forecast or a lower bound.
func hasFigure(c solver.Count) bool { return c.Known || c.AtLeast }

func countWithNoun(c solver.Count) string {
	if c.K == 1 {
		return Count(c) + " iteration"
	}
	return Count(c) + " iterations"
}

func countSuffix(c solver.Count, forecastSuffix string) string {
	switch {
	case c.AtLeast:
		return " (a lower bound)"
	case c.Predicted:
		return forecastSuffix
	}
	return ""
}
