package trials

import (
	"math"
	"slices"
	"strconv"
)

// EpsCount is the number of values in EpsRange.
const EpsCount = 9

// EpsRange returns the values of ε that a sweep tries by default, from ten
// times eps down to a tenth of it.
func EpsRange(eps float64) []float64 { return LogRange(10*eps, eps/10, EpsCount) }

// LogRange returns up to count distinct values from first to last, evenly
// spaced in their logarithms.
func LogRange(first, last float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		share := float64(i) / float64(max(count-1, 1))
		value := math.Pow(first, 1-share) * math.Pow(last, share)
		// Twelve digits turn 0.010000000000000004 back into 0.01.
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', 11, 64), 64)
	}
	return slices.Compact(values)
}
