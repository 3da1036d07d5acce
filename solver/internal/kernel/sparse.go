package kernel

// Panel holds eight rows of a sparse matrix, in one of two forms. A tiled panel stores whole 8×8 tiles. A listed
// panel stores individual entries, each with its column index.
type Panel struct {
	// Runs gives the tiles that a tiled panel keeps, in ascending order.
	Runs []Run
	// Width is the number of columns in a tiled panel. Each of the panel's matrices is then 8 × Width, in row-major order.
	Width int
	// Columns gives the column of each entry of a listed panel.
	Columns []int32
	// Starts locates the rows. Row r has the entries from index Starts[r] up to Starts[r+1].
	Starts [Tile + 1]int

	// K, M, Plan and DPlan hold the panel's entries of the kernel, the kernel's derivative, the limit plan and the
	// limit plan's derivative.
	K, M, Plan, DPlan []float64
}

// Row returns row r of one of the panel's matrices, including any padding.
func (p *Panel) Row(matrix []float64, r int) []float64 { return matrix[p.Starts[r]:p.Starts[r+1]] }

// Sparse is a sparse matrix that is stored as panels of eight rows.
type Sparse struct {
	// Listed is true if the matrix is stored as individual entries, and false if it is stored as dense 8×8 tiles.
	Listed bool
	// Rows[k] is the original index of the row that is stored at position k. Cols does the same for the columns. Each
	// slice is nil if the original order is kept. Only a matrix that is stored as tiles is ever reordered.
	Rows, Cols []int32
	// Panel returns the panel that starts at the given row of the reordered matrix. The result needs to stay valid
	// only until the same worker calls Panel again.
	Panel func(worker, row int) *Panel
}

// SparseTeam runs parallel loops over the rows of sparse matrices, as Team does for dense matrices. If a matrix is
// stored as 8×8 tiles, the tiles in each group of eight rows form a small dense matrix. The dense routines process
// that small matrix, with the vectors restricted to its columns.
type SparseTeam struct {
	*Team
	workers []sparseWorker
	// written[c] is the range of columns in which the partial sums from row chunk c may be nonzero.
	written []writtenRange

	matrix  *Sparse   // matrix is the sparse matrix that is being processed.
	rowSums *Matrix   // rowSums holds the row sums and their tangents, in the matrix's order of rows.
	colSums *Matrix   // colSums holds the total of the chunks' column sums, in the matrix's order of columns.
	scratch []float64 // scratch has an entry for each row.
}

// writtenRange records which columns have received a contribution from one chunk of a sparse matrix's rows. Only
// the column sums in this range need to be totalled and cleared.
type writtenRange struct {
	lo, hi int // The pass has added to the columns lo ≤ j < hi.
	// vectors is 1 if the pass has added only to the column sums, and 2 if it has also added to their derivatives.
	vectors int
	_       [2 * lineFloats]float64 // This padding avoids false sharing between cores.
}

// sparseWorker is one goroutine's workspace for a panel (eight rows) of a tiled sparse matrix. Its input vectors
// and its column sums hold only the columns that the panel keeps.
type sparseWorker struct {
	block
	// placeholder replaces Step.Update when the matrix's rows are reordered. It updates only a private copy of the
	// panel's row scalings. SparseTeam.Step updates the shared row scalings after the pass.
	placeholder Update
}

// NewSparseTeam returns the workers and scratch space for parallel loops over sparse n×m matrices.
func NewSparseTeam(n, m int) *SparseTeam {
	team := newTeam(n, m, maxShortSparseChunks)
	t := &SparseTeam{
		Team:    team,
		workers: make([]sparseWorker, team.Workers()),
		written: make([]writtenRange, team.Chunks()),
		rowSums: NewMatrix(sumCount, n),
		colSums: NewMatrix(1, m),
		scratch: make([]float64, n),
	}
	for w := range t.workers {
		t.workers[w].inputs = NewMatrix(inputCount, m).Data
		t.workers[w].sums = NewMatrix(sumCount, m).Data
	}
	t.productChunk = t.multiplyPanels
	t.stepChunk = t.stepPanels
	return t
}

