package vec

// NoBlock is the label of a row or a column that belongs to no block.
const NoBlock = -1

// Blocks divides the rows and columns of a matrix into blocks, which are numbered from 0.
type Blocks struct {
	Count int      // the number of blocks
	Label [2][]int // Label[side][i] is the block of row or column i, or NoBlock
}

// Means returns the weighted mean of one side's values in each block.
func (b Blocks) Means(side Side, values, weights []float64) []float64 {
	sums, masses := make([]float64, b.Count), make([]float64, b.Count)
	// Block 0 is usually the only block, so its totals are kept in local variables, which stay in registers.
	var firstSum, firstMass float64
	for i, block := range b.Label[side] {
		if block == 0 {
			firstSum += weights[i] * values[i]
			firstMass += weights[i]
		} else if block > 0 {
			sums[block] += weights[i] * values[i]
			masses[block] += weights[i]
		}
	}
	if b.Count > 0 {
		sums[0] = firstSum
		masses[0] = firstMass
	}
	return Divide(sums, masses)
}

// Subtract subtracts constants[k] from each value that belongs to block k. It works in place, and returns the same
// slice. A value that is in no block is treated as part of block 0.
func (b Blocks) Subtract(side Side, values, constants []float64) []float64 {
	for i, block := range b.Label[side] {
		values[i] -= constants[max(block, 0)]
	}
	return values
}

// Centre subtracts from each value the weighted mean of its block, in place, and returns values.
func (b Blocks) Centre(side Side, values, weights []float64) []float64 {
	return b.Subtract(side, values, b.Means(side, values, weights))
}
