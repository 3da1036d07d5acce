package laplace

import (
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// History recycles what earlier solves on nearly the same graph have found, since
// they all meet the same low modes. That halves the products. The zero History is empty.
type History struct {
	// direct records that conjugate gradients cost more here than elimination.
	direct bool
	// secants holds the latest search directions, oldest first.
	secants []secant
}

// Forget drops the directions, for when the graph has changed much.
func (h *History) Forget() { h.secants = nil }

// secant is a direction, its image under the Laplacian, and their inner product.
type secant struct {
	direction, image []float64
	curvature        float64
}

// remember keeps new secants, but so few that using them costs less than a product.
func (h *History) remember(secants []secant, rows int) {
	h.secants = append(h.secants, secants...)
	h.secants = slices.Delete(h.secants, 0, max(0, len(h.secants)-mostSecants(rows)))
}

func mostSecants(rows int) int { return min(200, rows/8) }

// precondition sets dst to an approximate solution for the right-hand side rhs:
// the inverse of the diagonal, with a BFGS update for each secant.
func (h *History) precondition(dst, rhs, diagonal []float64) {
	copy(dst, rhs)
	weights := make([]float64, len(h.secants))
	for k, s := range slices.Backward(h.secants) {
		weights[k] = kernel.Dot(s.direction, dst) / s.curvature
		kernel.Axpy(dst, -weights[k], s.image)
	}
	vec.Divide(dst, diagonal)
	for k, s := range h.secants {
		kernel.Axpy(dst, weights[k]-kernel.Dot(s.image, dst)/s.curvature, s.direction)
	}
}
