package laplace

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// maxSolveSteps limits the steps of conjugate gradients, in case a run keeps improving but only slowly. With an
// approximate Cholesky factor as the preconditioner, a normal run takes some tens of steps.
const maxSolveSteps = 1000

// System is the linear system (Laplacian + diag(Leak)) q = RHS. If Leak is nil, the system is singular, and RHS
// must sum to zero over each connected component of the graph.
type System struct {
	RHS, Leak []float64
	// Accurate reports whether the solution q is accurate enough. The residual that it receives is already scaled:
	// entry j has been divided by (the degree of column j) + Leak[j].
	Accurate func(q, residual []float64) bool
}

// Solve returns a solution of the system, and reports whether that solution is accurate enough.
//
// It tries up to three methods, the cheapest first: conjugate gradients with a diagonal preconditioner, conjugate
// gradients with an approximate Cholesky factor, and direct elimination. It abandons the first method once that
// method has cost about as much as the next one would.
func (g Graph) Solve(ctx context.Context, system System) (q []float64, solved bool, err error) {
	_, size := g.smallerSide()
	if size > smallSide && !g.History.illConditioned {
		q, solved, err = g.conjugateGradients(ctx, system, nil, g.diagonalBudget())
		if solved || err != nil {
			return q, solved, err
		}
		g.History.markIllConditioned()
	}
	if size > mediumSide {
		q, solved, err = g.solveByFactor(ctx, system)
		if solved || err != nil || size > largeSide {
			return q, solved, err
		}
	}
	q, err = g.solveDirectly(ctx, system)
	return q, err == nil, err
}

// solveByFactor solves a Laplacian system by conjugate gradients, with an approximate Cholesky factor as the
// preconditioner.
//
// A singular system takes two solves (iterated Tikhonov regularisation). The first solve adds a tiny diagonal
// shift, called a leak. The shift stops rounding errors from growing along eigenvectors whose eigenvalues are too
// small for float64 to resolve. But it also biases the solution along the remaining eigenvectors, and the second
// solve corrects this bias.
func (g Graph) solveByFactor(ctx context.Context, system System) (q []float64, solved bool, err error) {
	f := g.preconditioner(ctx, system.Leak)
	if system.Leak != nil {
		return g.conjugateGradients(ctx, system, f, maxSolveSteps)
	}
	system.Leak = g.uniformLeak(minLeak)
	q, solved, err = g.conjugateGradients(ctx, system, f, maxSolveSteps)
	if !solved {
		return q, false, err
	}

	const correctionAccuracy = 1e-3 // The correction is tiny, so three digits of it are enough.
	degree := g.Degree[cols]
	g.Blocks.Centre(cols, q, degree)
	tolerance := correctionAccuracy * minLeak * vec.WeightedAbsSum(degree, q)
	correctionSystem := System{
		RHS:      vec.Product(system.Leak, q),
		Leak:     system.Leak,
		Accurate: func(_, residual []float64) bool { return vec.WeightedAbsSum(degree, residual) <= tolerance },
	}
	correction, corrected, err := g.conjugateGradients(ctx, correctionSystem, f, maxSolveSteps)
	if corrected {
		floats.Add(q, correction)
	}
	return q, err == nil, err
}

// diagonalBudget returns how many steps of diagonally preconditioned conjugate gradients to try before using a
// fallback. The fallback is direct elimination on a small graph, and an approximate Cholesky factorisation on a
// large one. The steps together cost about as much as the fallback.
func (g Graph) diagonalBudget() int {
	_, size := g.smallerSide()
	if size <= mediumSide {
		return size
	}
	// The per-node costs below are in the units of Weights.Work: the time for one entry of a dense matrix.
	const (
		// Reading the weight matrix to build the Cholesky factor costs about this many matrix-vector products.
		factorProducts    = 50
		factorWorkPerNode = 6000 // Building and using the Cholesky factor also costs this much for each node.
		// A step of conjugate gradients costs one product with the weight matrix, plus this much for each node.
		stepWorkPerNode = 100
	)
	n, m := g.Degree.Dims()
	nodes := float64(n + m)
	return factorProducts + int(factorWorkPerNode*nodes/(g.Weights.Work()+stepWorkPerNode*nodes))
}