// Step runs the fused Sinkhorn pass that s describes, on a sparse matrix: it updates the row scalings, computes the
// column sums, and may measure the errors. The dense matrices in s are ignored. hasM is true if the sparse matrix
// also holds the kernel's derivative.
func (t *SparseTeam) Step(s *Step, a *Sparse, hasM bool) {
	t.routines = active.Load()
	t.step = *s
	t.matrix = a
	t.stages = t.routines.stagesFor(s, hasM)
	for which, v := range s.inputs() {
		t.setReorderedInput(which, v)
	}
	t.Each(t.stepChunk)
	t.step = Step{}

	// If the rows are reordered, the workers have updated only private copies of the row scalings, to avoid false
	// sharing. The real scalings are updated here, from the row sums that the workers saved.
	reordered := a.Rows != nil
	if reordered {
		sums := t.rowSums.Row(sumS)
		unpermute(t.scratch, sums, a.Rows)
		s.Update.Scale(0, t.scratch, sums)
	}
	t.gatherColumnSums(s.S, sumS)
	if s.Now.DV != nil {
		t.gatherColumnSums(s.DS, sumDS)
		if reordered {
			sumTangents := t.rowSums.Row(sumDS)
			unpermute(t.scratch, sumTangents, a.Rows)
			s.Update.Differentiate(0, t.scratch, sumTangents)
		}
	}
	t.gatherErrors(s)
}

// Multiply sets rows = K v and cols = Kᵀ (w ∘ rows), where K is the sparse matrix a. If useM is true, K is the
// stored derivative of a instead.
//
// To compute only rows = K v, pass nil for w. To compute only cols = Kᵀ w, pass nil for both v and rows.
func (t *SparseTeam) Multiply(rows, cols []float64, a *Sparse, useM bool, v, w []float64) {
	t.matrix = a
	t.setReorderedInput(inputV, v)
	p := product{rows: rows, weights: w, order: a.Rows, useM: useM}
	reordersRowSums := v != nil && a.Rows != nil
	if reordersRowSums {
		p.rows = t.rowSums.Row(sumS)
	}
	t.multiply(p)
	if reordersRowSums {
		unpermute(rows, p.rows, a.Rows)
	}
	if w != nil {
		t.gatherColumnSums(cols, sumS)
	}
}

// setReorderedInput copies v into one of the team's input vectors, permuted into the sparse matrix's column order.
// `which` is the index of that input vector, such as inputV. Nothing is copied if v is nil.
func (t *SparseTeam) setReorderedInput(which int, v []float64) {
	switch {
	case v == nil:
	case t.matrix.Cols == nil:
		t.setInput(which, v)
	default:
		Pick(t.inputs.Row(which), v, t.matrix.Cols)
	}
}

// unpermute sets dst[order[k]] = permuted[k] for each k. It is the inverse of Pick.
func unpermute(dst, permuted []float64, order []int32) {
	permuted = permuted[:len(order)]
	for k, i := range order {
		dst[i] = permuted[k]
	}
}

// gatherColumnSums sets dst to the total of the chunks' column sums, in the original order of the columns. `which`
// is sumS for the sums themselves, or sumDS for their derivatives.
func (t *SparseTeam) gatherColumnSums(dst []float64, which int) {
	total := t.colSums.Data
	clear(total)
	for c := range t.written {
		written := &t.written[c]
		if written.lo < written.hi {
			Axpy(total[written.lo:written.hi], 1, t.blocks[c].sums[which*t.inputs.Stride+written.lo:])
		}
	}
	if t.matrix.Cols == nil {
		copy(dst[:t.m], total)
	} else {
		unpermute(dst, total, t.matrix.Cols)
	}
}

// resetChunk clears the partial column sums and squared errors of one chunk of rows, and returns the workspace that
// holds them.
func (t *SparseTeam) resetChunk(chunk int) *block {
	totals, written := &t.blocks[chunk], &t.written[chunk]
	for which := 0; which < written.vectors && written.lo < written.hi; which++ {
		clear(totals.sums[which*totals.stride:][written.lo:written.hi])
	}
	written.lo, written.hi = totals.stride, 0 // This is the empty range, ready for markWritten to widen.
	written.vectors = 0
	totals.planSq, totals.derivativeSq = 0, 0
	return totals
}

