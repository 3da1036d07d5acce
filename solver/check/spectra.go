package check

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
)

var tooManySources = fmt.Sprintf("it needs n × n matrices, and n is over %d", mostSources)

const (
	noEigenvalues = "the eigenvalue solver did not converge"
	gapUnresolved = "1 − λ₂ is within rounding error of 0"
)

// spectraEvidence concerns A and G at the x of stepEvidence.
type spectraEvidence struct {
	obstacle string

	values    []float64 // the solver's eigenvalues of A
	ofA, ofG  eigen
	tolerance float64
}

// An eigen is a diagonalisation M = Q diag(values) Q⁻¹ with Q = diag(v^−½) basis.
type eigen struct {
	values    []float64  // descending
	basis     *mat.Dense // orthogonal
	asymmetry float64    // of diag(√v) M diag(v^−½), whose symmetry makes the values real
}

func diagonalise(m *mat.Dense, v []float64) (e eigen, ok bool) {
	n := len(v)
	similar := func(i, j int) float64 { return math.Sqrt(v[i]) * m.At(i, j) / math.Sqrt(v[j]) }
	negated := mat.NewSymDense(n, nil) // gonum sorts upwards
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
	e.values, e.basis = minus(make([]float64, n), factors.Values(nil)), &mat.Dense{}
	factors.VectorsTo(e.basis)
	return e, true
}

// gap returns 1 − λ for the largest λ after those that equal 1, which are so many.
func (e eigen) gap(units int) float64 { return 1 - largest(e.values[units:]) }

// pseudoInverse returns (I − A)♯ = Q D† Q⁻¹ of Definition 3.1 for the
// diagonalisation of A, whose first eigenvalues, so many, are the 1 that D† leaves out.
func (e eigen) pseudoInverse(v []float64, units int) *mat.Dense {
	n := len(v)
	left := fill(n, n, func(i, mode int) float64 {
		if mode < units {
			return 0
		}
		return e.basis.At(i, mode) / math.Sqrt(v[i]) / (1 - e.values[mode])
	})
	var inverse mat.Dense
	inverse.Mul(left, fill(n, n, func(mode, j int) float64 { return e.basis.At(j, mode) * math.Sqrt(v[j]) }))
	return &inverse
}

func (s *subject) observeSpectra(ctx context.Context, e *evidence) error {
	sp, here := &e.spectra, e.step.here
	if s.data.n > mostSources {
		sp.obstacle = tooManySources
		return nil
	}
	spectrum, err := e.step.state.Spectrum(ctx, solver.SpectrumSettings{})
	if err != nil {
		return err
	}
	a, g := here.jacobians()
	var okA, okG bool
	sp.ofA, okA = diagonalise(a, here.v)
	sp.ofG, okG = diagonalise(g, here.v)
	if !okA || !okG {
		sp.obstacle = noEigenvalues
	}
	sp.values, sp.tolerance = spectrum.Values, 4*here.noise
	return nil
}

func judgeEigenvalues(e *evidence) Claim {
	sp := e.spectra
	return measured(max(sp.ofA.asymmetry, largest(minus(sp.values, sp.ofA.values))), sp.tolerance)
}

// judgeSimple wants the formula's λ₂ clear of 1 by more than rounding, and the
// solver's not to lie over half way from there to 1.
func judgeSimple(e *evidence) Claim {
	sp := e.spectra
	if sp.ofA.gap(1) <= 2*sp.tolerance {
		return undecided(gapUnresolved)
	}
	return measured(max(largest(sp.values[1:])-largest(sp.ofA.values[1:]), 0), sp.ofA.gap(1)/2)
}

func judgeReducedSpectrum(e *evidence) Claim {
	sp := e.spectra
	want := slices.Concat(sp.values[1:], []float64{0})
	return measured(max(sp.ofG.asymmetry, largest(minus(sp.ofG.values, want))), sp.tolerance)
}
