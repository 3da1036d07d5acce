// Package vec holds small operations on vectors, and the types for data that
// has one part for the rows of a matrix and one for its columns.
package vec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Roundoff is the spacing of float64 numbers just above 1.
const Roundoff = 0x1p-52

// Tabulate returns the vector entry(0), …, entry(size − 1).
func Tabulate(size int, entry func(i int) float64) []float64 {
	out := make([]float64, size)
	for i := range out {
		out[i] = entry(i)
	}
	return out
}

// Fill sets every entry of dst to value.
func Fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// Filled returns a new vector of the given size, with every entry set to value.
func Filled(size int, value float64) []float64 { return slices.Repeat([]float64{value}, size) }

// Scale multiplies x by the factor, in place, and returns x. It leaves no −0 in x.
func Scale(x []float64, factor float64) []float64 {
	floats.Scale(factor, x)
	floats.AddConst(0, x) // Adding 0 turns −0 into 0.
	return x
}

// Product returns the entrywise product x ∘ y in a new vector.
func Product(x, y []float64) []float64 {
	return Tabulate(len(x), func(i int) float64 { return x[i] * y[i] })
}

// Ratio returns x/y, or 0 if y is 0. For example, it makes the mean over a row with no mass 0 instead of NaN.
func Ratio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}

// Divide divides dst by divisors, entry by entry, and returns dst. A zero divisor gives 0.
func Divide(dst, divisors []float64) []float64 {
	for i, divisor := range divisors {
		dst[i] = Ratio(dst[i], divisor)
	}
	return dst
}

// Square returns x².
func Square(x float64) float64 { return x * x }

// WeightedSum returns Σ w_i x_i. It skips the terms where w_i is not positive, so x_i may be infinite where w_i is
// zero.
func WeightedSum(w, x []float64) (sum float64) {
	for i, weight := range w {
		if weight > 0 {
			sum += weight * x[i]
		}
	}
	return sum
}

// WeightedAbsSum returns Σ w_i |x_i| over the positive weights. It does not divide by the total weight.
func WeightedAbsSum(w, x []float64) (sum float64) {
	for i, weight := range w {
		if weight > 0 {
			sum += weight * math.Abs(x[i])
		}
	}
	return sum
}

// MaxAbs returns max |x_i|, or 0 if x is empty.
func MaxAbs(x []float64) (largest float64) {
	for _, value := range x {
		largest = max(largest, math.Abs(value))
	}
	return largest
}