// loadPanel prepares the workspace b to process the panel p, a group of up to eight rows of a tiled sparse matrix.
// i is the panel's first row, and hi is the end of the worker's range of rows. loadPanel copies the first
// inputsUsed vectors of t.inputs into b, keeping only the columns that p stores.
func (t *SparseTeam) loadPanel(b *block, p *Panel, i, hi, inputsUsed int) {
	b.start(i, hi)
	b.k, b.m = p.K, p.M
	b.plan, b.dplan = p.Plan, p.DPlan
	b.stride = p.Width
	if inputsUsed > 0 {
		t.routines.packRuns[inputsUsed-1](b.inputs, t.inputs.Data, p.Runs, p.Width, t.inputs.Stride)
	}
}

// markWritten widens the range t.written[chunk] to cover panel p's columns, recording that the chunk has modified
// their sums. vectors is 1 for the sums alone, or 2 for the sums and their derivatives.
func (t *SparseTeam) markWritten(chunk int, p *Panel, vectors int) {
	written := &t.written[chunk]
	written.vectors = vectors
	switch {
	case t.matrix.Listed:
		written.lo = 0
		written.hi = t.m
	case len(p.Runs) > 0:
		last := p.Runs[len(p.Runs)-1]
		written.lo = min(written.lo, Tile*int(p.Runs[0][runStart]))
		written.hi = max(written.hi, Tile*int(last[runStart]+last[runLength]))
	}
}

// stepPanels runs the current Sinkhorn step on one chunk of a sparse matrix, consisting of rows lo to hi − 1. It
// computes the rows' new scalings, and their contribution to the column sums.
func (t *SparseTeam) stepPanels(chunk, lo, hi int) {
	s, order := &t.step, t.matrix.Rows
	totals := t.resetChunk(chunk)
	worker := t.Worker(chunk)
	w := &t.workers[worker]
	defer w.release()
	w.planSq, w.derivativeSq = 0, 0
	sumVectors := 1
	if s.Now.DV != nil {
		sumVectors = sumCount
	}
	for i := lo; i < hi; i += blockRows {
		p := t.matrix.Panel(worker, i)
		t.markWritten(chunk, p, sumVectors)
		if t.matrix.Listed {
			totals.start(i, hi)
			totals.stepListed(p, s, &t.stages, i)
			continue
		}
		t.loadPanel(&w.block, p, i, hi, t.stages.inputsUsed)
		if order == nil {
			w.step(s, &t.stages, 0, i, nil, s.Update)
		} else {
			rowIndices := order[i : i+w.rows]
			w.placeholder = s.Update.Placeholder(rowIndices, w.placeholder)
			w.step(s, &t.stages, 0, 0, rowIndices, w.placeholder)
			// Save the row sums. After the pass, SparseTeam.Step uses them to update the shared row scalings.
			*(*[Tile]float64)(t.rowSums.Data[i:]) = w.t
			*(*[Tile]float64)(t.rowSums.Data[t.rowSums.Stride+i:]) = w.dt
		}
		t.routines.scatterRuns[sumVectors-1](w.sums, totals.sums, p.Runs, p.Width, totals.stride)
	}
	totals.planSq += w.planSq
	totals.derivativeSq += w.derivativeSq
}

// multiplyPanels computes one chunk's share of the sparse matrix-vector product that t.product describes. The chunk
// consists of rows lo to hi − 1.
func (t *SparseTeam) multiplyPanels(chunk, lo, hi int) {
	product := &t.product
	totals := t.resetChunk(chunk)
	worker := t.Worker(chunk)
	w := &t.workers[worker]
	defer w.release()
	inputsUsed := min(1, len(product.rows)) // The input vector is needed only if row sums are wanted.
	for i := lo; i < hi; i += blockRows {
		p := t.matrix.Panel(worker, i)
		entries := p.K
		if product.useM {
			entries = p.M
		}
		if product.weights != nil {
			t.markWritten(chunk, p, 1)
		}
		if t.matrix.Listed {
			totals.start(i, hi)
			totals.multiplyListed(p, entries, product, i)
			continue
		}
		t.loadPanel(&w.block, p, i, hi, inputsUsed)
		w.k = entries
		w.multiply(product, t.routines, 0, i)
		if product.weights != nil {
			t.routines.scatterRuns[0](w.sums, totals.sums, p.Runs, p.Width, totals.stride)
		}
	}
}
