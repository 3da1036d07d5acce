// Package laplace solves with the Laplacian of a weighted bipartite graph, and
// finds its lowest eigenvalues. With weights W and degrees r = W1 and c = Wᵀ1,
// the Laplacian here is the Schur complement on the columns,
//
//	diag(c) − Wᵀ diag(1/r) W.
package laplace

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

const (
	rows, cols = vec.Rows, vec.Cols

	// smallSide is the most nodes, on the smaller side, at which dense methods are as quick as iterative ones.
	smallSide = 64
	// mediumSide is the most at which dense methods, which are cubic, are as quick as a sparse factor.
	mediumSide = 128
	// largeSide is the most at which they are the last resort.
	largeSide = 1200
	// mostSteps bounds a solve that keeps gaining, but slowly. With a factor it takes some tens.
	mostSteps = 1000
)

// Weights is the matrix W, as an operator.
type Weights interface {
	// Apply returns W v for the rows, or Wᵀ v for the columns.
	Apply(side vec.Side, v []float64) []float64
	// Gram returns the product q ↦ Wᵀ diag(1/r) W q.
	Gram() func(dst, q []float64)
	// Row sets dst to row i of W.
	Row(dst []float64, i int)
	// Energy returns Σ W_ij (q_j − (W q)_i/r_i)², which is qᵀ Laplacian q with nothing to cancel.
	Energy(q []float64) float64
	// Links visits each row once, on several goroutines.
	Links(visit func(Links))
	// Work returns the time that a product takes, as a number of entries of a stored matrix.
	Work() float64
}

// Links is a row of W. Entries that it leaves out are zero.
type Links struct {
	Row     int
	Columns []int32 // of the weights, or nil if all are there in order
	Weights []float64
}

func (l *Links) column(k int) int32 {
	if l.Columns == nil {
		return int32(k)
	}
	return l.Columns[k]
}

// Graph is a bipartite graph.
type Graph struct {
	Weights Weights
	Degree  vec.Pair
	Blocks  vec.Blocks // its connected components
	History *History
}

// System is (Laplacian + diag(Leak)) q = RHS. With a nil Leak it is singular, and
// RHS must sum to zero in each block.
type System struct {
	RHS, Leak []float64
	// Enough reports whether q will do, given its residual over the diagonal.
	Enough func(q, residual []float64) bool
}

// smaller returns the side with fewer nodes, and their number.
func (g Graph) smaller() (side vec.Side, size int) {
	if n, m := g.Degree.Dims(); n < m {
		return rows, n
	}
	return cols, len(g.Degree[cols])
}

// Solve returns a solution, and whether it is enough. It goes on to a dearer method once it has spent as much on a cheaper one.
func (g Graph) Solve(ctx context.Context, system System) (q []float64, solved bool, err error) {
	_, size := g.smaller()
	if size > smallSide && !g.History.stiff {
		if q, solved, err = g.conjugateGradients(ctx, system, nil, g.diagonalBudget()); solved || err != nil {
			return q, solved, err
		}
		g.History.stiff, g.History.secants, g.History.coarse = true, nil, nil
	}
	if size > mediumSide {
		q, solved, err = g.solveByFactor(ctx, system)
		if solved || err != nil || size > largeSide {
			return q, solved, err
		}
	}
	q, err = g.eliminate(ctx, system)
	return q, err == nil, err
}

// solveByFactor gives a singular system the least leak, since rounding along the modes that float64 cannot
// see would derail conjugate gradients. A second solve takes that leak back from the others (iterated Tikhonov).
func (g Graph) solveByFactor(ctx context.Context, system System) (q []float64, solved bool, err error) {
	f, degree := g.preconditioner(ctx, system.Leak), g.Degree[cols]
	if system.Leak != nil {
		return g.conjugateGradients(ctx, system, f, mostSteps)
	}
	system.Leak = floats.ScaleTo(make([]float64, len(degree)), leastLeak, degree)
	if q, solved, err = g.conjugateGradients(ctx, system, f, mostSteps); !solved {
		return q, false, err
	}
	allowed := 1e-3 * leastLeak * vec.MeanAbs(degree, g.Blocks.Centre(cols, q, degree))
	correction, solved, err := g.conjugateGradients(ctx, System{
		RHS: vec.Product(system.Leak, q), Leak: system.Leak,
		Enough: func(_, residual []float64) bool { return vec.MeanAbs(degree, residual) <= allowed },
	}, f, mostSteps)
	if solved {
		floats.Add(q, correction)
	}
	return q, err == nil, err
}

// diagonalBudget returns the products that cost about as much as the next method.
func (g Graph) diagonalBudget() int {
	const passes, nodeWork, stepNodeWork = 50, 6000, 100
	if _, size := g.smaller(); size <= mediumSide {
		return size
	}
	n, m := g.Degree.Dims()
	nodes := float64(n + m)
	return passes + int(nodeWork*nodes/(g.Weights.Work()+stepNodeWork*nodes))
}

// diagonal returns c + leak.
func (g Graph) diagonal(leak []float64) []float64 {
	if leak == nil {
		return g.Degree[cols]
	}
	return vec.Tabulate(len(leak), func(j int) float64 { return g.Degree[cols][j] + leak[j] })
}

// Mode is an eigenpair of the normalised Laplacian, other than the constants on the blocks.
type Mode struct {
	Value  float64
	Side   vec.Side  // that Vector is on
	Vector []float64 // of unit norm; divided by √degree it is an eigenvector of the random walk
}

// prefersDense reports whether the whole eigendecomposition is the quicker way to that many modes.
func (g Graph) prefersDense(count int) bool {
	_, size := g.smaller()
	return size <= mediumSide || 8*count >= size
}

// Modes returns up to count of the lowest modes, ascending. Those left out have the value 1.
// Unless they have settled, the values are upper bounds.
func (g Graph) Modes(ctx context.Context, count int, vectors bool) (modes []Mode, settled bool, err error) {
	_, size := g.smaller()
	if count = min(count, size-g.Blocks.Count); count <= 0 {
		return nil, true, nil
	}
	if !g.prefersDense(count) {
		if !g.History.stiff {
			modes, settled, err = g.lanczosModes(ctx, count)
		}
		if !settled && err == nil && count == 1 {
			modes, settled, err = g.davidsonMode(ctx)
		}
		if !settled && err == nil {
			modes, settled, err = g.inverseModes(ctx, count)
		}
		if settled || err != nil || size > largeSide {
			return modes, settled, err
		}
	}
	return g.denseModes(ctx, count, vectors)
}
