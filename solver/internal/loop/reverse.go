package loop

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

const (
	// maxReverseDrift is the largest allowed distance between a potential and the potential absorbed in the kernel.
	// Beyond this distance, the backward pass rebuilds the kernel.
	maxReverseDrift = 100
	// negligibleCotangent is the threshold for stopping backpropagation early. Once the cotangent is below this
	// fraction of the loss's magnitude, the earlier steps cannot change the gradient.
	negligibleCotangent = 1e-200
)

// Adjoint holds the cotangents that backpropagation passes to the weights, the starting point and the penalties.
type Adjoint struct {
	// Consumed holds one sum for each side (rows and columns): Σ ω x̄/a over the half steps that update the side. ω is
	// the over-relaxation factor, x̄ is the cotangent of the half step's result, and a holds the side's weights.
	Consumed vec.Pair
	// Remaining holds what is left to backpropagate where the backward pass stopped. For each side, it is x̄/a: the
	// cotangent of the earliest potential reached, divided by the weights.
	Remaining vec.Pair
	// Eta is the cotangent of each side's η = ε/ρ.
	Eta [2]float64
	// LastTerms is the part of the logits' cotangent that has not been sent to the sink. It refers to the kernel as
	// Backpropagate leaves it, so the caller can add it during its own pass over the kernel. It may be nil.
	LastTerms *Terms
}

// reversePass backpropagates through the half steps, one at a time. A half step on the rows computes the sums T =
// KV from the kernel K and the columns' scaling V. Its backward step adds T̄, the cotangent of T, to the cotangents
// of the logits L and of the column potential y:
//
//	L̄ += K ∘ (T̄ ⊗ V),   ȳ += V ∘ KᵀT̄.
//
// Each term of L̄ is the elementwise product of K and a rank-one matrix, so many terms can be added in one pass
// over K.
type reversePass struct {
	problem *Problem
	kernel  geometry.Kernel
	damping [2]*Damping
	sink    Sink
	result  Adjoint

	// cotangent holds x̄/a and ȳ/b, the potentials' cotangents divided by the weights. Unlike x̄ and ȳ, these ratios
	// keep their information at a zero weight.
	cotangent vec.Pair

	pending *Terms // pending holds the terms of L̄ that have not yet been sent to the sink.

	// gains holds exp(potential − the potential absorbed in the kernel) for the rows and the columns, at the half step
	// being undone.
	gains   vec.Pair
	factors vec.Pair // factors holds the two vectors of the rank-one term for the half step being undone.
	scratch vec.Pair // scratch has room for the potentials before damping and over-relaxation.
	zeros   []float64
}

// Backpropagate carries the cotangent of a loss backward from the state "final", through at most halfSteps Sinkhorn
// half steps.
//
// The argument "cotangent" holds the cotangents of the row and column potentials, divided by the weights, and is
// overwritten. lossSize is the rough magnitude of the loss; backpropagation stops early once the cotangent is
// negligible beside it. The cotangent of the logits −C/ε is the sum of the terms that sink receives and of the
// result's LastTerms. If sink is nil, that cotangent is not computed.
//
// On return, the iterator's kernel has absorbed the potentials in final.Absorbed.
func (t *Tape) Backpropagate(
	ctx context.Context, final *State, halfSteps int, cotangent vec.Pair, lossSize float64, sink Sink,
) (Adjoint, error) {
	p := t.it.Problem
	finalPosition := p.Order.Position(final.K)
	halfSteps = min(halfSteps, finalPosition-int(p.Order.StartSide()))
	r := newReversePass(t.it, halfSteps, cotangent, sink)
	withoutProgress := progress.With(ctx, nil)
	for done := range halfSteps {
		if max(vec.MaxAbs(cotangent[rows]), vec.MaxAbs(cotangent[cols])) <= negligibleCotangent*lossSize {
			break
		}
		if err := progress.Report(ctx, "backpropagating", done/2, halfSteps/2); err != nil {
			return Adjoint{}, err
		}
		position := finalPosition - done
		round := (position - 1) / 2
		side := vec.Side(position % 2)
		if !t.holds(round) {
			r.flushTerms() // Recomputing the round may rebuild the kernel, which the pending terms depend on.
		}
		entry, err := t.entry(withoutProgress, round)
		if err != nil {
			return Adjoint{}, err
		}
		potentials := entry.softmaxPotentials(side, r.scratch[side])
		r.undo(side, potentials, entry.gauge(), t.it.Settings.forStep(p.Order, position))
	}
	if !t.it.hasKernelOf(final) {
		r.flushTerms()
		r.kernel.Absorb(p.Logits, final.Absorbed)
	}
	if !r.pending.isEmpty() {
		r.result.LastTerms = r.pending
	}
	return r.result, nil
}

