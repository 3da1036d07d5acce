package kernel

// blockRows is how many rows a pass takes at once: first their row sums in K, then all that it needs of M, and
// then, while they are still in cache, their share of K's column sums.
//
// What limits a pass is the traffic into the nearest cache. So M is read just once, eight rows share each load of
// the vectors, and a plain step prefetches nothing, which measured slower.
const blockRows = 8

// terms says which products a pass takes.
type terms int

const (
	planOnly terms = iota // K V
	tangent               // and K DV
	tangentM              // and M V
	termsCount
)

// reference says what a pass measures the errors against.
type reference int

const (
	noErrors  reference = iota
	byScaling           // Step.Limit
	byEntries           // Step.Plan and Step.DPlan
	referenceCount
)

// The rows of block.inputs.
const (
	inputV = iota
	inputDV
	inputLimitV
	inputLimitDV
	inputCount
)

// The rows of block.sums.
const (
	sumS = iota
	sumDS
	sumCount
)

// block is the workspace of one chunk, and the argument of the routines that work on a few of its rows.
// The assembly finds the fields by name.
type block struct {
	k, m, plan, dplan []float64 // whole matrices
	inputs, sums      []float64 // vectors, padded and laid out like the rows of the matrices
	stride            int

	rows   int // 1 to blockRows
	column int // the first column
	width  int // the number of columns: whole cache lines, at least one
	offset int // the index of the first entry in each matrix

	nowU, nowDU, limitU, limitDU [blockRows]float64 // read for the errors
	t, dt                        [blockRows]float64 // the row sums so far
	planSq, derivativeSq         float64            // the squared errors so far
	u, du                        [blockRows]float64 // the coefficients of the column sums

	_ [2 * lineFloats]float64 // keeps the next chunk's block, and so another core, off these cache lines
}

// moveTo starts the block at row i of a chunk that ends before row hi.
func (b *block) moveTo(i, hi int) {
	b.rows = min(blockRows, hi-i)
	b.t, b.dt = [blockRows]float64{}, [blockRows]float64{}
}

// across runs a routine over all the columns of the block at row i.
func (b *block) across(i int, routine func(*block)) {
	for b.column = 0; b.column < b.stride; b.column += callColumns {
		b.offset, b.width = i*b.stride+b.column, min(callColumns, b.stride-b.column)
		routine(b)
	}
}

// release forgets the matrices of the last pass, so that the team does not keep them in memory.
func (b *block) release() { b.k, b.m, b.plan, b.dplan = nil, nil, nil, nil }
