package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// ResolvedGap is the smallest spectral gap that float64 can tell from zero.
const ResolvedGap = laplace.MinResolvedValue

// Spectrum holds the leading eigenvalues of A, the Jacobian of one Sinkhorn iteration at a given state.
type Spectrum struct {
	Values  []float64
	Gaps    []float64
	Vectors *mat.Dense
	Status  Status

	// Gap is 1 − λ₂, or 1 − λ₁ if the problem is unbalanced. It is set even if only one eigenvalue was asked for.
	Gap float64

	state *loop.State // The iterate or limit at which the Jacobian was evaluated.
}

// SpectrumAt returns the largest eigenvalues of the Jacobian of one Sinkhorn iteration at the state st. top is the
// number of eigenvalues to return, or 0 for all of them. The computation is in float64, even if st is in low
// precision.
func SpectrumAt(ctx context.Context, st State, top int, wantVectors bool) (*Spectrum, error) {
	if err := checkTop(top); err != nil {
		return nil, err
	}
	state, err := st.inFloat64()
	if err != nil {
		return nil, err
	}
	kernel, err := state.Kernel()
	if err != nil {
		return nil, err
	}
	return spectrumOf(ctx, state, limit.PlanOf(state, kernel), top, wantVectors)
}

// LimitWithSpectrum returns the limit, and the largest eigenvalues of the iteration's Jacobian at the limit.
// Computing both together lets them share one kernel matrix and one eigenvalue computation.
func (s *Solver) LimitWithSpectrum(ctx context.Context, top int, wantVectors bool) (*Limit, *Spectrum, error) {
	if err := checkTop(top); err != nil {
		return nil, nil, err
	}
	state, plan, err := limit.Find(ctx, s.limitProblem, nil)
	if err != nil {
		return nil, nil, err
	}
	sp, err := spectrumOf(ctx, state, plan, top, wantVectors)
	if err != nil {
		return nil, nil, err
	}
	l, err := s.completeLimit(ctx, state, plan)
	return l, sp, err
}

func checkTop(top int) error {
	if top < 0 {
		return invalid("top", "it is %d; give a number of eigenvalues, or 0 for all", top)
	}
	return nil
}

// spectrumOf returns the largest eigenvalues of the iteration's Jacobian at the given state. The caller also passes
// the plan of that state. top is the number of eigenvalues, or 0 for all of them.
func spectrumOf(
	ctx context.Context, state *loop.State, plan *limit.Plan, top int, wantVectors bool,
) (*Spectrum, error) {
	count, _ := state.Problem.Dims()
	if top > 0 {
		count = min(count, top)
	}
	gaps, vectors, converged, err := plan.Spectrum(ctx, count, wantVectors)
	if err != nil {
		return nil, err
	}
	sp := &Spectrum{
		Values:  vec.Tabulate(count, func(k int) float64 { return 1 - gaps[k] }),
		Gaps:    gaps[:count],
		Vectors: vectors,
		Status:  Converged,
		Gap:     gaps[1],
		state:   state,
	}
	if state.Problem.Unbalanced() {
		sp.Gap = gaps[0]
	}
	if !converged {
		sp.Status = NotConverged
	}
	return sp, nil
}

// Shares reports how much of st's offset lies along each eigenvector. The offset is the row potentials of st minus
// those at which the spectrum was computed. Each column of vectors is an eigenvector.
//
// Element k of the result is the fraction of the offset's squared norm that lies along eigenvector k. The norm is
// weighted by the plan's row sums.
func (sp *Spectrum) Shares(st State, vectors *mat.Dense) []float64 {
	base := sp.state
	n := len(base.RowSums)
	f, gauge := st.rowPotentials(base)
	difference := vec.Tabulate(n, func(i int) float64 {
		if base.Problem.Weights[vec.Rows][i] == 0 {
			return 0
		}
		return f[i] - base.Halves[vec.Rows].Potential[i]
	})
	// The gauge is a constant added to the row potentials. It affects an unbalanced loop, so include it in the
	// difference. It has no effect on a balanced loop, so remove it by centring the difference.
	if base.Problem.Unbalanced() {
		floats.AddConst(gauge-base.Gauge, difference)
	} else {
		base.Problem.Blocks.Centre(vec.Rows, difference, base.RowSums)
	}
	weighted := vec.Product(base.RowSums, difference)
	squaredNorm := floats.Dot(weighted, difference)
	return vec.Tabulate(vectors.RawMatrix().Cols, func(k int) float64 {
		coefficient := mat.Dot(vectors.ColView(k), mat.NewVecDense(n, weighted))
		return min(1, vec.Ratio(vec.Square(coefficient), squaredNorm))
	})
}
