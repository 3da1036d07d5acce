package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

const (
	// reverseReach is how far, in logs, a potential may lie from the absorbed one.
	reverseReach = 100
	// pendingTerms is how many rank-one terms of L̄ are added in one pass.
	pendingTerms = 48
	// vanished is the fraction of the seed at which earlier steps no longer matter.
	vanished = 1e-200
)

// reverse undoes the two halves of each step. With E_ij = exp(f_i + L_ij + g_j),
//
//	f_i = −log Σ_j b_j exp(L_ij + g_j)  gives  b̄ −= Eᵀf̄,  ḡ = −b ∘ Eᵀf̄,  L̄ −= diag(f̄) E diag(b),
//	g_j = −log Σ_i a_i exp(L_ij + f_i)  gives  ā −= E ḡ,  f̄ −= a ∘ E ḡ,  L̄ −= diag(a) E diag(ḡ).
//
// E is a scaling of the absorbed kernel, so each term of L̄ is K times a rank-one matrix.
type reverse struct {
	*absorbed
	rest             *kernel.Matrix // L̄, less the pending terms
	left, right      *kernel.Matrix // the factors of those terms
	pending          int
	rowGain, colGain []float64 // E = diag(rowGain) K diag(colGain)
}

// backpropagate returns the adjoint of the seed's loss through all the steps on
// the tape. It borrows the seed's kernel, and leaves it as it was.
func (t *tape) backpropagate(ctx context.Context, s *seed) (adjoint, error) {
	r := &reverse{
		absorbed: s.absorbed, rest: kernel.NewMatrix(s.n, s.m),
		left: kernel.NewMatrix(pendingTerms, s.n), right: kernel.NewMatrix(pendingTerms, s.m),
		rowGain: make([]float64, s.n), colGain: make([]float64, s.m),
	}
	last := s.state.k
	bar := adjoint{a: make([]float64, s.n), b: slices.Clone(s.colMean), row: make([]float64, s.n), col: make([]float64, s.m), rest: r.rest}
	// f̄ = a ∘ pull, and a's gradient gathers the pulls.
	pull, gBar := product(s.rowGain(), s.rowMean), product(s.b, s.colMean)
	fBar, f := make([]float64, s.n), make([]float64, s.n)
	var gauge float64
	for k := last; k >= 0; k-- {
		if err := advance(ctx, "backpropagating", last-k, last); err != nil {
			return adjoint{}, err
		}
		if k < last && (k+1)%t.length == 0 {
			r.flush()
			if err := t.replay(ctx, k); err != nil {
				return adjoint{}, err
			}
		}
		entry := t.entries[k%t.length]
		if k < last {
			floats.AddConst(gauge-entry.gauge, f)
			r.undoRows(gBar, f, entry.g, fBar)
			floats.Add(bar.b, gBar)
			floats.Mul(gBar, s.b)
			clear(pull)
		}
		r.undoColumns(fBar, entry.f, entry.g, gBar)
		floats.Add(pull, fBar)
		// The loss ignores a constant in x, so any that f̄ holds is rounding, and would never decay.
		floats.AddConst(-floats.Dot(s.a, pull), pull)
		floats.MulTo(fBar, s.a, pull)
		if k > 0 { // x₀ does not depend on a
			floats.Add(bar.a, pull)
		}
		if largestSize(pull) <= vanished*s.size {
			break
		}
		copy(f, entry.f)
		gauge = entry.gauge
	}
	r.flush()
	bar.x0 = fBar
	s.absorb(s.state.alpha, s.state.beta)
	return bar, nil
}

// undoRows sets dst = −Eᵀf̄, and adds its term to L̄.
func (r *reverse) undoRows(dst, f, g, fBar []float64) {
	left, right := r.newTerm(f, g)
	floats.MulTo(left, r.rowGain, fBar)
	floats.Scale(-1, left)
	floats.MulTo(right, r.colGain, r.b)
	r.team.MulTransVec(dst, r.k, left)
	floats.Mul(dst, r.colGain)
}

// undoColumns sets dst = −Eḡ, and adds its term to L̄.
func (r *reverse) undoColumns(dst, f, g, gBar []float64) {
	left, right := r.newTerm(f, g)
	floats.MulTo(left, r.rowGain, r.a)
	floats.MulTo(right, r.colGain, gBar)
	floats.Scale(-1, right)
	r.team.MulVec(dst, r.k, right)
	floats.Mul(dst, r.rowGain)
}

// newTerm sets the gains for the potentials f and g, absorbing them if they are
// far, and returns the factors of a new term to fill in.
func (r *reverse) newTerm(f, g []float64) (left, right []float64) {
	if !gains(r.rowGain, f, r.alpha) || !gains(r.colGain, g, r.beta) {
		r.flush()
		r.absorb(f, g)
		fill(r.rowGain, 1)
		fill(r.colGain, 1)
	}
	if r.pending == pendingTerms {
		r.flush()
	}
	r.pending++
	return r.left.Row(r.pending - 1), r.right.Row(r.pending - 1)
}

// gains sets dst = exp(potential − base), unless they are too far apart.
func gains(dst, potential, base []float64) bool {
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
	r.team.Each(func(chunk, lo, hi int) {
		sum := r.buffers[chunk].work
		var weights [pendingTerms]float64
		for i := lo; i < hi; i++ {
			for term := range r.pending {
				weights[term] = r.left.Row(term)[i]
			}
			clear(sum)
			kernel.Combine(sum, weights[:r.pending], r.right)
			kernel.MulNonzero(sum, r.k.Row(i), sum)
			kernel.Axpy(r.rest.Row(i), 1, sum)
		}
	})
	r.pending = 0
}
