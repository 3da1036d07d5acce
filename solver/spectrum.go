package solver

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/engine"
)

// ResolvedGap is the smallest spectral gap that float64 can tell from zero.
const ResolvedGap = engine.ResolvedGap

// SpectrumSettings chooses what State.Spectrum computes.
type SpectrumSettings struct {
	// Top is the number of leading eigenvalues to compute. The default, 0, asks for all n eigenvalues, which takes
	// time cubic in min(n, m).
	Top int
	// Vectors asks for eigenvectors too.
	Vectors bool
}

// Spectrum holds the leading eigenvalues of the Jacobian of one Sinkhorn iteration (Lemma 4.1 of the paper),
//
//	A = diag(1/r) P diag(1/c) Pᵀ,   r = P1,   c = Pᵀ1.
//
// The eigenvalues are real and lie in [0, 1], and at most min(n, m) of them are not zero. G = A − 1rᵀ has the same
// eigenvalues, except that the first is moved to 0 (Lemma 6.1). If the problem is unbalanced, A is multiplied by
// the damping factors τ₁τ₂, and so has no eigenvalue 1.
type Spectrum struct {
	// Values holds the eigenvalues in descending order. The first is 1, or τ₁τ₂ if the problem is unbalanced.
	Values []float64
	// Gaps holds 1 − λ for each eigenvalue λ. The gaps are computed directly, as eigenvalues of a Laplacian, so even a
	// tiny gap is accurate.
	Gaps []float64

	// Vectors has right eigenvectors as its columns, with one row for each source point. They are orthonormal in the
	// inner product that is weighted by the plan's row sums. An eigenvalue that is zero up to rounding has no column.
	// Vectors is nil unless SpectrumSettings.Vectors was set.
	Vectors *mat.Dense

	// Status is Converged, or NotConverged if the eigenvalues in Values are only lower bounds.
	Status Status

	engine engine.Spectrum
}

// Spectrum returns the leading eigenvalues of the Jacobian A of one Sinkhorn iteration, evaluated at this state.
func (st *State) Spectrum(ctx context.Context, settings SpectrumSettings) (*Spectrum, error) {
	sp, err := engine.SpectrumAt(ctx, st.engine, settings.Top, settings.Vectors)
	if err != nil {
		return nil, err
	}
	return newSpectrum(sp), nil
}

// LimitWithSpectrum returns the limit and its spectrum. It is faster than Limit followed by State.Spectrum,
// because it builds the kernel and finds the spectral gap only once.
func (s *Solver) LimitWithSpectrum(ctx context.Context, settings SpectrumSettings) (*Limit, *Spectrum, error) {
	l, sp, err := s.engine.LimitWithSpectrum(ctx, settings.Top, settings.Vectors)
	if err != nil {
		return nil, nil, err
	}
	return newLimit(l), newSpectrum(sp), nil
}

func newSpectrum(sp *engine.Spectrum) *Spectrum {
	return &Spectrum{Values: sp.Values, Gaps: sp.Gaps, Vectors: sp.Vectors, Status: Status(sp.Status), engine: *sp}
}

// Gap returns the spectral gap 1 − λ₂, which is 1 if there is no second eigenvalue.
// If the problem is unbalanced, it returns 1 − τ₁τ₂.
func (sp *Spectrum) Gap() float64 { return sp.engine.Gap }

// Shares decomposes the error of the iterate st along the eigenvectors in sp.Vectors. The error is x_k − x*, where
// x_k is the row potential of st, and x* is the row potential at which the spectrum was computed. Shares returns
// each eigenvector's fraction of the error's squared norm. The norm is weighted by the plan's row sums.
//
// In a balanced problem, the error's constant part is removed beforehand, so the first fraction is 0. Shares
// returns nil if sp.Vectors is nil.
func (sp *Spectrum) Shares(st *State) []float64 {
	if sp.Vectors == nil {
		return nil
	}
	return sp.engine.Shares(st.engine, sp.Vectors)
}

// Relaxed returns the eigenvalues of the loop when it is over-relaxed by ω. Each eigenvalue λ in sp.Values gives
// two eigenvalues μ, which are returned with the larger first. They are the roots of Young's relation
//
//	(μ + ω − 1)² = ω² λ μ.
//
// The over-relaxed loop's other eigenvalues all equal 1 − ω.
func (sp *Spectrum) Relaxed(omega float64) [][2]complex128 {
	roots := make([][2]complex128, len(sp.Gaps))
	for k, gap := range sp.Gaps {
		roots[k] = engine.RelaxedEigenvalues(gap, omega)
	}
	return roots
}
