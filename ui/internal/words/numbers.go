// Package words formats the numbers and sentences that both the commands and the dashboard show, so that the
// commands and the dashboard always agree.
package words

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Unknown is the text for a quantity that could not be computed.
const Unknown = "unknown"

// Sci writes v in scientific notation, with two significant digits: 8.6e-7.
func Sci(v float64) string { return formatFloat(v, 'e', 1) }

// Number writes v with at most the given number of significant digits.
// Only very small and very large values get an exponent: 0.01, 407.5, 1e-6.
func Number(v float64, digits int) string { return formatFloat(v, 'g', digits) }

// Short writes a value that a person may have typed, such as ε or a tolerance: 0.01, 1e-3, 2.5e-6, 1234.
func Short(v float64) string {
	const digits = 4
	if v == 0 || math.Abs(v) >= 0.01 {
		return Number(v, digits)
	}
	mantissa, exponent, hasExponent := strings.Cut(formatFloat(v, 'e', digits-1), "e")
	if !hasExponent {
		return Unknown
	}
	mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	return mantissa + "e" + exponent
}

// formatFloat works like strconv.FormatFloat, but writes the exponent without a plus sign or leading zeros.
// It writes zero as "0", and NaN and infinities as Unknown.
func formatFloat(v float64, verb byte, precision int) string {
	switch {
	case v == 0:
		return "0"
	case math.IsNaN(v) || math.IsInf(v, 0):
		return Unknown
	}
	mantissa, exponent, hasExponent := strings.Cut(strconv.FormatFloat(v, verb, precision, 64), "e")
	if !hasExponent {
		return mantissa
	}
	power, _ := strconv.Atoi(exponent) // Parsing cannot fail, because strconv wrote the exponent.
	return mantissa + "e" + strconv.Itoa(power)
}

// Int writes k with commas between the thousands: 4,200.
func Int(k int) string {
	text := strconv.Itoa(k)
	firstDigit := strings.LastIndex(text, "-") + 1
	for i := len(text) - 3; i > firstDigit; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Plural writes a count and a noun. The noun gets an s unless the count is 1: "1 iteration", "2 iterations".
func Plural(k int, noun string) string {
	if k == 1 {
		return "1 " + noun
	}
	return Int(k) + " " + noun + "s"
}

// Percent writes a ratio as a percentage only if the ratio is between these two bounds. Outside them, scientific
// notation is easier to read.
const (
	smallestPercentRatio = 1e-4
	largestPercentRatio  = 1e5
)

// Percent formats a relative error as a percentage. For values below 0.01%, or of ten million percent or more, it
// gives the plain ratio in scientific notation instead.
func Percent(ratio float64) string {
	switch {
	case ratio < smallestPercentRatio || ratio >= largestPercentRatio || math.IsNaN(ratio):
		return Sci(ratio)
	case ratio >= 99.99:
		twoDigits, _ := strconv.ParseFloat(Sci(100*ratio), 64) // Parsing cannot fail for a finite ratio.
		return Int(int(twoDigits)) + "%"
	case ratio >= 0.1:
		return Int(int(math.Round(100*ratio))) + "%"
	}
	return Number(100*ratio, 2) + "%"
}

// RelativeError formats a relative error or a tolerance. A value of 0.1% or more is written as a percentage, such
// as 0.25% or 47%. A smaller value is written with an exponent, such as 2.8e-14 or 1e-6.
func RelativeError(ratio float64) string {
	const roundsToOneThousandth = 9.95e-4
	if ratio >= roundsToOneThousandth && ratio < largestPercentRatio {
		return Percent(ratio)
	}
	return strings.Replace(Sci(ratio), ".0e", "e", 1)
}

// Exp writes exp(logValue) in scientific notation, even if that value is too small or too large for a float64.
func Exp(logValue float64) string {
	const (
		largestSafeLog  = 700 // math.Exp overflows at about 709.
		largestExponent = 1e9 // A larger exponent is itself written in scientific notation.
	)
	if math.Abs(logValue) < largestSafeLog || math.IsInf(logValue, 0) || math.IsNaN(logValue) {
		return Sci(math.Exp(logValue))
	}
	decades := logValue / math.Ln10
	if math.Abs(decades) > largestExponent {
		return "10^(" + Sci(decades) + ")"
	}
	power := math.Floor(decades)
	mantissa := math.Round(10*math.Pow(10, decades-power)) / 10
	if mantissa >= 10 {
		mantissa = 1
		power++
	}
	return fmt.Sprintf("%.1fe%.0f", mantissa, power)
}

// Exact formats v with the fewest digits that parse back to exactly v.
func Exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
