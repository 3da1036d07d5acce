package solver

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// ResolvedGap is the least gap that float64 tells from zero.
const ResolvedGap = laplace.Resolved

// SpectrumSettings chooses what State.Spectrum computes.
type SpectrumSettings struct {
	// Top is the number of leading eigenvalues. The default, 0, means all n,
	// which takes time cubic in min(n, m).
	Top int
	// Vectors asks for eigenvectors too.
	Vectors bool
}

// Spectrum holds leading eigenvalues of the Jacobian of F (Lemma 4.1),
//
//	A = diag(1/r) P diag(1/c) Pᵀ,   r = P1,   c = Pᵀ1.
//
// They are real and in [0, 1], and at most min(n, m) are not zero. Those of
// G = A − 1rᵀ are the same with the first moved to 0 (Lemma 6.1). If the problem
// is unbalanced, A has the factor τ₁τ₂, and so no eigenvalue 1.
type Spectrum struct {
	Values []float64 // descending, from the eigenvalue 1 or τ₁τ₂
	Gaps   []float64 // 1 − λ, found from the Laplacian rather than by subtraction

	// Vectors has right eigenvectors as its columns, a value for each source,
	// orthonormal for the weights r. It stops before the eigenvalues that are zero
	// to rounding, and is nil unless asked for.
	Vectors *mat.Dense

	// Status is Converged, or NotConverged if the values are only lower bounds.
	Status Status

	of  *loop.State
	gap float64
}

// Spectrum returns eigenvalues of A at this state.
func (st *State) Spectrum(ctx context.Context, settings SpectrumSettings) (*Spectrum, error) {
	if settings.Top < 0 {
		return nil, &model.InputError{Field: "top", Reason: fmt.Sprintf("it is %d; give a number of eigenvalues, or 0 for all", settings.Top)}
	}
	if st.format != nil {
		exact, _, err := st.format.solver.inFloat64(st.format.State)
		if err != nil {
			return nil, err
		}
		st = &State{loop: exact}
	}
	p := st.loop.Problem
	count, _ := p.Dims()
	if settings.Top > 0 {
		count = min(count, settings.Top)
	}
	kernel, err := st.loop.Kernel()
	if err != nil {
		return nil, err
	}
	gaps, vectors, settled, err := limit.PlanOf(st.loop, kernel).Spectrum(ctx, count, settings.Vectors)
	if err != nil {
		return nil, err
	}
	sp := &Spectrum{Gaps: gaps[:count], Vectors: vectors, Status: Converged, of: st.loop, gap: gaps[1]}
	if p.Unbalanced() {
		sp.gap = gaps[0]
	}
	if sp.Values = vec.Tabulate(count, func(k int) float64 { return 1 - gaps[k] }); !settled {
		sp.Status = NotConverged
	}
	return sp, nil
}

// Gap returns 1 − λ₂, which is 1 if there is no second eigenvalue, or 1 − τ₁τ₂ if the problem is unbalanced.
func (sp *Spectrum) Gap() float64 { return sp.gap }

// Shares splits the distance from st to the spectrum's own state, x_k − x*, among
// its Vectors. Each share is a fraction of the squared norm weighted by r, which
// ignores constants; the first share is therefore 0, unless the problem is unbalanced. It is nil without Vectors.
func (sp *Spectrum) Shares(st *State) []float64 {
	if sp.Vectors == nil {
		return nil
	}
	at, n := sp.of, len(sp.of.RowSums)
	f, gauge := st.rowPotentials(at)
	difference := vec.Tabulate(n, func(i int) float64 {
		if at.Problem.Weights[vec.Rows][i] == 0 {
			return 0
		}
		return f[i] - at.Halves[vec.Rows].Potential[i]
	})
	if at.Problem.Unbalanced() {
		floats.AddConst(gauge-at.Gauge, difference)
	} else {
		at.Problem.Blocks.Centre(vec.Rows, difference, at.RowSums)
	}
	weighted := vec.Product(at.RowSums, difference)
	total := floats.Dot(weighted, difference)
	return vec.Tabulate(sp.Vectors.RawMatrix().Cols, func(k int) float64 {
		return min(1, vec.Ratio(vec.Square(mat.Dot(sp.Vectors.ColView(k), mat.NewVecDense(n, weighted))), total))
	})
}

// rowPotentials returns f and its gauge, to compare with those of another state.
func (st *State) rowPotentials(at *loop.State) (f []float64, gauge float64) {
	if st.format != nil {
		return st.format.rowPotentials(at), at.Gauge
	}
	return st.loop.Halves[vec.Rows].Potential, st.loop.Gauge
}
