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
	// Expect says that it will soon be built for these logits, so that its memory can be made ready meanwhile.
	Expect(l Logits)
	// Absorb builds the kernel at the given potentials.
	Absorb(l Logits, at vec.Pair)
	// Fit builds it again with one side's potentials chosen so that the largest term in each
	// of that side's sums is 1, given the other side's log weights. No sum can then underflow.
	Fit(l Logits, side vec.Side, logWeights []float64)

	built
}

// built is what a kernel does once it is built, in any layout.
type built interface {
	Outline

	// Apply sets dst = K v for the rows, or Kᵀ v for the columns. ApplyVelocity adds the same for M.
	Apply(side vec.Side, dst, v []float64)
	ApplyVelocity(side vec.Side, dst, v []float64)
	// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass.
	Gram(rows, cols, v, w []float64)
	// Step makes the fused pass, on this kernel's K and M.
	Step(s *kernel.Step)

	// Compare has steps that are ByEntries measured against a target, until the kernel is next built.
	// They leave out the entries that the kernel Lacks. It reports false if there is no room.
	Compare(target Target, derivative bool) bool

	// Row returns row i of K, which is valid until the next call and must not be written to.
	Row(i int) []float64
	// Work returns the time of a product, as a number of entries of a whole kernel in memory.
	Work() float64

	// Shortfall is at most 1 if what one side's sums lack is Negligible, where the other side's gains,
	// such as exp(g − β), are at most gain. That is sure while those differ by at most Reach, in logs.
	Shortfall(side vec.Side, sums []float64, gain float64) float64
	Reach() float64
}

// Outline is the entries that a kernel keeps.
type Outline interface {
	// Drops reports whether it may leave any out.
	Drops() bool
	// Lacks sets dst to 1 for each entry of another outline's span that this one leaves out, and to 0 for the rest.
	Lacks(dst []float64, s *Span)
	// SumSpans visits the entries in parallel, a row on one goroutine, and returns the
	// total of what the visits add to sums. The order of the additions is fixed.
	SumSpans(size int, visit func(s *Span, sums []float64)) []float64
}

// Target is a plan that steps are measured against.
type Target interface {
	// Entries writes the span's entries of P and, unless dplan is nil, of Ṗ. It may use the span's scratch.
	Entries(plan, dplan []float64, s *Span)
}

// NewKernel returns a kernel for the cost, with M if the velocity is not nil.
// Only a small one takes its memory at once, and may fail for want of it.
func NewKernel(c *Cost, v *Velocity) (Kernel, error) {
	at := vec.NewPair(c.N, c.M)
	if !c.small() {
		return &adaptive{velocity: v, at: at}, nil
	}
	d, err := newDense(c, v, at)
	if err != nil {
		return nil, err
	}
	return d, nil
}
