package geometry

import (
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Kernel is exp(L) with potentials α and β absorbed into it,
//
//	K_ij = exp(α_i + L_ij + β_j),   M = K ∘ L̇,
//
// so that P = diag(U) K diag(V) with U = exp(x − α) and V = exp(y − β), and a step
// needs no exp. The same α and β always give the same K, to the last bit.
// A Kernel is for one goroutine at a time.
type Kernel interface {
	// Absorbed returns α and β. They may be changed in place, ahead of Absorb or Fit.
	Absorbed() vec.Pair
	// Absorb builds the kernel at the given potentials.
	Absorb(l Logits, at vec.Pair)
	// Fit builds it again with one side's potentials chosen so that the largest term in each
	// of that side's sums is 1, given the other side's log weights. No sum can then underflow.
	Fit(l Logits, side vec.Side, logWeights []float64)

	// Apply sets dst = K v for the rows, or Kᵀ v for the columns. ApplyVelocity adds the same for M.
	Apply(side vec.Side, dst, v []float64)
	ApplyVelocity(side vec.Side, dst, v []float64)
	// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass.
	Gram(rows, cols, v, w []float64)
	// Step makes the fused pass, on this kernel's K and M.
	Step(s *kernel.Step)

	// Row returns row i of K, which is valid until the next call and must not be written to.
	Row(i int) []float64
	// SumSpans visits the entries in parallel, a row on one goroutine, and returns the
	// total of what the visits add to sums. The order of the additions is fixed.
	SumSpans(size int, visit func(s *Span, sums []float64)) []float64
}

// NewKernel allocates a kernel for the cost, with M if the velocity is not nil.
// This is where a way to hold it is chosen.
func NewKernel(c *Cost, v *Velocity) (Kernel, error) { return newDense(c, v) }

// Span is some consecutive entries in one row of a kernel. Entries in no span are zero.
type Span struct {
	Row, Col    int       // of the first entry
	K           []float64 // must not be written to
	Work, Spare []float64 // scratch, as long as K

	of     Logits
	logits []float64
	loaded bool
}

// NewSpan returns a span for whole rows, which Load computes without a kernel.
func (l Logits) NewSpan() *Span {
	m := l.Cost.M
	return &Span{of: l, K: make([]float64, m), Work: make([]float64, m), Spare: make([]float64, m), logits: make([]float64, m)}
}

// Load sets the span to row i of the kernel at the given potentials.
func (s *Span) Load(i int, at vec.Pair) {
	s.Row, s.loaded = i, false
	kernel.Exp(s.K, s.Logits(), at[vec.Cols], at[vec.Rows][i])
}

// Logits returns the span's entries of L. A change to them lasts for this visit.
func (s *Span) Logits() []float64 {
	if !s.loaded {
		s.of.Row(s.logits, s.Row)
		s.loaded = true
	}
	return s.logits
}

// Of returns the span's part of a vector over the columns.
func (s *Span) Of(v []float64) []float64 { return v[s.Col : s.Col+len(s.K)] }
