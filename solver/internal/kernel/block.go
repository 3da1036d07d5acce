package kernel

// blockRows is the number of rows that a pass over the kernel K processes together, as one block. For each block,
// the pass first computes the row sums of K. Next it computes the row and column sums of the kernel's derivative M.
// Last it computes the column sums of K, while the block's rows are still in the cache.
//
// The speed of a pass is limited by the traffic into the L1 cache. To reduce that traffic, M is read only once, and
// the block's eight rows share each load of the scaling vectors. Only passes that measure errors prefetch data,
// because prefetching slowed the other passes down.
const blockRows = 8

// terms says which matrix-vector products a pass over the kernel computes.
type terms int

const (
	planOnly terms = iota // planOnly computes only K V, the kernel times the column scaling.
	// tangent computes K V and K DV, where K is the kernel, V is the column scaling, and DV is the derivative of V.
	tangent
	// tangentM computes K V, K DV and M V, where K is the kernel, V is the column scaling, and M and DV are their
	// derivatives.
	tangentM
	termsCount
)

// errorMode says how a pass measures the distance between the iterate and the limit.
type errorMode int

const (
	noErrors  errorMode = iota
	byScaling           // byScaling compares the iterate with a limit given as scaling vectors, in Step.Limit.
	// byEntries compares the iterate with a limit given as matrices, in Step.Plan and Step.DPlan.
	byEntries
	errorModeCount
)

// These constants index the vectors in block.inputs.
const (
	inputV = iota
	inputDV
	inputLimitV
	inputLimitDV
	inputCount
)

// These constants index the vectors in block.sums.
const (
	sumS = iota
	sumDS
	sumCount
)

// block is the workspace for one chunk of a matrix's rows. It is also the only argument of the inner-loop routines,
// which process a few rows per call. The generated assembly refers to the fields by name, so a renamed field must
// also be renamed in gen/.
type block struct {
	// k holds the kernel's entries, and m holds their derivatives. plan holds the optimal plan's entries, and dplan
	// holds their derivatives.
	k, m, plan, dplan []float64
	// inputs holds the column scalings and their derivatives, and sums holds the column sums and their derivatives.
	// Each vector in these slices has one entry per column, and is padded like a row of a matrix.
	inputs, sums []float64
	stride       int // stride is the distance between two rows of a matrix, or between two vectors.

	// These fields select the part of the matrices that one call of a routine covers.
	rows   int // rows is the number of rows, from 1 to blockRows.
	column int // column is the index of the first column that the call covers.
	width  int // width is the number of columns. It is a positive multiple of lineFloats.
	offset int // offset is the index, in each matrix's data, of the first entry that the call covers.

	// nowU and limitU are the row scalings of the current iterate and of the limit. nowDU and limitDU are their
	// derivatives. All four are read to measure the errors.
	nowU, nowDU, limitU, limitDU [blockRows]float64
	// t accumulates the row sums, and dt accumulates their derivatives.
	t, dt [blockRows]float64
	// These accumulate the squared errors of the plan and of its derivative.
	planSq, derivativeSq float64
	// u holds the factor by which each row is multiplied when it is added to the column sums. du holds the derivatives
	// of these factors.
	u, du [blockRows]float64

	_ [2 * lineFloats]float64 // This padding avoids false sharing with the next chunk's block.
}

// start sets the block to cover up to blockRows rows, beginning at row i and stopping before row hi. It clears the
// row sums.
func (b *block) start(i, hi int) {
	b.rows = min(blockRows, hi-i)
	b.t, b.dt = [blockRows]float64{}, [blockRows]float64{}
}

// overColumns calls routine on all the columns of the block that starts at row i. Each call covers at most
// callColumns columns.
func (b *block) overColumns(i int, routine func(*block)) {
	for b.column = 0; b.column < b.stride; b.column += callColumns {
		b.offset = i*b.stride + b.column
		b.width = min(callColumns, b.stride-b.column)
		routine(b)
	}
}

// release drops the block's references to the matrices, so that an idle Team of workers does not keep them in
// memory.
func (b *block) release() {
	b.k, b.m = nil, nil
	b.plan, b.dplan = nil, nil
}
