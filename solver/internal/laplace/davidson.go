package laplace

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// davidsonMode finds the lowest mode by the generalised Davidson method. Each step applies the factor to the residual,
// and adds the result to a basis. A step takes one product, whereas a step of inverseModes takes a whole solve.
// davidsonMode gives up if the eigenvalue is below cancellationThreshold, because a product is too inexact there.
//
// The search directions of earlier solves cannot replace the factor as the preconditioner. They amplify only the modes
// that those solves met, so the method could miss a lower mode.
func (g Graph) davidsonMode(ctx context.Context) (modes []Mode, converged bool, err error) {
	const (
		maxSteps            = 300
		maxBasisSize        = 20
		sizeAfterRestart    = 6
		maxRelativeResidual = 1e-6
	)
	l := g.newLanczos()
	f := g.preconditioner(ctx, g.uniformLeak(inverseShift))
	gram := l.normalisedGram()
	space := subspace{projected: mat.NewSymDense(maxBasisSize, nil)}
	residual := l.randomVector()
	for step := range maxSteps {
		if err := progress.Report(ctx, spectrumStage, step, 0); err != nil {
			return nil, false, err
		}
		l.orthogonalise(residual, nil)
		next := vec.Product(l.sqrtDegree, residual)
		f.solve(next, next)
		floats.Mul(next, l.sqrtDegree)
		norm := l.orthogonalise(next, space.basis)
		if !(norm > 0) {
			break
		}
		floats.Scale(1/norm, next)
		image := gram(next)
		floats.SubTo(image, next, image)
		space.add(next, image)

		values, coordinates := eigenpairs(space.projected.SliceSym(0, len(space.basis)))
		if values == nil || !(values[0] >= cancellationThreshold) {
			break
		}
		mode := Mode{Side: cols, Value: min(values[0], 1), Vector: linearCombination(space.basis, coordinates, 0)}
		residual = linearCombination(space.images, coordinates, 0)
		kernel.Axpy(residual, -values[0], mode.Vector)
		if vec.Norm(residual) <= min(maxModeResidual, maxRelativeResidual*values[0]) {
			return []Mode{mode}, true, nil
		}
		if len(space.basis) == maxBasisSize {
			space.restart(coordinates, sizeAfterRestart)
		}
	}
	return nil, false, nil
}

// subspace is the search space of the Davidson method.
type subspace struct {
	basis     [][]float64   // basis holds orthonormal vectors.
	images    [][]float64   // images[k] is the normalised Laplacian times basis[k].
	projected *mat.SymDense // projected holds the inner products of the basis vectors with their images.
}

func (s *subspace) add(vector, image []float64) {
	s.basis = append(s.basis, vector)
	s.images = append(s.images, image)
	for k, other := range s.basis {
		s.projected.SetSym(k, len(s.basis)-1, kernel.Dot(other, image))
	}
}

// restart shrinks the subspace to its count lowest Ritz vectors, which is called a thick restart.
// The columns of coordinates express the Ritz vectors in the current basis.
func (s *subspace) restart(coordinates *mat.Dense, count int) {
	basis, images := s.basis, s.images
	s.basis, s.images = nil, nil
	for k := range count {
		s.add(linearCombination(basis, coordinates, k), linearCombination(images, coordinates, k))
	}
}
