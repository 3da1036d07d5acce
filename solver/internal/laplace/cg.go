package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// conjugateGradients takes one product a step, from q = 0. It is preconditioned by the factor or, if that is nil,
// by the diagonal and the directions of earlier solves. It gives up after budget steps, or when it stops gaining.
func (g Graph) conjugateGradients(ctx context.Context, system System, f *factor, budget int) (q []float64, solved bool, err error) {
	const patience = 60 // steps, for the preconditioned residual to halve
	m := len(system.RHS)
	gram, diagonal := g.Weights.Gram(), g.diagonal(system.Leak)
	residual, scaled, direction, image := slices.Clone(system.RHS), make([]float64, m), make([]float64, m), make([]float64, m)
	q = make([]float64, m)
	var secants []secant
	defer func() { g.History.remember(secants, g.mostSecants()) }()
	previous, best, bestStep := 0.0, math.Inf(1), 0
	for step := 0; ; step++ {
		copy(scaled, residual)
		vec.Divide(scaled, diagonal)
		if system.Leak == nil {
			// Rounding enters the null space, where it would never decay.
			floats.MulTo(residual, g.Blocks.Centre(cols, scaled, diagonal), diagonal)
		}
		if solved = system.Enough(q, scaled); solved || step == budget || f != nil && step > bestStep+patience {
			return q, solved, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		if f != nil {
			f.solve(scaled, residual)
		} else {
			g.History.precondition(scaled, residual, diagonal)
		}
		if system.Leak == nil {
			g.Blocks.Centre(cols, scaled, diagonal)
		}
		current := kernel.Dot(residual, scaled)
		if current < best/4 {
			best, bestStep = current, step
		}
		floats.AddScaledTo(direction, scaled, vec.Ratio(current, previous), direction)
		gram(image, direction)
		for j, d := range direction {
			image[j] = diagonal[j]*d - image[j]
		}
		curvature := kernel.Dot(direction, image)
		if !(curvature > 0) {
			return q, false, nil
		}
		if f == nil && len(secants) < g.mostSecants() {
			secants = append(secants, secant{slices.Clone(direction), slices.Clone(image), curvature})
		}
		kernel.Axpy(q, current/curvature, direction)
		kernel.Axpy(residual, -current/curvature, image)
		previous = current
	}
}

// History recycles what earlier solves on nearly the same graph have found, since
// they all meet the same low modes. That halves the products. The zero History is empty.
type History struct {
	// Keep is how many directions to keep even where they cost more than a product, for the sake of a finer graph.
	Keep int
	// stiff records that the diagonal is too weak a preconditioner here.
	stiff bool
	// secants holds the latest search directions, oldest first.
	secants []secant
	// factor is the latest, and moved how far the logarithms of the weights may have gone since.
	factor *factor
	moved  float64
}

// Forget is for when the graph has changed much.
func (h *History) Forget() { h.secants, h.factor = nil, nil }

// Move is for when its weights have changed by factors of up to exp(±log).
func (h *History) Move(log float64) {
	const mostMoved = 0.5
	if h.moved += log; !(h.moved <= mostMoved) {
		h.factor = nil
	}
}

// secant is a direction, its image under the Laplacian, and their inner product.
type secant struct {
	direction, image []float64
	curvature        float64
}

func (h *History) remember(secants []secant, most int) {
	h.secants = append(h.secants, secants...)
	h.secants = slices.Delete(h.secants, 0, max(0, len(h.secants)-most))
}

// secantFloats bounds the memory that the directions take.
const secantFloats = 2_000_000

// mostSecants is so few that using them costs less than a product.
func (g Graph) mostSecants() int {
	m := len(g.Degree[cols])
	return min(max(g.History.Keep, int(min(g.Weights.Work()/8/float64(m), 200))), secantFloats/m)
}

// Refined returns the directions for a finer graph of about the same low modes. Each of its
// columns is part of a parent in this one, and has a share of its degree.
func (h *History) Refined(parents []int32, shares []float64) (fine History) {
	m := len(parents)
	for _, s := range h.secants[max(0, len(h.secants)-secantFloats/m):] {
		direction, image := kernel.Pick(make([]float64, m), s.direction, parents), kernel.Pick(make([]float64, m), s.image, parents)
		fine.secants = append(fine.secants, secant{direction, kernel.MulScale(image, image, shares, 1), s.curvature})
	}
	return fine
}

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
