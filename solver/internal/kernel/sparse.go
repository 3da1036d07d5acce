package kernel

// Panel holds what a sparse matrix keeps of eight rows: whole tiles, or single entries.
type Panel struct {
	// Runs, ascending, are the tiles. The matrices are then 8 × Width, row after row.
	Runs  []Run
	Width int
	// Listed instead gives the column of each entry. Row r has those from Starts[r] to Starts[r+1].
	Listed []int32
	Starts [Tile + 1]int

	K, M, Plan, DPlan []float64 // as in Step
}

// Row returns row r of one of the panel's matrices, with any padding.
func (p *Panel) Row(matrix []float64, r int) []float64 { return matrix[p.Starts[r]:p.Starts[r+1]] }

// Sparse is a matrix in panels.
type Sparse struct {
	// Listed says which kind they all are.
	Listed bool
	// Rows and Cols are the order in which tiles take them, or nil for their own.
	Rows, Cols []int32
	// Panel returns the one that starts at a row in that order. The worker is done with the last.
	Panel func(worker, row int) *Panel
}

// SparseTeam makes a Team's passes on sparse matrices. A panel of tiles is a small dense
// matrix, which the same routines take once the vectors are packed to match it.
type SparseTeam struct {
	*Team
	workers []sparseWorker
	reached []reach // by each chunk's column sums

	matrix           *Sparse
	rowSums, colSums *Matrix // in the matrix's order
	scratch          []float64
}

// reach is the columns, and how many vectors of sums, that a pass has added to.
type reach struct {
	lo, hi, vectors int
	_               [2 * lineFloats]float64
}

// sparseWorker works on a panel of tiles.
type sparseWorker struct {
	block
	part Update // stands in for the pass's on the panel's rows
}

// NewSparseTeam returns a team for n×m matrices.
func NewSparseTeam(n, m int) *SparseTeam {
	t := &SparseTeam{Team: newTeam(n, m, fewSparseChunks), rowSums: NewMatrix(sumCount, n), colSums: NewMatrix(1, m), scratch: make([]float64, n)}
	t.workers, t.reached = make([]sparseWorker, t.Workers()), make([]reach, t.Chunks())
	for w := range t.workers {
		t.workers[w].inputs, t.workers[w].sums = NewMatrix(inputCount, m).Data, NewMatrix(sumCount, m).Data
	}
	t.productChunk, t.stepChunk = t.multiplyPanels, t.stepPanels
	return t
}

// Step is Team.Step on a sparse matrix, whose panels stand for the matrices of s.
func (t *SparseTeam) Step(s *Step, a *Sparse, hasM bool) {
	t.routines, t.step, t.matrix = active.Load(), *s, a
	t.stages = t.routines.stages(s, hasM)
	for which, v := range s.inputs() {
		t.setOrdered(which, v)
	}
	t.Each(t.stepChunk)
	t.step = Step{}

	// Rows out of order have met only a stand-in, since cores that write all over one vector hold each other up.
	if a.Rows != nil {
		s.Update.Scale(0, restore(t.scratch, t.rowSums.Row(sumS), a.Rows), t.rowSums.Row(sumS))
	}
	if t.gatherOrdered(s.S, sumS); s.Now.DV != nil {
		if t.gatherOrdered(s.DS, sumDS); a.Rows != nil {
			s.Update.Differentiate(0, restore(t.scratch, t.rowSums.Row(sumDS), a.Rows), t.rowSums.Row(sumDS))
		}
	}
	t.gatherErrors(s)
}

// Multiply sets rows = K v and cols = Kᵀ (w ∘ rows). Without v, cols = Kᵀ w; without w there are no cols. M may take the place of K.
func (t *SparseTeam) Multiply(rows, cols []float64, a *Sparse, ofM bool, v, w []float64) {
	t.matrix = a
	t.setOrdered(inputV, v)
	p := product{rows: rows, weights: w, order: a.Rows, ofM: ofM}
	if v != nil && a.Rows != nil {
		p.rows = t.rowSums.Row(sumS)
	}
	if t.multiply(p); v != nil && a.Rows != nil {
		restore(rows, p.rows, a.Rows)
	}
	if w != nil {
		t.gatherOrdered(cols, sumS)
	}
}

func (t *SparseTeam) setOrdered(which int, v []float64) {
	switch {
	case v == nil:
	case t.matrix.Cols == nil:
		t.setInput(which, v)
	default:
		Pick(t.inputs.Row(which), v, t.matrix.Cols)
	}
}

