package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// stallSteps is the number of steps that conjugate gradients may take without halving the residual's norm before it
// gives up. The limit applies only when the preconditioner is a matrix factorisation.
const stallSteps = 60

// conjugateGradients solves the system by preconditioned conjugate gradients, starting from q = 0. Each step takes
// one product with the Laplacian. It gives up after maxSteps steps.
//
// If the factorisation f is given, it is the preconditioner, and the method also gives up when the residual stops
// falling. With a nil f, the preconditioner is the Laplacian's diagonal, improved by the search directions of
// earlier solves.
func (g Graph) conjugateGradients(
	ctx context.Context, system System, f *factor, maxSteps int,
) (q []float64, solved bool, err error) {
	m := len(system.RHS)
	gram := g.Weights.Gram()
	diagonal := g.diagonal(system.Leak)
	singular := system.Leak == nil
	var residual, preconditioned, direction, image []float64
	g.History.allocateScratch(m, &residual, &preconditioned, &direction, &image)
	copy(residual, system.RHS)
	q = make([]float64, m)

	var secants []secant
	defer func() { g.History.remember(secants, g.maxSecants()) }()

	// These are squared norms of the residual, in the inner product that the preconditioner defines.
	previousNormSq, bestNormSq := 0.0, math.Inf(1)
	bestStep := 0
	for step := 0; ; step++ {
		scaled := preconditioned // The convergence test reuses this buffer for the scaled residual.
		copy(scaled, residual)
		vec.Divide(scaled, diagonal)
		if singular {
			// Rounding adds a component in the null space, which would never decay. It is projected out here.
			g.Blocks.Centre(cols, scaled, diagonal)
			floats.MulTo(residual, scaled, diagonal)
		}
		solved = system.Accurate(q, scaled)
		stalled := f != nil && step > bestStep+stallSteps
		if solved || stalled || step == maxSteps {
			return q, solved, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}

		if f != nil {
			f.solve(preconditioned, residual)
		} else {
			g.History.precondition(preconditioned, residual, diagonal)
		}
		if singular {
			g.Blocks.Centre(cols, preconditioned, diagonal)
		}
		normSq := kernel.Dot(residual, preconditioned)
		if normSq < bestNormSq/4 {
			bestNormSq = normSq
			bestStep = step
		}

		floats.AddScaledTo(direction, preconditioned, vec.Ratio(normSq, previousNormSq), direction)
		gram(image, direction)
		for j, d := range direction {
			image[j] = diagonal[j]*d - image[j]
		}
		curvature := kernel.Dot(direction, image)
		if !(curvature > 0) {
			return q, false, nil
		}
		if f == nil && len(secants) < g.maxSecants() {
			pair := secant{direction: slices.Clone(direction), image: slices.Clone(image), curvature: curvature}
			secants = append(secants, pair)
		}
		kernel.Axpy(q, normSq/curvature, direction)
		kernel.Axpy(residual, -normSq/curvature, image)
		previousNormSq = normSq
	}
}
