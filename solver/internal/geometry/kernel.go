package geometry

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Kernel holds the Gibbs kernel K, with the potentials α and β absorbed into it. It may also hold the derivative M
// of K. With the logits L = −C/ε and their derivative L̇,
//
//	K_ij = exp(α_i + L_ij + β_j),   M = K ∘ L̇.
//
// For current potentials x and y, the plan is P = diag(U) K diag(V), with U = exp(x − α) and V = exp(y − β). So an
// iteration needs no exponentials. The same α and β always give the same K, to the last bit. Only one goroutine may
// use a Kernel at a time.
type Kernel interface {
	// Absorbed returns the potentials α and β that are absorbed into the kernel. The caller may change them in place
	// just before calling Absorb or Fit.
	Absorbed() vec.Pair
	// Expect tells the kernel that it will soon be built from the logits l, so that it can prepare its memory in
	// advance.
	Expect(l Logits)
	// Absorb builds the kernel with the given potentials as α and β.
	Absorb(l Logits, potentials vec.Pair)
	// Fit builds the kernel so that its sums on the given side (row sums or column sums) cannot underflow. To do so,
	// it chooses that side's absorbed potentials to make the largest term in each sum equal to 1. logWeights holds the
	// logarithms of the other side's weights.
	Fit(l Logits, side vec.Side, logWeights []float64)

	builtKernel
}

// builtKernel is the set of operations that both dense and sparse kernels support once their entries have been
// computed.
type builtKernel interface {
	Outline

	// Apply sets dst = K v for the rows, or dst = Kᵀ v for the columns.
	Apply(side vec.Side, dst, v []float64)
	// ApplyVelocity adds M v to dst for the rows, or Mᵀ v for the columns, where M is the kernel's derivative. It does
	// nothing if the kernel holds no derivative.
	ApplyVelocity(side vec.Side, dst, v []float64)
	// Gram sets rows = K v and cols = Kᵀ (w ∘ rows), in one pass.
	Gram(rows, cols, v, w []float64)
	// Step runs the fused Sinkhorn pass that s describes, on this kernel's matrix K and its derivative M.
	Step(s *kernel.Step)

	// Compare sets the reference plan against which later steps measure their errors, entry by entry. That plan is
	// used until the kernel is rebuilt. Entries that a sparse kernel omits do not count towards the errors. Compare
	// returns false if the reference plan does not fit in memory.
	Compare(target Target, withDerivative bool) bool

	// Row returns row i of K. The result must not be written to, and is valid until the next call.
	Row(i int) []float64
	// Work estimates the time of one matrix-vector product with K. The unit is the time to process one entry of a
	// stored dense matrix.
	Work() float64

	// Shortfall checks whether a sparse kernel's row sums or column sums are accurate, despite the entries that it
	// omits. A result of at most 1 means that they are. The result is E/Negligible, where E bounds the relative error
	// of the sums.
	//
	// gain is the largest value of exp(current potential − potential absorbed into the kernel). It is taken over the
	// columns when checking row sums, and over the rows when checking column sums.
	Shortfall(side vec.Side, sums []float64, gain float64) float64
	// Reach returns how far the potentials may drift before the entries that a sparse kernel omits can affect its
	// sums. The drift is max(d) − min(d), where d is the current potentials minus the potentials absorbed into the
	// kernel. Within this limit, Shortfall always returns at most 1.
	Reach() float64

	// release returns the matrix in which a dense kernel stores K, so that its memory can be reused. After one more
	// call of SumSpans, the kernel must be rebuilt by Absorb. A sparse kernel returns nil, and is unaffected.
	release() *mat.Dense
}

// Outline is a kernel's sparsity pattern: the set of entries that the kernel keeps.
type Outline interface {
	// Drops reports whether the sparsity pattern may omit some entries.
	Drops() bool
	// Lacks sets dst[k] to 1 if this sparsity pattern omits entry k of s, and to 0 otherwise. s lists some entries of
	// one row, and comes from a different pattern for the same cost.
	Lacks(dst []float64, s *Span)
	// SumSpans calls visit once for each row, with s holding the row's kept entries. Rows may be processed in
	// parallel. Each call may add to its accumulator, sums, which has size elements. SumSpans returns the total of all
	// the accumulators, added in a fixed order.
	SumSpans(size int, visit func(s *Span, sums []float64)) []float64
}

// Target is a reference plan, against which the error of each iterate is measured.
type Target interface {
	// Entries fills plan with the reference plan's entries at the positions given by s, which covers all or part of
	// one row. If dplan is not nil, it receives the matching entries of the plan's derivative. The scratch slices
	// s.Work and s.Spare may be overwritten.
	Entries(plan, dplan []float64, s *Span)
}

// NewKernel returns a kernel for the cost c. If v is not nil, the kernel also holds its derivative along v. A small
// kernel allocates its matrices immediately, and NewKernel returns an error if they do not fit in memory. A large
// kernel allocates its matrices when it is built.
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
