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
	// reverseReach is how far, in logs, a potential may lie from the absorbed one.
	reverseReach = 100
	// pendingTerms is how many rank-one terms of L̄ are added in one pass.
	pendingTerms = 48
	// vanished is the fraction of the first pull at which earlier steps no longer matter.
	vanished = 1e-200
)

// Adjoint is what the steps pass back to the recursion's data.
type Adjoint struct {
	Spent vec.Pair   // the sum over the steps of ω x̄/a
	Left  vec.Pair   // x̄/a at the potentials where the sweep ended
	Eta   [2]float64 // η̄
}

// Sink takes L̄ in parts, a span at a time, and may overwrite them.
type Sink struct {
	Add  func(s *geometry.Span, entries, sums []float64)
	Sums []float64 // the total of what Add has added to its sums
}

// reverse undoes half steps. One on the rows has T = K V, so its T̄ gives
//
//	L̄ += K ∘ (T̄ ⊗ V),   ȳ += V ∘ KᵀT̄,
//
// and each term of L̄ is K times a rank-one matrix.
type reverse struct {
	problem *Problem
	kernel  geometry.Kernel
	damping [2]*Damping
	bar     Adjoint
	sink    *Sink
	pull    vec.Pair // x̄ = a ∘ pull, which keeps its meaning at an empty bin

	left, right    *kernel.Matrix // the terms not yet in L̄ are K ∘ (left right)
	pending        int
	zeros          []float64
	gains, factors vec.Pair // exp(f − α), and the two vectors of one term
}

// Backpropagate carries x̄ = a ∘ pull and ȳ = b ∘ pull, of a loss of about that size at a state on the tape,
// through at most that many half steps. It overwrites pull, and leaves the kernel at the state.
func (t *Tape) Backpropagate(ctx context.Context, final *State, halfSteps int, pull vec.Pair, size float64, sink *Sink) (Adjoint, error) {
	p := t.it.Problem
	n, m := p.Dims()
	r := &reverse{problem: p, kernel: t.it.Kernel, sink: sink, zeros: make([]float64, max(n, m)), pull: pull, bar: Adjoint{Spent: vec.NewPair(n, m), Left: pull}, gains: vec.NewPair(n, m), factors: vec.NewPair(n, m)}
	end := p.Order.Position(final.K)
	halfSteps = min(halfSteps, end-int(p.Order.Given()))
	terms := max(1, min(pendingTerms, halfSteps))
	r.left, r.right, r.damping = kernel.NewMatrix(n, terms), kernel.NewMatrix(terms, m), [2]*Damping{p.Damping(rows), p.Damping(cols)}
	quiet := progress.With(ctx, nil)
	for done := 0; done < halfSteps && !(max(vec.MaxAbs(pull[rows]), vec.MaxAbs(pull[cols])) <= vanished*size); done++ {
		if err := progress.Report(ctx, "backpropagating", done/2, halfSteps/2); err != nil {
			return Adjoint{}, err
		}
		position := end - done
		round, side := (position-1)/2, vec.Side(position%2)
		if !t.holds(round) {
			r.flush()
		}
		entry, err := t.entry(quiet, round)
		if err != nil {
			return Adjoint{}, err
		}
		r.undo(side, entry.step(side), entry.gauge, t.it.Relax.at(p.Order, position))
	}
	if r.flush(); !t.it.absorbs(final) {
		r.kernel.Absorb(p.Logits, final.Absorbed)
	}
	return r.bar, nil
}

// undo takes back the half step on one side that found the given potentials.
func (r *reverse) undo(side vec.Side, potentials vec.Pair, gauge, omega float64) {
	other, weights, damping := side.Other(), r.problem.Weights, r.damping[side]
	r.makeRoom(potentials)
	r.bar.Eta[side] += damping.undoEta(r.pull[side], weights[side], potentials[side], gauge, omega)
	undo(r.factors[side], r.bar.Spent[side], r.pull[side], weights[side], r.gains[side], damping.Tau, omega)
	floats.MulTo(r.factors[other], r.gains[other], weights[other])
	copy(r.right.Row(r.pending), r.factors[cols])
	for i, factor := range r.factors[rows] {
		r.left.Row(i)[r.pending] = factor
	}
	r.pending++
	r.kernel.Apply(other, r.factors[other], r.factors[side])
	floats.Mul(r.factors[other], r.gains[other])
	floats.Add(r.pull[other], r.factors[other])
	if !r.problem.Unbalanced() {
		// The loss ignores a constant moved from y to x, so Σx̄ − Σȳ is rounding, and would never decay.
		floats.AddConst(kernel.Dot(weights[side], r.pull[side])-kernel.Dot(weights[other], r.pull[other]), r.pull[other])
	}
}

// makeRoom sets the gains for the potentials, absorbing them if they are far, and frees a term.
func (r *reverse) makeRoom(potentials vec.Pair) {
	if at := r.kernel.Absorbed(); !r.nearGains(r.gains[rows], potentials[rows], at[rows]) || !r.nearGains(r.gains[cols], potentials[cols], at[cols]) {
		r.flush()
		r.kernel.Absorb(r.problem.Logits, potentials)
		vec.Fill(r.gains[rows], 1)
		vec.Fill(r.gains[cols], 1)
	}
	if r.pending == r.right.Rows {
		r.flush()
	}
}

// nearGains sets dst = exp(potential − base), unless they are too far apart.
func (r *reverse) nearGains(dst, potential, base []float64) bool {
	low, high := kernel.Range(floats.SubTo(dst, potential, base))
	if !(max(-low, high) <= reverseReach && high-low <= r.kernel.Reach()) {
		return false
	}
	kernel.Exp(dst, dst, r.zeros, 0)
	return true
}

// flush adds the pending terms to L̄.
func (r *reverse) flush() {
	if r.pending == 0 {
		return
	}
	terms := *r.right
	terms.Rows = r.pending
	floats.Add(r.sink.Sums, r.kernel.SumSpans(len(r.sink.Sums), func(s *geometry.Span, sums []float64) {
		clear(s.Work)
		kernel.Combine(s.Work, r.left.Row(s.Row)[:r.pending], s.OfRows(&terms))
		kernel.MulNonzero(s.Work, s.K, s.Work)
		r.sink.Add(s, s.Work, sums)
	}))
	r.pending = 0
}
