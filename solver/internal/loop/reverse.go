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
	// maxReverseDrift is how far a potential may lie from the absorbed potential before reverse mode rebuilds the kernel.
	maxReverseDrift = 100
	// maxPendingTerms is how many rank-one terms of the logits' cotangent L̄ are collected before one pass over the
	// kernel adds them all.
	maxPendingTerms = 48
	// negligibleCotangent ends backpropagation early. Once the cotangent is below this fraction of the loss's size,
	// the earlier steps cannot change the gradient.
	negligibleCotangent = 1e-200
)

// Adjoint holds the cotangents that backpropagation passes to the weights, the starting point and the penalties.
type Adjoint struct {
	// Consumed holds, for each side, the sum of ω x̄/a over the half steps that were backpropagated. ω is the
	// over-relaxation factor, x̄ is the cotangent of the step's result, and a holds the weights.
	Consumed vec.Pair
	// Remaining holds, for each side, the cotangent divided by the weights (x̄/a), at the earliest potentials that
	// backpropagation reached.
	Remaining vec.Pair
	// Eta is the cotangent of each side's η = ε/ρ.
	Eta [2]float64
}

// Sink receives L̄, the cotangent of the logits, in parts that add up to the whole.
type Sink struct {
	// Add receives one part of the logits' cotangent L̄, restricted to the span s of one row. It may overwrite the
	// slice entries. It accumulates its results in sums.
	Add func(s *geometry.Span, entries, sums []float64)
	// Sums is the total of everything that the calls to Add have accumulated.
	Sums []float64
}

// reversePass backpropagates through the half steps, one at a time. A half step on the rows computes the sums T = K
// V from the kernel K and the columns' scaling V. So the cotangent T̄ adds to the cotangents of the logits L and of
// the column potential y:
//
//	L̄ += K ∘ (T̄ ⊗ V),   ȳ += V ∘ KᵀT̄.
//
// Each term of L̄ is K times a rank-one matrix, so many terms can be added in one pass over K.
type reversePass struct {
	problem *Problem
	kernel  geometry.Kernel
	damping [2]*Damping
	sink    *Sink
	result  Adjoint

	// cotangent holds x̄/a and ȳ/b. Unlike x̄ and ȳ, these ratios keep their information at a zero weight.
	cotangent vec.Pair

	// The terms that have not yet been added to L̄ sum to K ∘ (rowFactors × colFactors).
	rowFactors   *kernel.Matrix
	colFactors   *kernel.Matrix
	pendingTerms int

	gains   vec.Pair // gains holds exp(f − α) and exp(g − β) for the half step being undone.
	factors vec.Pair // factors holds the two vectors of the rank-one term for the half step being undone.
	scratch vec.Pair // scratch has room for the potentials before damping and over-relaxation.
	zeros   []float64
}

// Backpropagate carries the cotangent of a loss backward through at most halfSteps half steps. The argument final
// is the state from which it starts.
//
// The argument cotangent holds x̄/a and ȳ/b, the potentials' cotangents divided by the weights, and is overwritten.
// The argument lossSize is the rough size of the loss, which decides when the cotangent has become negligible. On
// return, the iterator's kernel has the same absorbed potentials as the state final. The sink is nil if the
// cotangent of the logits is not needed.
func (t *Tape) Backpropagate(
	ctx context.Context, final *State, halfSteps int, cotangent vec.Pair, lossSize float64, sink *Sink,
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
	r.flushTerms()
	if !t.it.hasKernelOf(final) {
		r.kernel.Absorb(p.Logits, final.Absorbed)
	}
	return r.result, nil
}

func newReversePass(it *Iterator, halfSteps int, cotangent vec.Pair, sink *Sink) *reversePass {
	p := it.Problem
	n, m := p.Dims()
	terms := max(1, min(maxPendingTerms, halfSteps))
	return &reversePass{
		problem:    p,
		kernel:     it.Kernel,
		damping:    [2]*Damping{p.Damping(rows), p.Damping(cols)},
		sink:       sink,
		result:     Adjoint{Consumed: vec.NewPair(n, m), Remaining: cotangent},
		cotangent:  cotangent,
		rowFactors: kernel.NewMatrix(n, terms),
		colFactors: kernel.NewMatrix(terms, m),
		gains:      vec.NewPair(n, m),
		factors:    vec.NewPair(n, m),
		scratch:    vec.NewPair(n, m),
		zeros:      make([]float64, max(n, m)),
	}
}

// undo applies the adjoint of one half step on the given side. The potentials come from tapeEntry.softmaxPotentials.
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
		r.queueTerm()
	}

	// The term has been copied to the queue, so factors[other] can be reused. It now holds this step's contribution to
	// the other side's cotangent.
	share := r.factors[other]
	r.kernel.Apply(other, share, r.factors[side])
	floats.Mul(share, r.gains[other])
	floats.Add(r.cotangent[other], share)
	if !r.problem.Unbalanced() {
		// The loss does not change when a constant moves from y to x, so Σx̄ = Σȳ in exact arithmetic.
		// Any difference is rounding error. It is removed here, because later steps would never shrink it.
		imbalance := kernel.Dot(weights[side], r.cotangent[side]) - kernel.Dot(weights[other], r.cotangent[other])
		floats.AddConst(imbalance, r.cotangent[other])
	}
}

// setGains computes the gains exp(potential − absorbed potential) of both sides.
// If the potentials are too far from the absorbed potentials, setGains rebuilds the kernel so that every gain is 1.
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

// queueTerm appends the rank-one term in r.factors to the queue of pending terms. If the queue is full, queueTerm
// flushes the queue first.
func (r *reversePass) queueTerm() {
	if r.pendingTerms == r.colFactors.Rows {
		r.flushTerms()
	}
	copy(r.colFactors.Row(r.pendingTerms), r.factors[cols])
	for i, factor := range r.factors[rows] {
		r.rowFactors.Row(i)[r.pendingTerms] = factor
	}
	r.pendingTerms++
}

// flushTerms sends the queued rank-one terms of the logits' cotangent L̄ to r.sink, in one pass over the kernel.
func (r *reversePass) flushTerms() {
	if r.pendingTerms == 0 {
		return
	}
	colFactors := *r.colFactors
	colFactors.Rows = r.pendingTerms
	totals := r.kernel.SumSpans(len(r.sink.Sums), func(span *geometry.Span, sums []float64) {
		clear(span.Work)
		kernel.Combine(span.Work, r.rowFactors.Row(span.Row)[:r.pendingTerms], span.GatherRows(&colFactors))
		kernel.MulNonzero(span.Work, span.K, span.Work)
		r.sink.Add(span, span.Work, sums)
	})
	floats.Add(r.sink.Sums, totals)
	r.pendingTerms = 0
}
