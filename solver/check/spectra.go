package check

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
)

// spectraEvidence holds the eigenvalues of the iteration's Jacobian A and of the reduced Jacobian G = A − 1vᵀ,
// where v holds the plan's row sums. Both matrices are evaluated at an early iterate, the same iterate as in
// stepEvidence.
type spectraEvidence struct {
	obstacle string

	values    []float64 // values holds the eigenvalues of A as the solver finds them, in descending order.
	ofA, ofG  eigensystem
	tolerance float64
}

// eigensystem is a diagonalisation M = Q diag(values) Q⁻¹ of a matrix M. Here Q = diag(v^−½) · basis, and v holds
// the plan's row sums.
type eigensystem struct {
	values    []float64  // values is in descending order.
	basis     *mat.Dense // basis is an orthogonal matrix.
	asymmetry float64    // asymmetry is how far diag(√v) M diag(v^−½) is from being symmetric.
}

// diagonalise finds the eigenvalues and eigenvectors of m by factorising the similar matrix diag(√v) m diag(1/√v),
// where v holds the plan's row sums. When m is a Jacobian of the Sinkhorn iteration, the similar matrix is
// symmetric, which proves that the eigenvalues are real. The result ok is false if the factorisation fails.
func diagonalise(m *mat.Dense, v []float64) (e eigensystem, ok bool) {
	n := len(v)
	similar := func(i, j int) float64 { return math.Sqrt(v[i]) * m.At(i, j) / math.Sqrt(v[j]) }
	negated := mat.NewSymDense(n, nil) // Negating the matrix turns gonum's ascending order into descending order.
	for i := range n {
		for j := range i + 1 {
			negated.SetSym(i, j, -similar(i, j))
			e.asymmetry = max(e.asymmetry, math.Abs(similar(i, j)-similar(j, i)))
		}
	}
	var factors mat.EigenSym
	if !finite(e.asymmetry) || !factors.Factorize(negated, true) {
		return e, false
	}
	e.values = minus(make([]float64, n), factors.Values(nil))
	e.basis = &mat.Dense{}
	factors.VectorsTo(e.basis)
	return e, true
}

// gap returns the spectral gap 1 − max|λ|. It ignores the first unitCount eigenvalues, which equal 1.
func (e eigensystem) gap(unitCount int) float64 { return 1 - maxAbs(e.values[unitCount:]) }

// pseudoInverse returns the spectral pseudo-inverse (I − A)♯ = Q D† Q⁻¹ of the paper's Definition 3.1. The receiver
// is the eigensystem of the Jacobian A, and Q holds A's eigenvectors. D† is diagonal. Its first unitCount entries
// are 0, because those eigenvalues equal 1. Its entry for any other eigenvalue λ is 1/(1 − λ).
func (e eigensystem) pseudoInverse(v []float64, unitCount int) *mat.Dense {
	n := len(v)
	left := tabulate(n, n, func(i, mode int) float64 {
		if mode < unitCount {
			return 0
		}
		return e.basis.At(i, mode) / math.Sqrt(v[i]) / (1 - e.values[mode])
	})
	right := tabulate(n, n, func(mode, j int) float64 { return e.basis.At(j, mode) * math.Sqrt(v[j]) })
	var inverse mat.Dense
	inverse.Mul(left, right)
	return &inverse
}

func (s *subject) observeSpectra(ctx context.Context, e *evidence) error {
	spectra, here := &e.spectra, e.step.here
	if s.data.n > maxSources {
		spectra.obstacle = tooManySources
		return nil
	}
	spectrum, err := e.step.state.Spectrum(ctx, solver.SpectrumSettings{})
	if err != nil {
		return err
	}
	a, g := here.jacobians()
	var okA, okG bool
	spectra.ofA, okA = diagonalise(a, here.v)
	spectra.ofG, okG = diagonalise(g, here.v)
	if !okA || !okG {
		spectra.obstacle = noEigenvalues
	}
	spectra.values = spectrum.Values
	spectra.tolerance = 4 * here.rounding
	return nil
}

func judgeEigenvalues(e *evidence) Claim {
	spectra := e.spectra
	return measured(max(spectra.ofA.asymmetry, maxAbs(minus(spectra.values, spectra.ofA.values))), spectra.tolerance)
}

// judgeSimple tests that 1 is a simple eigenvalue of the iteration's Jacobian. Let λ₂ be the second eigenvalue
// according to the paper's formula. The claim passes if the solver's second eigenvalue is at most halfway from λ₂
// to 1. It is undecided if λ₂ is within rounding error of 1.
func judgeSimple(e *evidence) Claim {
	spectra := e.spectra
	if spectra.ofA.gap(1) <= 2*spectra.tolerance {
		return undecided("1 − λ₂ is within rounding error of 0")
	}
	excess := maxAbs(spectra.values[1:]) - maxAbs(spectra.ofA.values[1:])
	return measured(max(excess, 0), spectra.ofA.gap(1)/2)
}

func judgeReducedSpectrum(e *evidence) Claim {
	spectra := e.spectra
	want := slices.Concat(spectra.values[1:], []float64{0})
	return measured(max(spectra.ofG.asymmetry, maxAbs(minus(spectra.ofG.values, want))), spectra.tolerance)
}
