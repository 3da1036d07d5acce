// Package words holds the number formats and sentences that the commands and
// the dashboard share, so that both say the same thing in the same way.
package words

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Unknown stands in text for a quantity that could not be computed.
const Unknown = "unknown"

// Sci writes v with two significant digits and a short exponent: 8.6e-7.
func Sci(v float64) string { return format(v, 'e', 1) }

// Number writes v with at most the given significant digits, and with an
// exponent only where that is shorter: 0.01, 407.5, 1e-6.
func Number(v float64, digits int) string { return format(v, 'g', digits) }

// Short writes a value that a person may have typed, such as ε or a tolerance:
// 0.01, 1e-3, 2.5e-6, 1234.
func Short(v float64) string {
	if size := math.Abs(v); size == 0 || size >= 0.01 {
		return Number(v, 4)
	}
	mantissa, exponent, found := strings.Cut(format(v, 'e', 3), "e")
	if !found {
		return Unknown
	}
	return strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".") + "e" + exponent
}

// format is strconv's, without the exponent's plus sign and leading zero, and with 0 as it is.
func format(v float64, verb byte, precision int) string {
	switch {
	case v == 0:
		return "0"
	case math.IsNaN(v) || math.IsInf(v, 0):
		return Unknown
	}
	mantissa, exponent, found := strings.Cut(strconv.FormatFloat(v, verb, precision, 64), "e")
	if !found {
		return mantissa
	}
	power, _ := strconv.Atoi(exponent) // strconv wrote it
	return mantissa + "e" + strconv.Itoa(power)
}

// Int writes k with its thousands separated: 4,200.
func Int(k int) string {
	digits := strconv.Itoa(k)
	first := strings.LastIndex(digits, "-") + 1
	for i := len(digits) - 3; i > first; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Plural writes a count with its noun, which takes an s: 1 iteration, 2 iterations.
func Plural(k int, noun string) string {
	if k == 1 {
		return "1 " + noun
	}
	return Int(k) + " " + noun + "s"
}

// Percent writes a relative error: as a percentage from 0.01% to millions of
// them, and as Sci outside that range, where nobody would take it for one.
func Percent(ratio float64) string {
	switch {
	case ratio < 1e-4 || ratio >= 1e5 || math.IsNaN(ratio):
		return Sci(ratio)
	case ratio >= 99.99:
		rounded, _ := strconv.ParseFloat(Sci(100*ratio), 64) // strconv wrote it
		return Int(int(rounded)) + "%"
	case ratio >= 0.1:
		return Int(int(math.Round(100*ratio))) + "%"
	}
	return Number(100*ratio, 2) + "%"
}

// Exp writes e^logValue as Sci does, even where it is too small or too large for a float64.
func Exp(logValue float64) string {
	if math.Abs(logValue) < 700 || math.IsInf(logValue, 0) || math.IsNaN(logValue) {
		return Sci(math.Exp(logValue))
	}
	decades := logValue / math.Ln10
	if math.Abs(decades) > 1e9 {
		return "10^(" + Sci(decades) + ")"
	}
	power := math.Floor(decades)
	mantissa := math.Round(10*math.Pow(10, decades-power)) / 10
	if mantissa >= 10 {
		mantissa, power = 1, power+1
	}
	return fmt.Sprintf("%.1fe%.0f", mantissa, power)
}

// Exact writes a number so that it reads back the same.
func Exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
