package kernel

// product describes a pass that multiplies by K, by Kᵀ, or by one and then the other.
type product struct {
	k       []float64
	rows    []float64 // receives K v; nil to multiply by Kᵀ alone
	weights []float64 // Kᵀ multiplies these, times rows if there are any; nil to multiply by K alone

	order []int32 // of the matrix's rows among the weights, or nil
	ofM   bool    // takes a panel's M for K
}

// MulVec sets rows = K v.
func (t *Team) MulVec(rows []float64, k *Matrix, v []float64) {
	t.setInput(inputV, v)
	t.multiply(product{k: t.data(k), rows: rows})
}

// MulTransVec sets cols = Kᵀ u.
func (t *Team) MulTransVec(cols []float64, k *Matrix, u []float64) {
	t.multiply(product{k: t.data(k), weights: u})
	t.gather(cols, sumS)
}

// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass over K.
func (t *Team) Gram(rows, cols []float64, k *Matrix, v, w []float64) {
	t.setInput(inputV, v)
	t.multiply(product{k: t.data(k), rows: rows, weights: w})
	t.gather(cols, sumS)
}

func (t *Team) multiply(p product) {
	t.routines, t.product = active.Load(), p
	t.Each(t.productChunk)
	t.product = product{}
}

func (t *Team) multiplyRows(chunk, lo, hi int) {
	b, p := &t.blocks[chunk], &t.product
	b.k = p.k
	defer b.release()
	if p.weights != nil {
		clear(b.sums[:b.stride])
	}
	for i := lo; i < hi; i += blockRows {
		b.moveTo(i, hi)
		b.multiply(p, t.routines, i, i)
	}
}

// multiply takes the block that is at row top of its matrix, and at row first of the product's.
func (b *block) multiply(p *product, r *routines, top, first int) {
	if p.rows != nil {
		b.across(top, r.rowSums[planOnly][noErrors])
	}
	if p.exchange(b, first); p.weights != nil {
		b.across(top, r.columnSums[planOnly])
	}
}

// exchange hands out the row sums of the block at row i, and gives it the coefficients for its column sums.
func (p *product) exchange(b *block, i int) {
	if p.rows != nil {
		copy(p.rows[i:], b.t[:b.rows])
	}
	for r := 0; r < b.rows && p.weights != nil; r++ {
		row := i + r
		if p.order != nil {
			row = int(p.order[row])
		}
		if b.u[r] = p.weights[row]; p.rows != nil {
			b.u[r] *= b.t[r]
		}
	}
}
