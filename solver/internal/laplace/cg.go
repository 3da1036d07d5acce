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
	var residual, scaled, direction, image []float64
	g.History.vectors(m, &residual, &scaled, &direction, &image)
	copy(residual, system.RHS)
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
			secants = append(secants, secant{direction: slices.Clone(direction), image: slices.Clone(image), curvature: curvature})
		}
		kernel.Axpy(q, current/curvature, direction)
		kernel.Axpy(residual, -current/curvature, image)
		previous = current
	}
}
