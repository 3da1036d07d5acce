package kernel

// product describes a matrix-vector product with the kernel K. It multiplies a vector by K, or by Kᵀ, or by K and
// then Kᵀ.
type product struct {
	k []float64
	// rows receives K v, where v is the input vector. It is nil if the product uses only Kᵀ.
	rows []float64
	// weights is the vector that Kᵀ multiplies, or nil if the product uses only K. If the product uses both, Kᵀ
	// multiplies weights ∘ rows.
	weights []float64

	// order[i] is the index in p.weights for row i of a sparse matrix whose rows have been reordered. It is nil if the
	// rows are not reordered.
	order []int32
	// useM makes a pass over a sparse kernel multiply by the kernel's derivative M, in place of the kernel K.
	useM bool
}

// MulVec sets rows = K v.
func (t *Team) MulVec(rows []float64, k *Matrix, v []float64) {
	t.setInput(inputV, v)
	t.multiply(product{k: t.checkedData(k), rows: rows})
}

// MulTransVec sets cols = Kᵀ u.
func (t *Team) MulTransVec(cols []float64, k *Matrix, u []float64) {
	t.multiply(product{k: t.checkedData(k), weights: u})
	t.gather(cols, sumS)
}

// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass over K.
func (t *Team) Gram(rows, cols []float64, k *Matrix, v, w []float64) {
	t.setInput(inputV, v)
	t.multiply(product{k: t.checkedData(k), rows: rows, weights: w})
	t.gather(cols, sumS)
}

func (t *Team) multiply(p product) {
	t.routines = active.Load()
	t.product = p
	t.Each(t.productChunk)
	t.product = product{}
}

// multiplyRows computes one chunk's share of the matrix-vector product that t.product describes. The chunk consists
// of rows lo to hi − 1.
func (t *Team) multiplyRows(chunk, lo, hi int) {
	b, p := &t.blocks[chunk], &t.product
	b.k = p.k
	defer b.release()
	if p.weights != nil {
		clear(b.sums[:b.stride])
	}
	for i := lo; i < hi; i += blockRows {
		b.start(i, hi)
		b.multiply(p, t.routines, i, i)
	}
}

// multiply computes the matrix-vector product p for one block of rows. The block starts at row matrixRow of the
// matrix, and at entry vectorRow of p's vectors.
func (b *block) multiply(p *product, r *routines, matrixRow, vectorRow int) {
	if p.rows != nil {
		b.overColumns(matrixRow, r.rowSums[planOnly][noErrors])
	}
	p.finishRows(b, vectorRow)
	if p.weights != nil {
		b.overColumns(matrixRow, r.columnSums[planOnly])
	}
}

// finishRows sets b.u to the block's part of u, ready for the product Kᵀ u. The block starts at row i.
//
// If p.rows is set, the product K v has just been computed. finishRows then copies the block's part of K v to
// p.rows, and u = p.weights ∘ (K v). Otherwise u = p.weights.
func (p *product) finishRows(b *block, i int) {
	if p.rows != nil {
		copy(p.rows[i:], b.t[:b.rows])
	}
	for r := 0; r < b.rows && p.weights != nil; r++ {
		row := i + r
		if p.order != nil {
			row = int(p.order[row])
		}
		b.u[r] = p.weights[row]
		if p.rows != nil {
			b.u[r] *= b.t[r]
		}
	}
}
