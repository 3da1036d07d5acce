package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// inverseShift is added to the eigenvalues of the normalised Laplacian, so that the shifted matrix can be
	// inverted.
	inverseShift = 2 * minLeak
	// inverseSolveAccuracy is the residual norm at which each linear solve in the inverse Lanczos method stops. The
	// right-hand side has unit norm.
	inverseSolveAccuracy = 1e-9
	// maxInverseResidual is the relative residual at which an eigenpair of the Laplacian's inverse counts as
	// converged.
	maxInverseResidual = 1e-7
	// maxValueRatio limits the eigenvalues accepted from one Lanczos run on the Laplacian's inverse: the highest may
	// be at most this many times the lowest. The linear solves leave errors along the Laplacian's lowest eigenvector,
	// and those errors hide much higher eigenvalues. The next run finds the higher eigenvalues by projecting out that
	// eigenvector.
	maxValueRatio = 1e3
)

// inverseLanczos runs the Lanczos method on the inverse of the normalised Laplacian.
type inverseLanczos struct {
	*lanczos
	allSolved bool // allSolved is true until one of the linear solves fails to reach the required accuracy.
}

// inverseModes finds the lowest nontrivial eigenpairs of the normalised Laplacian. count is the number wanted. It
// runs the Lanczos method on the Laplacian's inverse, in which the low eigenvalues are well separated, however
// small they are. Each step needs one linear solve.
func (g Graph) inverseModes(ctx context.Context, count int) (modes []Mode, converged bool, err error) {
	l := g.newInverseLanczos(ctx, count)
	converged = true
	for converged && len(l.found) < count {
		modes, converged, err = l.searchAndRefine(ctx, count-len(l.found))
		if err != nil {
			return nil, false, err
		}
		if len(modes) == 0 {
			break
		}
		l.found = append(l.found, modes...)
	}
	slices.SortStableFunc(l.found, compareByValue)
	return l.complete(ctx, count, converged, l.searchAndRefine)
}

func (g Graph) newInverseLanczos(ctx context.Context, count int) *inverseLanczos {
	l := &inverseLanczos{lanczos: g.newLanczos(), allSolved: true}
	l.maxSteps = 60 + 4*count
	l.checkInterval = 1
	leak := g.uniformLeak(inverseShift)
	f := g.preconditioner(ctx, leak)
	accurate := func(q, residual []float64) bool {
		return l.weightedNorm(residual) <= inverseSolveAccuracy+vec.Roundoff*l.weightedNorm(q)
	}
	l.apply = func(z []float64) ([]float64, error) {
		system := System{RHS: vec.Product(l.sqrtDegree, z), Leak: leak, Accurate: accurate}
		q, solved, err := g.conjugateGradients(ctx, system, f, maxSolveSteps)
		l.allSolved = l.allSolved && solved
		if err != nil {
			return nil, err
		}
		return vec.Product(l.sqrtDegree, q), nil
	}
	l.interpret = func(ritz, residual float64) (float64, bool) {
		// After a linear solve has failed, more steps cannot help. So report convergence to end the search;
		// searchAndRefine then reports the failure.
		return 1/ritz - inverseShift, residual <= maxInverseResidual*ritz || !l.allSolved
	}
	return l
}

// weightedNorm returns √(Σ degree_j q_j²).
func (l *inverseLanczos) weightedNorm(q []float64) float64 {
	squares := 0.0
	for j, root := range l.sqrtDegree {
		squares += vec.Square(root * q[j])
	}
	return math.Sqrt(squares)
}

// searchAndRefine finds up to count of the Laplacian's lowest eigenpairs by one Lanczos run. It improves each
// eigenpair by a step of inverse iteration. It discards eigenvalues above about maxValueRatio × (the lowest
// eigenvalue), because they cannot be accurate.
func (l *inverseLanczos) searchAndRefine(ctx context.Context, count int) (modes []Mode, converged bool, err error) {
	modes, converged, err = l.search(ctx, count)
	for k := 0; k < len(modes) && err == nil; k++ {
		if modes[k].Value+inverseShift > maxValueRatio*(modes[0].Value+inverseShift) {
			return modes[:k], converged && l.allSolved, nil
		}
		err = l.refine(&modes[k], modes[:k])
	}
	return modes, converged && l.allSolved, err
}

// refine improves an eigenpair in place, by one step of inverse iteration, and then orthogonalises it against the
// given lower eigenpairs. The step removes traces of eigenvectors with large eigenvalues, which would otherwise
// dominate the Rayleigh quotient of a tiny eigenvalue.
func (l *inverseLanczos) refine(mode *Mode, lower []Mode) (err error) {
	mode.Vector, err = l.apply(mode.Vector)
	if err != nil {
		return err
	}
	for _, other := range lower {
		kernel.Axpy(mode.Vector, -kernel.Dot(mode.Vector, other.Vector), other.Vector)
	}
	norm := l.orthogonalise(mode.Vector, nil)
	floats.Scale(vec.Ratio(1, norm), mode.Vector)
	mode.Value = min(1, l.rayleighQuotient(mode.Vector))
	return nil
}
