package vec

import "slices"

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
	for i, block := range b.Label[side] {
		if block >= 0 {
			means[block] += weights[i] * values[i]
			masses[block] += weights[i]
		}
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
