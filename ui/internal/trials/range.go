package trials

import (
	"math"
	"slices"
	"strconv"
)

// EpsCount is the number of values of ε that EpsRange returns.
const EpsCount = 9

// EpsRange returns the values of ε that a sweep tries by default, from ten times eps down to a tenth of eps.
func EpsRange(eps float64) []float64 { return LogRange(10*eps, eps/10, EpsCount) }

// LogRange returns count logarithmically spaced values between two endpoints, inclusive. Duplicates are removed, so
// the result may be shorter.
func LogRange(first, last float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		fraction := float64(i) / float64(max(count-1, 1))
		values[i] = roundToTwelveDigits(math.Pow(first, 1-fraction) * math.Pow(last, fraction))
	}
	return slices.Compact(values)
}

// roundToTwelveDigits removes rounding errors from x, so that 0.010000000000000004 becomes 0.01.
func roundToTwelveDigits(x float64) float64 {
	const decimals = 11
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', decimals, 64), 64)
	return rounded
}
