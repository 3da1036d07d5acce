package solver

import (
	"context"
	"slices"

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
	rhs     []float64
	damping float64
	// enough reports whether q will do, given its residual over the diagonal.
	enough func(q, residual []float64) bool
}

// solveLaplacian returns a solution, and whether it is enough.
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

// conjugateGradients takes one pass a step. It is preconditioned by the diagonal
// and by the directions of earlier solves, which halves the passes to the limit.
func (p *coupling) conjugateGradients(ctx context.Context, system laplacianSystem, budget int) (q []float64, solved bool, err error) {
	gram, diagonal := p.gram(), p.dampedSums(system.damping)
	residual, scaled := slices.Clone(system.rhs), make([]float64, p.m)
	q = make([]float64, p.m)
	var secants []secant
	defer func() { p.remember(secants, p.n) }()
	direction := make([]float64, p.m)
	var previous float64
	for step := 0; ; step++ {
		copy(scaled, residual)
		divideBy(scaled, diagonal)
		if system.damping == 0 {
			// Rounding leaks into the null space, where it would never decay.
			floats.MulTo(residual, p.centred(scaled), diagonal)
		}
		if solved = system.enough(q, scaled); solved || step == budget {
			return q, solved, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		p.precondition(scaled, residual, diagonal)
		if system.damping == 0 {
			p.centred(scaled)
		}
		current := kernel.Dot(residual, scaled)
		direction = floats.AddScaledTo(make([]float64, p.m), scaled, ratio(current, previous), direction)
		image := make([]float64, p.m)
		gram(image, direction)
		for j, d := range direction {
			image[j] = diagonal[j]*d - image[j]
		}
		curvature := kernel.Dot(direction, image)
		if !(curvature > 0) {
			return q, false, nil
		}
		if len(secants) < mostSecants(p.n) {
			secants = append(secants, secant{direction, image, curvature})
		}
		kernel.Axpy(q, current/curvature, direction)
		kernel.Axpy(residual, -current/curvature, image)
		previous = current
	}
}

// dampedSums returns c + damping·b.
func (p *coupling) dampedSums(damping float64) []float64 {
	return floats.AddScaledTo(make([]float64, p.m), p.c, damping, p.b)
}

// centred removes from q, in place, its mean over the columns of each block.
func (p *coupling) centred(q []float64) []float64 {
	return subtractByBlock(q, blockMeans(q, p.c, p.blocks.Col, p.blocks.Count), p.blocks.Col)
}
