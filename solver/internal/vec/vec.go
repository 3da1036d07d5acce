// Package vec holds small operations on vectors, and the pairs of them that
// belong to the two sides of a matrix.
package vec

import (
	"math"
	"slices"
)

// Roundoff is the spacing of float64 near 1.
const Roundoff = 0x1p-52

// Tabulate returns entry(0), …, entry(size − 1).
func Tabulate(size int, entry func(i int) float64) []float64 {
	out := make([]float64, size)
	for i := range out {
		out[i] = entry(i)
	}
	return out
}

// Fill sets every entry of dst.
func Fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// Filled returns size copies of value.
func Filled(size int, value float64) []float64 { return slices.Repeat([]float64{value}, size) }

// Product returns x ∘ y.
func Product(x, y []float64) []float64 {
	return Tabulate(len(x), func(i int) float64 { return x[i] * y[i] })
}

// Ratio is x/y, or 0 where y is 0: an empty row has no mean.
func Ratio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}

// Divide sets dst to its Ratio to the divisors, and returns it.
func Divide(dst, divisors []float64) []float64 {
	for i, divisor := range divisors {
		dst[i] = Ratio(dst[i], divisor)
	}
	return dst
}

// Square is x².
func Square(x float64) float64 { return x * x }

// WeightedSum is Σ w_i x_i over the positive weights, so x may be infinite elsewhere.
func WeightedSum(w, x []float64) (sum float64) {
	for i, weight := range w {
		if weight > 0 {
			sum += weight * x[i]
		}
	}
	return sum
}

// MeanAbs is Σ w_i |x_i| over the positive weights.
func MeanAbs(w, x []float64) (sum float64) {
	for i, weight := range w {
		if weight > 0 {
			sum += weight * math.Abs(x[i])
		}
	}
	return sum
}

// MaxAbs is max |x_i|, or 0 if x is empty.
func MaxAbs(x []float64) (largest float64) {
	for _, value := range x {
		largest = max(largest, math.Abs(value))
	}
	return largest
}
