package kernel

import "math/bits"

// A pass splits the rows into chunks, whose bounds depend only on the matrix's shape. Each chunk has its own column
// sums, and the chunks' sums are added in a fixed order. So the results do not depend on the number of cores, or on
// which core took which chunk.
const (
	maxChunks = 64
	// minChunkEntries is the smallest number of matrix entries that is worth handing to another core.
	minChunkEntries = 1 << 16
	// minChunkRows is the usual minimum number of rows in a chunk. With fewer rows, the overhead of clearing and
	// totalling each chunk's column sums becomes noticeable.
	minChunkRows = 200
	// maxShortChunks is the number of chunks into which a dense matrix may be split even if each chunk then has fewer
	// than minChunkRows rows. Without this exception, a matrix with few rows would leave cores idle.
	maxShortChunks = 4
	// maxShortSparseChunks is the number of chunks into which a sparse matrix may be split even if each chunk then has
	// fewer than minChunkRows rows. It is higher than for a dense matrix, because sparse rows differ in length, and so
	// more chunks are needed to balance the load.
	maxShortSparseChunks = 16
)

// Team holds the scratch space and the worker goroutines for parallel loops (passes) over the rows of n×m matrices.
// Only one goroutine at a time may use a team, but any number of teams may run at once. A team does not need to be
// closed.
type Team struct {
	n, m   int
	pool   *pool
	inputs *Matrix // inputs holds aligned, padded copies of the column vectors that a pass reads.
	blocks []block // blocks holds the workspace of each chunk.

	// These fields describe the pass in progress.
	routines *routines
	product  product
	step     Step
	stages   stages

	// productChunk and stepChunk each run a pass on one chunk of rows. These method values are created once, so that a
	// pass does not allocate.
	productChunk, stepChunk func(chunk, lo, hi int)
}

// NewTeam returns the workers and scratch space for parallel loops over dense n×m matrices.
func NewTeam(n, m int) *Team { return newTeam(n, m, maxShortChunks) }

func newTeam(n, m, shortChunks int) *Team {
	bounds := chunkBounds(n, m, shortChunks)
	t := &Team{n: n, m: m, pool: newPool(bounds), inputs: NewMatrix(inputCount, m), blocks: make([]block, len(bounds)-1)}
	for c := range t.blocks {
		t.blocks[c] = block{inputs: t.inputs.Data, sums: NewMatrix(sumCount, m).Data, stride: t.inputs.Stride}
	}
	t.productChunk = t.multiplyRows
	t.stepChunk = t.stepRows
	return t
}

// chunkBounds splits the rows of an n×m matrix into chunks for parallel work. It returns the first row of each
// chunk, followed by n. Each chunk starts at a multiple of blockRows. The number of chunks is a power of two, so
// that they divide evenly among typical numbers of cores.
//
// A chunk normally has at least minChunkRows rows. Shorter chunks are allowed if the matrix is split into at most
// shortChunks chunks.
func chunkBounds(n, m, shortChunks int) []int {
	limitByRows := max(n/minChunkRows, min(n/blockRows, shortChunks))
	limitByEntries := n * padded(m) / minChunkEntries
	limit := max(1, min(maxChunks, limitByEntries, limitByRows))
	chunks := 1 << (bits.Len(uint(limit)) - 1)
	bounds := make([]int, chunks+1)
	for c := range chunks {
		bounds[c] = c * n / chunks / blockRows * blockRows
	}
	bounds[chunks] = n
	return bounds
}

// Chunks returns the number of chunks into which the matrix's rows are split for parallel work.
func (t *Team) Chunks() int { return len(t.blocks) }

// Workers returns the largest number of goroutines that can work on one parallel loop over the matrix.
func (t *Team) Workers() int { return len(t.pool.helpers) + 1 }

// Worker returns the index of the worker that is running the given chunk. The index lets a caller keep scratch
// space for each worker, instead of for each chunk.
func (t *Team) Worker(chunk int) int { return t.pool.workerOf[chunk] }

// Each calls f once for every chunk, with the chunk's rows lo ≤ i < hi. The calls run in parallel, in no fixed order.
// If f panics, Each panics with the same value on the calling goroutine. f must not start another pass on the team.
func (t *Team) Each(f func(chunk, lo, hi int)) { t.pool.run(f) }

// checkedData returns a matrix's entries, or nil for a nil matrix.
// It panics if the matrix does not have the team's shape, because the assembly checks no bounds.
func (t *Team) checkedData(a *Matrix) []float64 {
	if a == nil {
		return nil
	}
	if a.Rows < t.n || a.Cols != t.m || a.Stride != t.inputs.Stride {
		panic("kernel: the matrix does not have the team's shape")
	}
	return a.Data[:t.n*a.Stride]
}

// setInput copies v, which has one entry for each column, into one of the team's aligned and padded input vectors.
// The first argument is that input vector's index, such as inputV.
func (t *Team) setInput(which int, v []float64) { copy(t.inputs.Row(which), v[:t.m]) }

// gather sets dst to the total of the chunks' column sums. The second argument is sumS for the sums themselves, or
// sumDS for their derivatives.
func (t *Team) gather(dst []float64, which int) {
	dst = dst[:t.m]
	start := which * t.inputs.Stride
	copy(dst, t.blocks[0].sums[start:])
	for c := 1; c < len(t.blocks); c++ {
		Axpy(dst, 1, t.blocks[c].sums[start:])
	}
}
