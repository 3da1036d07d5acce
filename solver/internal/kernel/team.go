package kernel

// Team holds the scratch for passes over n×m matrices. One goroutine at a time may use it.
type Team struct{ n int }

// NewTeam returns a team for n×m matrices.
func NewTeam(n, _ int) *Team { return &Team{n: n} }

// Chunks returns the number of chunks that the rows are cut into.
func (t *Team) Chunks() int { return 1 }

// Each calls f on the rows lo ≤ i < hi of every chunk, possibly in parallel.
func (t *Team) Each(f func(chunk, lo, hi int)) { f(0, 0, t.n) }

// MulVec sets rows = K v.
func (t *Team) MulVec(rows []float64, k *Matrix, v []float64) {
	for i := range t.n {
		rows[i] = Dot(k.Row(i), v)
	}
}

// MulTransVec sets cols = Kᵀ u.
func (t *Team) MulTransVec(cols []float64, k *Matrix, u []float64) {
	clear(cols)
	Combine(cols, u, k)
}

// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass over K.
func (t *Team) Gram(rows, cols []float64, k *Matrix, v, w []float64) {
	clear(cols)
	for i := range t.n {
		rows[i] = Dot(k.Row(i), v)
		Axpy(cols, w[i]*rows[i], k.Row(i))
	}
}
