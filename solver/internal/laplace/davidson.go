package laplace

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// davidsonMode finds the lowest mode by the generalised Davidson method: it widens a basis by the factor's
// solution for the residual. A step takes one product, where inverseModes takes a whole solve. It gives up on a mode too low for that.
//
// The directions of earlier solves would not do for the factor: they magnify only the modes that they know, and could hide a lower one.
func (g Graph) davidsonMode(ctx context.Context) (modes []Mode, settled bool, err error) {
	const mostSteps, widest, kept = 300, 20, 6
	l, degree := g.newLanczos(), g.Degree[cols]
	f, gram := g.preconditioner(ctx, floats.ScaleTo(make([]float64, len(degree)), shift, degree)), l.gram()
	space, residual := subspace{projected: mat.NewSymDense(widest, nil)}, l.randomVector()
	for step := range mostSteps {
		if err := progress.Report(ctx, "finding the spectrum", step, 0); err != nil {
			return nil, false, err
		}
		l.orthogonalise(residual, nil)
		next := vec.Product(l.root, residual)
		f.solve(next, next)
		floats.Mul(next, l.root)
		size := l.orthogonalise(next, space.basis)
		if !(size > 0) {
			break
		}
		floats.Scale(1/size, next)
		image := gram(next)
		space.add(next, floats.SubTo(image, next, image))

		values, coordinates := eigenpairs(space.projected.SliceSym(0, len(space.basis)))
		if values == nil || !(values[0] >= leastDifference) {
			break
		}
		mode := Mode{Side: cols, Value: min(values[0], 1), Vector: combination(space.basis, coordinates, 0)}
		residual = combination(space.images, coordinates, 0)
		if kernel.Axpy(residual, -values[0], mode.Vector); vec.Norm(residual) <= min(settledResidual, 1e-6*values[0]) {
			return []Mode{mode}, true, nil
		}
		if len(space.basis) == widest {
			space.narrow(coordinates, kept)
		}
	}
	return nil, false, nil
}

// subspace is an orthonormal basis V, its images under the normalised Laplacian, and their inner products with V.
type subspace struct {
	basis, images [][]float64
	projected     *mat.SymDense
}

func (s *subspace) add(vector, image []float64) {
	s.basis, s.images = append(s.basis, vector), append(s.images, image)
	for k, other := range s.basis {
		s.projected.SetSym(k, len(s.basis)-1, kernel.Dot(other, image))
	}
}

// narrow keeps the lowest Ritz vectors alone (a thick restart).
func (s *subspace) narrow(coordinates *mat.Dense, count int) {
	basis, images := s.basis, s.images
	s.basis, s.images = nil, nil
	for k := range count {
		s.add(combination(basis, coordinates, k), combination(images, coordinates, k))
	}
}
