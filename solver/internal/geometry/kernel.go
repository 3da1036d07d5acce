package geometry

import (
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Kernel holds exp(L) with the potentials α and β absorbed into it, and optionally its derivative M:
//
//	K_ij = exp(α_i + L_ij + β_j),   M = K ∘ L̇.
//
// The plan is then P = diag(U) K diag(V), with U = exp(x − α) and V = exp(y − β), so an iteration needs no exp.
// The same α and β always give the same K, to the last bit. Only one goroutine may use a Kernel at a time.
type Kernel interface {
	// Absorbed returns α and β. The caller may change them in place just before it calls Absorb or Fit.
	Absorbed() vec.Pair
	// Expect announces that the kernel will soon be built for l, so that it can prepare its memory in the meantime.
	Expect(l Logits)
	// Absorb builds the kernel with the given potentials as α and β.
	Absorb(l Logits, potentials vec.Pair)
	// Fit chooses new potentials for one side, and builds the kernel. It makes the largest term in each of that
	// side's sums 1, so that no sum can underflow. logWeights are the logarithms of the other side's weights.
	Fit(l Logits, side vec.Side, logWeights []float64)

	builtKernel
}

// builtKernel is what a kernel of any layout can do once it has been built.
type builtKernel interface {
	Outline

	// Apply sets dst = K v for the rows, or dst = Kᵀ v for the columns.
	Apply(side vec.Side, dst, v []float64)
	// ApplyVelocity adds M v to dst for the rows, or Mᵀ v for the columns. Without M it does nothing.
	ApplyVelocity(side vec.Side, dst, v []float64)
	// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass.
	Gram(rows, cols, v, w []float64)
	// Step runs the fused pass that s describes, on this kernel's K and M.
	Step(s *kernel.Step)

	// Compare sets the target for steps that measure their errors entry by entry, until the kernel is next built.
	// Those errors leave out the entries that the kernel drops. It reports false if the target does not fit in memory.
	Compare(target Target, withDerivative bool) bool

	// Row returns row i of K. The result must not be written to, and is valid until the next call.
	Row(i int) []float64
	// Work estimates the time of one product with K. The unit is the time that one entry of a stored matrix takes.
	Work() float64

	// Shortfall bounds the share that the dropped entries would add to one side's sums, in units of Negligible.
	// So the sums are accurate if it is at most 1. gain is the other side's largest exp(potential − absorbed).
	Shortfall(side vec.Side, sums []float64, gain float64) float64
	// Reach returns how widely the values of potential − absorbed may range while Shortfall is sure to be at most 1.
	Reach() float64
}

// Outline is the set of entries that a kernel keeps.
type Outline interface {
	// Drops reports whether the outline may leave out some entries.
	Drops() bool
	// Lacks sets dst[k] to 1 if this outline leaves out entry k of s, and to 0 if it keeps that entry.
	// The span s comes from another outline of the same cost.
	Lacks(dst []float64, s *Span)
	// SumSpans calls visit on the kept entries of each row, with different rows in parallel. Each visit may add to
	// sums, which has the given size. SumSpans returns the total, which it always adds up in the same order.
	SumSpans(size int, visit func(s *Span, sums []float64)) []float64
}

// Target is a plan against which the errors of steps are measured.
type Target interface {
	// Entries writes the span's entries of P to plan and, unless dplan is nil, its entries of Ṗ to dplan.
	// It may overwrite the span's Work and Spare.
	Entries(plan, dplan []float64, s *Span)
}

// NewKernel returns a kernel for the cost, which also holds M if v is not nil. A small kernel allocates its
// matrices at once, and returns an error if they do not fit. A large kernel allocates them when it is built.
func NewKernel(c *Cost, v *Velocity) (Kernel, error) {
	absorbed := vec.NewPair(c.N, c.M)
	if !c.isSmall() {
		return &adaptive{velocity: v, absorbed: absorbed}, nil
	}
	d, err := newDense(c, v, absorbed)
	if err != nil {
		return nil, err
	}
	return d, nil
}
