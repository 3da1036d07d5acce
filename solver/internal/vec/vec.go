// Package vec holds small operations on vectors, and the pairs of them that
// belong to the two sides of a matrix.
package vec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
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

// Norm is floats.Norm(x, 2), but quick unless the squares leave the range of float64.
func Norm(x []float64) float64 {
	if squares := floats.Dot(x, x); squares > 1e-200 && squares < 1e200 {
		return math.Sqrt(squares)
	}
	return floats.Norm(x, 2)
}

// Distance is floats.Distance(x, y, 2) likewise.
func Distance(x, y []float64) float64 {
	if squares := kernel.SumSquares(x, y, 1, -1); squares > 1e-200 && squares < 1e200 {
		return math.Sqrt(squares)
	}
	return floats.Distance(x, y, 2)
}

// Side is the rows or the columns.
type Side int

// The sides.
const (
	Rows Side = iota
	Cols
)

// Sides lists both.
var Sides = [2]Side{Rows, Cols}

// Other returns the opposite side.
func (s Side) Other() Side { return 1 - s }

// Pair holds a vector for each side.
type Pair [2][]float64

// NewPair returns zeros for n rows and m columns.
func NewPair(n, m int) Pair { return Pair{make([]float64, n), make([]float64, m)} }

// Dims returns the numbers of rows and columns.
func (p Pair) Dims() (n, m int) { return len(p[Rows]), len(p[Cols]) }

// Clone returns a deep copy.
func (p Pair) Clone() Pair { return Pair{slices.Clone(p[Rows]), slices.Clone(p[Cols])} }

// Blocks labels each row and column with its block, or with −1 if it is in none.
type Blocks struct {
	Count int
	Label [2][]int
}

// Means returns the weighted mean of one side's values in each block.
func (b Blocks) Means(side Side, values, weights []float64) []float64 {
	means, masses := make([]float64, b.Count), make([]float64, b.Count)
	var sum, mass float64 // of the first block, which is usually the only one, and so is kept in registers
	for i, block := range b.Label[side] {
		if block == 0 {
			sum, mass = sum+weights[i]*values[i], mass+weights[i]
		} else if block > 0 {
			means[block] += weights[i] * values[i]
			masses[block] += weights[i]
		}
	}
	if b.Count > 0 {
		means[0], masses[0] = sum, mass
	}
	return Divide(means, masses)
}

// Subtract takes each block's constant from its values, and returns them.
// Entries in no block go with the first.
func (b Blocks) Subtract(side Side, values, constants []float64) []float64 {
	for i, block := range b.Label[side] {
		values[i] -= constants[max(block, 0)]
	}
	return values
}

// Centre subtracts the Means.
func (b Blocks) Centre(side Side, values, weights []float64) []float64 {
	return b.Subtract(side, values, b.Means(side, values, weights))
}
