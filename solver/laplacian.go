package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// Sizes of the smaller side of a problem.
const (
	// smallSide is the most at which dense methods are as quick as iterative ones.
	smallSide = 64
	// largeSide is the most at which dense methods, which are cubic, take over
	// when iterative ones are slow.
	largeSide = 1200
)

// laplacianSystem is (diag(c) − Pᵀ diag(1/r) P + damping·diag(b)) q = rhs: the
// Newton system, and with no damping diag(c)(I − S R) q = rhs.
type laplacianSystem struct {
	rhs       []float64
	damping   float64
	tolerance float64 // relative to the right-hand side, in the norm weighted by 1/c
	noise     float64 // a residual that rounding in the right-hand side explains
}

// solveLaplacian returns a solution, and whether it meets the tolerance.
func (p *coupling) solveLaplacian(ctx context.Context, system laplacianSystem) (q []float64, solved bool, err error) {
	side := min(p.n, p.m)
	if side > smallSide && !p.direct {
		// Elimination costs about as much as side passes do.
		budget := side
		if side > largeSide {
			budget = 4 * largeSide
		}
		q, solved, err = p.conjugateGradients(ctx, system, budget)
		if solved || err != nil || side > largeSide {
			return q, solved, err
		}
		p.direct = true
	}
	return p.eliminate(system), true, ctx.Err()
}

// conjugateGradients is preconditioned by the diagonal, and takes one pass a step.
func (p *coupling) conjugateGradients(ctx context.Context, system laplacianSystem, budget int) (q []float64, solved bool, err error) {
	gram := p.gram()
	diagonal := tabulate(p.m, func(j int) float64 { return p.c[j] + system.damping*p.b[j] })
	residual := append([]float64(nil), system.rhs...)
	q = make([]float64, p.m)
	direction, image, preconditioned := make([]float64, p.m), make([]float64, p.m), make([]float64, p.m)
	var previous, goal float64
	for step := 0; ; step++ {
		copy(preconditioned, residual)
		divideBy(preconditioned, diagonal)
		if system.damping == 0 {
			// Rounding leaks into the null space, where it would never decay.
			subtractByBlock(preconditioned, blockMeans(preconditioned, p.c, p.blocks.Col, p.blocks.Count), p.blocks.Col)
			floats.MulTo(residual, preconditioned, diagonal)
		}
		current := kernel.Dot(residual, preconditioned)
		if step == 0 {
			goal = max(system.tolerance*math.Sqrt(current), system.noise)
		}
		if solved = math.Sqrt(current) <= max(goal, roundoff*meanSize(p.c, q)); solved || step == budget {
			return q, solved, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		floats.AddScaledTo(direction, preconditioned, ratio(current, previous), direction)
		gram(image, direction)
		for j, d := range direction {
			image[j] = diagonal[j]*d - image[j]
		}
		curvature := kernel.Dot(direction, image)
		if !(curvature > 0) {
			return q, false, nil
		}
		kernel.Axpy(q, current/curvature, direction)
		kernel.Axpy(residual, -current/curvature, image)
		previous = current
	}
}
