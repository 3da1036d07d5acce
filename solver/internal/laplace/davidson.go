package laplace

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// maxDavidsonCount is the largest number of eigenpairs for which the Davidson method is used. The method's running
// time grows with the square of that number.
const maxDavidsonCount = 8

// davidsonModes finds the count lowest eigenpairs (modes) of the normalised Laplacian, by the generalised block
// Davidson method. It starts from count random vectors, which lets it find every copy of a repeated eigenvalue.
//
// Each round adds the residual of every unconverged mode to the basis. A new basis vector needs only one product
// with the Laplacian, whereas a step of inverse iteration needs a whole linear solve. The method gives up if an
// eigenvalue is below cancellationThreshold, because the products are then too inaccurate.
//
// Every second round preconditions the residuals with an approximate Cholesky factor. That removes the error along
// the low modes, but the factor is random, so it adds noise along the high modes. The normalised Laplacian is
// nearly the identity on those modes, so the next round removes the noise without a preconditioner.
//
// Do not precondition with the search directions saved from earlier conjugate gradient solves. Those directions
// amplify only the modes that the solves encountered, so a lower mode could be missed.
func (g Graph) davidsonModes(ctx context.Context, count int) (modes []Mode, converged bool, err error) {
	const (
		maxRounds           = 600
		maxRelativeResidual = 1e-6
	)
	maxBasisSize, sizeAfterRestart := 16+4*count, 4+2*count
	l := g.newLanczos()
	f := g.preconditioner(ctx, g.uniformLeak(inverseShift))
	gram := l.normalisedGram()
	space := subspace{projected: mat.NewSymDense(maxBasisSize, nil)}
	var residuals [][]float64
	for range count {
		residuals = append(residuals, l.randomVector())
	}
	for round := range maxRounds {
		memory.CollectIfGrown()
		for _, residual := range residuals {
			if err := progress.Report(ctx, spectrumStage, round, 0); err != nil {
				return nil, false, err
			}
			if round%2 == 0 {
				l.precondition(residual, f)
			}
			norm := l.orthogonalise(residual, space.basis)
			if !(norm > 0) {
				return nil, false, nil
			}
			floats.Scale(1/norm, residual)
			image := gram(residual)
			floats.SubTo(image, residual, image)
			space.add(residual, image)
		}

		values, coordinates := eigenpairs(space.projected.SliceSym(0, len(space.basis)))
		if values == nil || !(values[0] >= cancellationThreshold) {
			break
		}
		modes, residuals = nil, nil
		for k, value := range values[:count] {
			mode := Mode{Side: cols, Value: min(value, 1), Vector: linearCombination(space.basis, coordinates, k)}
			modes = append(modes, mode)
			residual := linearCombination(space.images, coordinates, k)
			kernel.Axpy(residual, -value, mode.Vector)
			if !(vec.Norm(residual) <= min(maxModeResidual, maxRelativeResidual*value)) {
				residuals = append(residuals, residual)
			}
		}
		if len(residuals) == 0 {
			return modes, true, nil
		}
		if len(space.basis)+len(residuals) > maxBasisSize {
			space.restart(coordinates, sizeAfterRestart)
		}
	}
	return nil, false, nil
}

// precondition multiplies a residual, in place, by the approximate inverse of the normalised Laplacian that the
// Cholesky factor f gives.
func (l *lanczos) precondition(residual []float64, f *factor) {
	l.orthogonalise(residual, nil)
	floats.Mul(residual, l.sqrtDegree)
	f.solve(residual, residual)
	floats.Mul(residual, l.sqrtDegree)
}

// subspace is the search space of the Davidson method.
type subspace struct {
	basis  [][]float64 // basis holds orthonormal vectors.
	images [][]float64 // images[k] is the normalised Laplacian times basis[k].
	// projected is the normalised Laplacian projected onto the basis: entry (i, j) is ⟨basis[i], images[j]⟩.
	projected *mat.SymDense
}

func (s *subspace) add(vector, image []float64) {
	s.basis = append(s.basis, vector)
	s.images = append(s.images, image)
	for k, other := range s.basis {
		s.projected.SetSym(k, len(s.basis)-1, kernel.Dot(other, image))
	}
}

// restart performs a thick restart: it shrinks the subspace to the Ritz vectors with the lowest Ritz values. count
// is the number of vectors to keep. Column k of coordinates expresses Ritz vector k in the current basis.
func (s *subspace) restart(coordinates *mat.Dense, count int) {
	basis, images := s.basis, s.images
	s.basis, s.images = nil, nil
	for k := range count {
		s.add(linearCombination(basis, coordinates, k), linearCombination(images, coordinates, k))
	}
}
