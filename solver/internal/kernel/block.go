package kernel

// blockRows is the number of rows that a pass takes at once. For each such block, the pass takes the row sums of K,
// then all of the sums of M, and then the column sums of K while those rows are still in the cache.
//
// The speed of a pass is limited by the traffic into the L1 cache. So M is read only once, and eight rows share each
// load of the vectors. A pass without errors does not prefetch, because prefetching made it slower.
const blockRows = 8

// terms says which products a pass takes.
type terms int

const (
	planOnly terms = iota // planOnly takes K V.
	tangent               // tangent takes K V and K DV.
	tangentM              // tangentM takes K V, K DV and M V.
	termsCount
)

// errorMode says how a pass measures the errors.
type errorMode int

const (
	noErrors  errorMode = iota
	byScaling           // byScaling compares the iterate with Step.Limit.
	byEntries           // byEntries compares the iterate with Step.Plan and Step.DPlan.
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

// block is the workspace of one chunk. It is also the argument of the routines that work on a few of the chunk's rows.
// The generated assembly refers to the fields by name, so a renamed field must also be renamed in gen/.
type block struct {
	k, m, plan, dplan []float64 // These hold the whole of the matrices K, M, Plan and DPlan of a Step.
	inputs, sums      []float64 // These hold several column vectors each, padded like the rows of a matrix.
	stride            int       // stride is the distance between two rows of a matrix, or between two vectors.

	// These fields select the part of the matrices that one call of a routine covers.
	rows   int // rows is the number of rows, from 1 to blockRows.
	column int // column is the first column.
	width  int // width is the number of columns. It is a positive multiple of lineFloats.
	offset int // offset is the index of the first entry in each matrix.

	nowU, nowDU, limitU, limitDU [blockRows]float64 // These row scalings are read to measure the errors.
	t, dt                        [blockRows]float64 // These accumulate the row sums and their tangents.
	planSq, derivativeSq         float64            // These accumulate the squared errors.
	u, du                        [blockRows]float64 // These are the rows' coefficients in the column sums.

	_ [2 * lineFloats]float64 // This padding avoids false sharing with the next chunk's block.
}

// start prepares the block for up to blockRows rows from row i, in a chunk that ends before row hi.
func (b *block) start(i, hi int) {
	b.rows = min(blockRows, hi-i)
	b.t, b.dt = [blockRows]float64{}, [blockRows]float64{}
}

// overColumns runs a routine on every column of the block that starts at row i, in calls of limited width.
func (b *block) overColumns(i int, routine func(*block)) {
	for b.column = 0; b.column < b.stride; b.column += callColumns {
		b.offset = i*b.stride + b.column
		b.width = min(callColumns, b.stride-b.column)
		routine(b)
	}
}

// release drops the block's references to the matrices, so that an idle team does not keep them in memory.
func (b *block) release() {
	b.k, b.m = nil, nil
	b.plan, b.dplan = nil, nil
}