// restore undoes Pick for a permutation.
func restore(dst, ordered []float64, order []int32) []float64 {
	ordered = ordered[:len(order)]
	for k, i := range order {
		dst[i] = ordered[k]
	}
	return dst
}

func (t *SparseTeam) gatherOrdered(dst []float64, which int) {
	total := t.colSums.Data
	clear(total)
	for c := range t.reached {
		if r := &t.reached[c]; r.lo < r.hi {
			Axpy(total[r.lo:r.hi], 1, t.blocks[c].sums[which*t.inputs.Stride+r.lo:])
		}
	}
	if t.matrix.Cols == nil {
		copy(dst[:t.m], total)
	} else {
		restore(dst, total, t.matrix.Cols)
	}
}

// begin clears a chunk's column sums, and returns its block.
func (t *SparseTeam) begin(chunk int) *block {
	whole, r := &t.blocks[chunk], &t.reached[chunk]
	for which := 0; which < r.vectors && r.lo < r.hi; which++ {
		clear(whole.sums[which*whole.stride:][r.lo:r.hi])
	}
	r.lo, r.hi, r.vectors, whole.planSq, whole.derivativeSq = whole.stride, 0, 0, 0, 0
	return whole
}

// open moves a worker to the panel at row i, and packs the first few inputs for it.
func (t *SparseTeam) open(b *block, p *Panel, i, hi, inputs int) {
	b.moveTo(i, hi)
	b.k, b.m, b.plan, b.dplan, b.stride = p.K, p.M, p.Plan, p.DPlan, p.Width
	if inputs > 0 {
		t.routines.packRuns[inputs-1](b.inputs, t.inputs.Data, p.Runs, p.Width, t.inputs.Stride)
	}
}

// reach notes the columns that a panel adds to, in the first few of its chunk's sums.
func (t *SparseTeam) reach(chunk int, p *Panel, vectors int) {
	switch r := &t.reached[chunk]; {
	case t.matrix.Listed:
		r.lo, r.hi, r.vectors = 0, t.m, vectors
	case len(p.Runs) > 0:
		last := p.Runs[len(p.Runs)-1]
		r.lo, r.hi, r.vectors = min(r.lo, Tile*int(p.Runs[0][0])), max(r.hi, Tile*int(last[0]+last[1])), vectors
	}
}

func (t *SparseTeam) stepPanels(chunk, lo, hi int) {
	worker, s, order := t.Worker(chunk), &t.step, t.matrix.Rows
	whole, w, sums := t.begin(chunk), &t.workers[worker], 1
	if s.Now.DV != nil {
		sums = sumCount
	}
	defer w.release()
	w.planSq, w.derivativeSq = 0, 0
	for i := lo; i < hi; i += blockRows {
		p := t.matrix.Panel(worker, i)
		if t.reach(chunk, p, sums); t.matrix.Listed {
			whole.moveTo(i, hi)
			whole.stepListed(p, s, &t.stages, i)
			continue
		}
		if t.open(&w.block, p, i, hi, t.stages.inputs); order == nil {
			w.step(s, &t.stages, 0, i, nil, s.Update)
		} else {
			bins := order[i : i+w.rows]
			w.part = s.Update.StandIn(bins, w.part)
			w.step(s, &t.stages, 0, 0, bins, w.part)
			*(*[Tile]float64)(t.rowSums.Data[i:]), *(*[Tile]float64)(t.rowSums.Data[t.rowSums.Stride+i:]) = w.t, w.dt
		}
		t.routines.spendRuns[sums-1](w.sums, whole.sums, p.Runs, p.Width, whole.stride)
	}
	whole.planSq += w.planSq
	whole.derivativeSq += w.derivativeSq
}

func (t *SparseTeam) multiplyPanels(chunk, lo, hi int) {
	worker, product := t.Worker(chunk), &t.product
	whole, w := t.begin(chunk), &t.workers[worker]
	defer w.release()
	for i := lo; i < hi; i += blockRows {
		p := t.matrix.Panel(worker, i)
		entries := p.K
		if product.ofM {
			entries = p.M
		}
		if product.weights != nil {
			t.reach(chunk, p, 1)
		}
		if t.matrix.Listed {
			whole.moveTo(i, hi)
			whole.multiplyListed(p, entries, product, i)
			continue
		}
		t.open(&w.block, p, i, hi, min(1, len(product.rows)))
		w.k = entries
		if w.multiply(product, t.routines, 0, i); product.weights != nil {
			t.routines.spendRuns[0](w.sums, whole.sums, p.Runs, p.Width, whole.stride)
		}
	}
}