func newReversePass(it *Iterator, halfSteps int, cotangent vec.Pair, sink Sink) *reversePass {
	p := it.Problem
	n, m := p.Dims()
	return &reversePass{
		problem:   p,
		kernel:    it.Kernel,
		damping:   [2]*Damping{p.Damping(rows), p.Damping(cols)},
		sink:      sink,
		result:    Adjoint{Consumed: vec.NewPair(n, m), Remaining: cotangent},
		cotangent: cotangent,
		pending:   newTerms(n, m, halfSteps),
		gains:     vec.NewPair(n, m),
		factors:   vec.NewPair(n, m),
		scratch:   vec.NewPair(n, m),
		zeros:     make([]float64, max(n, m)),
	}
}

// undo backpropagates through one Sinkhorn half step on the given side, and updates r.cotangent. potentials[side]
// is the step's result before damping and over-relaxation. potentials[side.Other()] is the step's input.
func (r *reversePass) undo(side vec.Side, potentials vec.Pair, gauge float64, step stepSettings) {
	other := side.Other()
	weights := r.problem.Weights
	damping := r.damping[side]
	r.setGains(potentials)

	r.result.Eta[side] += damping.etaAdjoint(r.cotangent[side], weights[side], potentials[side], gauge, step)
	undoHalfStep(r.factors[side], r.result.Consumed[side], r.cotangent[side], weights[side], r.gains[side],
		damping.Tau, step)
	if r.sink != nil {
		floats.MulTo(r.factors[other], r.gains[other], weights[other])
		if r.pending.isFull() {
			r.flushTerms()
		}
		r.pending.add(r.factors)
	}

	// r.pending has copied r.factors, so r.factors[other] can be reused. It receives this step's contribution to the
	// other side's cotangent.
	share := r.factors[other]
	r.kernel.Apply(other, share, r.factors[side])
	floats.Mul(share, r.gains[other])
	floats.Add(r.cotangent[other], share)
	if !r.problem.Unbalanced() {
		// The loss does not change if a constant is added to one potential and subtracted from the other. So the
		// cotangents of the two potentials have equal sums in exact arithmetic. Any difference is rounding error. It is
		// removed here, because later steps would never shrink it.
		imbalance := kernel.Dot(weights[side], r.cotangent[side]) - kernel.Dot(weights[other], r.cotangent[other])
		floats.AddConst(imbalance, r.cotangent[other])
	}
}

// setGains sets r.gains to exp(potential − absorbed) for the rows and the columns, where absorbed is the potential
// already built into the kernel. If a gain is out of range, setGains rebuilds the kernel at the given potentials,
// which makes every gain 1.
func (r *reversePass) setGains(potentials vec.Pair) {
	absorbed := r.kernel.Absorbed()
	inRange := r.computeGains(r.gains[rows], potentials[rows], absorbed[rows]) &&
		r.computeGains(r.gains[cols], potentials[cols], absorbed[cols])
	if inRange {
		return
	}
	r.flushTerms()
	r.kernel.Absorb(r.problem.Logits, potentials)
	vec.Fill(r.gains[rows], 1)
	vec.Fill(r.gains[cols], 1)
}

// computeGains sets dst = exp(potential − absorbed), and reports true. If the two potentials are too far apart for the
// kernel to be accurate, it reports false and leaves dst invalid.
func (r *reversePass) computeGains(dst, potential, absorbed []float64) bool {
	floats.SubTo(dst, potential, absorbed)
	low, high := kernel.Range(dst)
	inRange := max(-low, high) <= maxReverseDrift && high-low <= r.kernel.Reach()
	if inRange {
		kernel.Exp(dst, dst, r.zeros, 0)
	}
	return inRange
}

// flushTerms sends the pending terms to the sink. It must be called before the kernel is rebuilt.
func (r *reversePass) flushTerms() {
	if !r.pending.isEmpty() {
		r.sink(r.pending)
		r.pending.reset()
	}
}
