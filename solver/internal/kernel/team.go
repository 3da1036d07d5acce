package kernel

import "math/bits"

// The rows are cut into chunks by n and m alone. Each chunk has its own column sums, and these are added in order,
// so the digits do not depend on the number of cores or on which of them took which chunk.
const (
	maxChunks       = 64
	chunkEntries    = 1 << 16 // less than this is not worth handing to another core
	chunkRows       = 200     // with fewer rows than this, a chunk's own column sums start to cost
	fewChunks       = 4       // a flat matrix pays that cost up to this many chunks, so as not to leave cores idle
	fewSparseChunks = 16      // and a sparse one up to this many, since its rows differ in length
)

// Team holds the scratch and the workers for passes over n×m matrices. One goroutine at a time may use it,
// and any number of teams may run at once. It needs no closing.
type Team struct {
	n, m   int
	pool   *pool
	inputs *Matrix
	blocks []block // one for each chunk

	// The pass in progress, and its functions on a chunk, which are bound once so that a pass does not allocate.
	routines                *routines
	product                 product
	step                    Step
	stages                  stages
	productChunk, stepChunk func(chunk, lo, hi int)
}

// NewTeam returns a team for n×m matrices.
func NewTeam(n, m int) *Team { return newTeam(n, m, fewChunks) }

func newTeam(n, m, few int) *Team {
	bounds := chunkBounds(n, m, few)
	t := &Team{n: n, m: m, pool: newPool(bounds), inputs: NewMatrix(inputCount, m), blocks: make([]block, len(bounds)-1)}
	for c := range t.blocks {
		t.blocks[c] = block{inputs: t.inputs.Data, sums: NewMatrix(sumCount, m).Data, stride: t.inputs.Stride}
	}
	t.productChunk, t.stepChunk = t.multiplyRows, t.stepRows
	return t
}

// chunkBounds returns the first row of each chunk, and then n. The chunks are a power of two in number,
// to share evenly among the usual numbers of cores, and start on whole blocks.
func chunkBounds(n, m, few int) []int {
	byRows := max(n/chunkRows, min(n/blockRows, few))
	most := max(1, min(maxChunks, n*padded(m)/chunkEntries, byRows))
	chunks := 1 << (bits.Len(uint(most)) - 1)
	bounds := make([]int, chunks+1)
	for c := range chunks {
		bounds[c] = c * n / chunks / blockRows * blockRows
	}
	bounds[chunks] = n
	return bounds
}

// Chunks returns the number of chunks that the rows are cut into.
func (t *Team) Chunks() int { return len(t.blocks) }

// Workers returns the most goroutines that share a pass.
func (t *Team) Workers() int { return len(t.pool.helpers) + 1 }

// Worker returns which of them has the chunk, so that scratch need not be kept for every chunk.
func (t *Team) Worker(chunk int) int { return t.pool.workers[chunk] }

// Each calls f once on the rows lo ≤ i < hi of every chunk, in parallel and in no fixed order.
// A panic in f is raised again on the caller. f must not use the team.
func (t *Team) Each(f func(chunk, lo, hi int)) { t.pool.run(f) }

// data returns the entries of a matrix that may be nil. The assembly checks no bounds, so the shape is checked here.
func (t *Team) data(a *Matrix) []float64 {
	if a == nil {
		return nil
	}
	if a.Rows < t.n || a.Cols != t.m || a.Stride != t.inputs.Stride {
		panic("kernel: the matrix does not have the team's shape")
	}
	return a.Data[:t.n*a.Stride]
}

// setInput copies a vector to where it is aligned and padded.
func (t *Team) setInput(which int, v []float64) { copy(t.inputs.Row(which), v[:t.m]) }

// gather adds up the chunks' column sums.
func (t *Team) gather(dst []float64, which int) {
	dst, start := dst[:t.m], which*t.inputs.Stride
	copy(dst, t.blocks[0].sums[start:])
	for c := 1; c < len(t.blocks); c++ {
		Axpy(dst, 1, t.blocks[c].sums[start:])
	}
}
