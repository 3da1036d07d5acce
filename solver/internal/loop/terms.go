package loop

import (
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// maxTerms is the largest number of terms that are collected for one pass over the kernel.
const maxTerms = 48

// Terms is a part of L̄, the cotangent of the logits. Backpropagation through one half step adds one term to L̄. Each
// term is the elementwise product of the kernel K and a rank-one matrix, so the terms sum to
//
//	K ∘ (rowFactors × colFactors).
type Terms struct {
	rowFactors *kernel.Matrix // rowFactors has a column for each term, and room for more.
	colFactors *kernel.Matrix // colFactors has a row for each term. Its data has room for more.
}

// Sink receives terms during backpropagation. It must use them before it returns, because the kernel may then change.
type Sink func(*Terms)

// newTerms returns an empty sum for an n × m kernel, with room for the terms of the given number of half steps.
func newTerms(n, m, halfSteps int) *Terms {
	capacity := max(1, min(maxTerms, halfSteps))
	t := &Terms{rowFactors: kernel.NewMatrix(n, capacity), colFactors: kernel.NewMatrix(capacity, m)}
	t.reset()
	return t
}

func (t *Terms) count() int    { return t.colFactors.Rows }
func (t *Terms) isEmpty() bool { return t.count() == 0 }
func (t *Terms) isFull() bool  { return t.count() == t.rowFactors.Cols }
func (t *Terms) reset()        { t.colFactors.Rows = 0 }

// add adds the term K ∘ (factors[rows] ⊗ factors[cols]). It copies both vectors.
func (t *Terms) add(factors vec.Pair) {
	term := t.count()
	t.colFactors.Rows++
	copy(t.colFactors.Row(term), factors[cols])
	for i, factor := range factors[rows] {
		t.rowFactors.Row(i)[term] = factor
	}
}

// Entries sets dst to the sum of the terms at the span's row and columns, and returns dst.
func (t *Terms) Entries(dst []float64, s *geometry.Span) []float64 {
	clear(dst)
	kernel.Combine(dst, t.rowFactors.Row(s.Row)[:t.count()], s.GatherRows(t.colFactors))
	kernel.MulNonzero(dst, s.K, dst)
	return dst
}
