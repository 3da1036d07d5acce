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
// The eigenvalues are real and in [0, 1], and at most min(n, m) of them are not zero. The eigenvalues of
// G = A − 1rᵀ are the same, with the first moved to 0 (Lemma 6.1). If the problem
// is unbalanced, A has the factor τ₁τ₂, and so has no eigenvalue 1.
type Spectrum struct {
	// Values holds the eigenvalues in descending order. The first is 1, or τ₁τ₂ if the problem is unbalanced.
	Values []float64
	// Gaps holds 1 − λ for each eigenvalue λ. The gaps come from the Laplacian, so small ones keep their digits.
	Gaps []float64

	// Vectors has right eigenvectors as its columns, with one row for each source. They are orthonormal for
	// the weights r. Eigenvalues that are zero to rounding have no column. Vectors is nil unless it was asked for.
	Vectors *mat.Dense

	// Status is Converged, or NotConverged if the values are only lower bounds.
	Status Status

	engine engine.Spectrum
}

// Spectrum returns eigenvalues of A at this state.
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

// Shares splits the difference x_k − x* between st and the spectrum's own state among the Vectors.
// Each share is a fraction of the difference's squared norm, weighted by r. If the problem is balanced,
// constants are removed first, so the first share is 0. Shares returns nil if there are no Vectors.
func (sp *Spectrum) Shares(st *State) []float64 {
	if sp.Vectors == nil {
		return nil
	}
	return sp.engine.Shares(st.engine, sp.Vectors)
}

// Relaxed returns, for each λ of Values, the two eigenvalues μ that λ gives a loop over-relaxed by ω, the larger
// first. They are the roots of Young's relation (μ + ω − 1)² = ω² λ μ. That loop's other eigenvalues are 1 − ω.
func (sp *Spectrum) Relaxed(omega float64) [][2]complex128 {
	roots := make([][2]complex128, len(sp.Gaps))
	for k, gap := range sp.Gaps {
		roots[k] = engine.RelaxedEigenvalues(gap, omega)
	}
	return roots
}
