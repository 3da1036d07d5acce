// Package laplace solves with the Laplacian of a weighted bipartite graph, and
// finds its lowest eigenvalues. With weights W and degrees r = W1 and c = Wᵀ1,
// the Laplacian here is the Schur complement on the columns,
//
//	diag(c) − Wᵀ diag(1/r) W.
package laplace

import (
	"context"

	"sinkscope/solver/internal/vec"
)

const (
	rows, cols = vec.Rows, vec.Cols

	// smallSide is the most nodes, on the smaller side, at which dense methods are as quick as iterative ones.
	smallSide = 64
	// largeSide is the most at which dense methods, which are cubic, take over when iterative ones are slow.
	largeSide = 1200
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

// Solve returns a solution, and whether it is enough.
func (g Graph) Solve(ctx context.Context, system System) (q []float64, solved bool, err error) {
	if _, size := g.smaller(); size > smallSide && !g.History.direct {
		budget := size // elimination costs about as much as that many products
		if size > largeSide {
			budget = 4 * largeSide
		}
		q, solved, err = g.conjugateGradients(ctx, system, budget)
		if solved || err != nil || size > largeSide {
			return q, solved, err
		}
		g.History.direct = true
	}
	q, err = g.eliminate(ctx, system)
	return q, err == nil, err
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
	return size <= 2*smallSide || 8*count >= size
}

// Modes returns up to count of the lowest modes, ascending. Those left out have the value 1.
// Unless they have settled, the values are upper bounds.
func (g Graph) Modes(ctx context.Context, count int, vectors bool) (modes []Mode, settled bool, err error) {
	_, size := g.smaller()
	if count = min(count, size-g.Blocks.Count); count <= 0 {
		return nil, true, nil
	}
	if !g.prefersDense(count) {
		modes, settled, err = g.lanczosModes(ctx, count)
		if settled || err != nil || size > largeSide {
			return modes, settled, err
		}
	}
	return g.denseModes(ctx, count, vectors)
}
