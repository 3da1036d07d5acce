package solver

import (
	"slices"

	"sinkscope/solver/internal/kernel"
)

// experience is what earlier linear solves on nearly the same plan have learnt.
// The last Newton steps and Theorem 3.3 all meet the same slow modes.
type experience struct {
	// direct records that conjugate gradients cost more here than elimination.
	direct bool
	// secants holds the latest search directions, oldest first.
	secants []secant
}

// secant is a direction, its image under the Laplacian, and their inner product.
type secant struct {
	direction, image []float64
	curvature        float64
}

// remember keeps new secants, but so few that using them costs less than a pass.
func (e *experience) remember(secants []secant, rows int) {
	e.secants = append(e.secants, secants...)
	e.secants = slices.Delete(e.secants, 0, max(0, len(e.secants)-mostSecants(rows)))
}

func mostSecants(rows int) int { return min(200, rows/8) }

// precondition sets dst to an approximate solution for the right-hand side rhs:
// the inverse of the diagonal, with a BFGS update for each secant.
func (e *experience) precondition(dst, rhs, diagonal []float64) {
	copy(dst, rhs)
	weights := make([]float64, len(e.secants))
	for k, s := range slices.Backward(e.secants) {
		weights[k] = kernel.Dot(s.direction, dst) / s.curvature
		kernel.Axpy(dst, -weights[k], s.image)
	}
	divideBy(dst, diagonal)
	for k, s := range e.secants {
		kernel.Axpy(dst, weights[k]-kernel.Dot(s.image, dst)/s.curvature, s.direction)
	}
}
