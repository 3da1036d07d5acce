package laplace

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// conjugateGradients takes one product a step. It is preconditioned by the diagonal
// and by the directions of earlier solves.
func (g Graph) conjugateGradients(ctx context.Context, system System, budget int) (q []float64, solved bool, err error) {
	n, m := g.Degree.Dims()
	gram, diagonal := g.Weights.Gram(), g.diagonal(system.Leak)
	residual, scaled, direction := slices.Clone(system.RHS), make([]float64, m), make([]float64, m)
	q = make([]float64, m)
	var secants []secant
	defer func() { g.History.remember(secants, n) }()
	var previous float64
	for step := 0; ; step++ {
		copy(scaled, residual)
		vec.Divide(scaled, diagonal)
		if system.Leak == nil {
			// Rounding enters the null space, where it would never decay.
			floats.MulTo(residual, g.Blocks.Centre(cols, scaled, diagonal), diagonal)
		}
		if solved = system.Enough(q, scaled); solved || step == budget {
			return q, solved, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		g.History.precondition(scaled, residual, diagonal)
		if system.Leak == nil {
			g.Blocks.Centre(cols, scaled, diagonal)
		}
		current := kernel.Dot(residual, scaled)
		direction = floats.AddScaledTo(make([]float64, m), scaled, vec.Ratio(current, previous), direction)
		image := make([]float64, m)
		gram(image, direction)
		for j, d := range direction {
			image[j] = diagonal[j]*d - image[j]
		}
		curvature := kernel.Dot(direction, image)
		if !(curvature > 0) {
			return q, false, nil
		}
		if len(secants) < mostSecants(n) {
			secants = append(secants, secant{direction, image, curvature})
		}
		kernel.Axpy(q, current/curvature, direction)
		kernel.Axpy(residual, -current/curvature, image)
		previous = current
	}
}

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
