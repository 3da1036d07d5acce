package loop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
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
	Weights vec.Pair       // ā and b̄
	Start   []float64      // x̄₀
	Logits  *kernel.Matrix // L̄
}

// reverse undoes half steps. One on the rows has T = K V, so its T̄ gives
//
//	L̄ += K ∘ (T̄ ⊗ V),   ȳ += V ∘ KᵀT̄,
//
// and each term of L̄ is K times a rank-one matrix.
type reverse struct {
	problem *Problem
	kernel  geometry.Kernel
	bar     Adjoint
	pull    vec.Pair // x̄ = a ∘ pull, which keeps its meaning at an empty bin

	left, right    *kernel.Matrix // the terms not yet in L̄ are K ∘ (left right)
	pending        int
	gains, factors vec.Pair // exp(f − α), and the two vectors of one term
}

// Backpropagate carries x̄ = a ∘ pull and ȳ = b ∘ pull, of a loss of about that size, through
// all the steps on the tape. It overwrites pull, and leaves the kernel as it was.
func (t *Tape) Backpropagate(ctx context.Context, pull vec.Pair, size float64) (_ Adjoint, err error) {
	p, final := t.it.Problem, t.it.State()
	n, m := p.Dims()
	r := &reverse{problem: p, kernel: t.it.Kernel, pull: pull, bar: Adjoint{Weights: vec.NewPair(n, m)}, gains: vec.NewPair(n, m), factors: vec.NewPair(n, m)}
	if r.bar.Logits, err = memory.Matrix(n, m); err != nil {
		return Adjoint{}, err
	}
	r.left, r.right = kernel.NewMatrix(n, pendingTerms), kernel.NewMatrix(pendingTerms, m)
	f, gauge := make([]float64, n), 0.0 // of iterate k + 1
	for k := final.K; k >= 0; k-- {
		if err := progress.Report(ctx, "backpropagating", final.K-k, final.K); err != nil {
			return Adjoint{}, err
		}
		if k < final.K && (k+1)%t.length == 0 {
			r.flush()
			if err := t.replay(ctx, k); err != nil {
				return Adjoint{}, err
			}
		}
		entry := t.entries[k%t.length]
		if k < final.K {
			floats.AddConst(gauge-entry.gauge, f)
			r.undo(rows, vec.Pair{f, entry.potentials[cols]})
		}
		if r.undo(cols, entry.potentials); vec.MaxAbs(pull[rows]) <= vanished*size {
			break
		}
		copy(f, entry.potentials[rows])
		gauge = entry.gauge
	}
	r.flush()
	r.bar.Start = vec.Product(p.Weights[rows], pull[rows])
	r.kernel.Absorb(p.Logits, final.Absorbed)
	return r.bar, nil
}

// undo takes back the half step on one side that ended at the given potentials.
func (r *reverse) undo(side vec.Side, potentials vec.Pair) {
	other, weights := side.Other(), r.problem.Weights
	r.makeRoom(potentials)
	undo(r.factors[side], r.bar.Weights[side], r.pull[side], weights[side], r.gains[side])
	floats.MulTo(r.factors[other], r.gains[other], weights[other])
	copy(r.right.Row(r.pending), r.factors[cols])
	for i, factor := range r.factors[rows] {
		r.left.Row(i)[r.pending] = factor
	}
	r.pending++
	r.kernel.Apply(other, r.factors[other], r.factors[side])
	floats.Mul(r.factors[other], r.gains[other])
	floats.Add(r.pull[other], r.factors[other])
	// The loss ignores a constant in x, so any that x̄ holds is rounding, and would never decay.
	floats.AddConst(-kernel.Dot(weights[other], r.pull[other]), r.pull[other])
}

// makeRoom sets the gains for the potentials, absorbing them if they are far, and frees a term.
func (r *reverse) makeRoom(potentials vec.Pair) {
	if at := r.kernel.Absorbed(); !nearGains(r.gains[rows], potentials[rows], at[rows]) || !nearGains(r.gains[cols], potentials[cols], at[cols]) {
		r.flush()
		r.kernel.Absorb(r.problem.Logits, potentials)
		vec.Fill(r.gains[rows], 1)
		vec.Fill(r.gains[cols], 1)
	}
	if r.pending == pendingTerms {
		r.flush()
	}
}

// nearGains sets dst = exp(potential − base), unless they are too far apart.
func nearGains(dst, potential, base []float64) bool {
	for i := range dst {
		if dst[i] = potential[i] - base[i]; !(math.Abs(dst[i]) <= reverseReach) {
			return false
		}
		dst[i] = math.Exp(dst[i])
	}
	return true
}

// flush adds the pending terms to L̄.
func (r *reverse) flush() {
	if r.pending == 0 {
		return
	}
	r.kernel.SumSpans(0, func(s *geometry.Span, _ []float64) {
		clear(s.Work)
		kernel.Combine(s.Work, r.left.Row(s.Row)[:r.pending], r.right.From(s.Col))
		kernel.MulNonzero(s.Work, s.K, s.Work)
		kernel.Axpy(s.Of(r.bar.Logits.Row(s.Row)), 1, s.Work)
	})
	r.pending = 0
}
