// Package laplace solves linear systems in the Laplacian of a weighted bipartite graph, and finds that Laplacian's
// lowest eigenvalues.
//
// The graph's nodes are the rows and the columns of a matrix W of edge weights. Their degrees are r = W1 and c = Wᵀ1.
// In this package, "the Laplacian" is the Schur complement that remains on the columns when the rows are eliminated:
//
//	diag(c) − Wᵀ diag(1/r) W.
//
// The normalised Laplacian is that matrix multiplied by diag(c)^−½ on both sides. A mode is one of its eigenpairs.
// A leak is a non-negative diagonal that is added to the Laplacian, like an edge from each column to the ground.
package laplace

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

const (
	rows = vec.Rows
	cols = vec.Cols
)

// These thresholds choose between dense and iterative methods, by the number of nodes on the graph's smaller side.
const (
	// smallSide is the size up to which dense methods are as fast as iterative methods.
	smallSide = 64
	// mediumSide is the size up to which dense methods, which take cubic time, are as fast as a sparse factorisation.
	mediumSide = 128
	// largeSide is the size up to which dense methods serve as a fallback when the iterative methods fail.
	largeSide = 1200
)

// Weights is the matrix W of edge weights, as an operator.
type Weights interface {
	// Apply returns W v if side is the rows, and Wᵀ v if side is the columns.
	Apply(side vec.Side, v []float64) []float64
	// Gram returns a function that sets dst = Wᵀ diag(1/r) W q.
	Gram() func(dst, q []float64)
	// Row sets dst to row i of W.
	Row(dst []float64, i int)
	// Energy returns qᵀ Laplacian q. It uses the form Σ W_ij (q_j − (W q)_i/r_i)², whose terms cannot cancel.
	Energy(q []float64) float64
	// VisitRows calls visit once for each row of W, from several goroutines at once.
	VisitRows(visit func(RowEdges))
	// Work returns the time of one product with W. The unit is the time for one entry of a stored dense matrix.
	Work() float64
}

// RowEdges holds the edges of one row of W. The entries that it leaves out are zero.
type RowEdges struct {
	Row     int
	Columns []int32 // Columns gives the column of each weight. It is nil if Weights holds the whole row.
	Weights []float64
}

// column returns the column of l.Weights[k].
func (l *RowEdges) column(k int) int32 {
	if l.Columns == nil {
		return int32(k)
	}
	return l.Columns[k]
}

// Graph is a weighted bipartite graph.
type Graph struct {
	Weights Weights
	Degree  vec.Pair   // Degree holds the row sums and the column sums of the weights.
	Blocks  vec.Blocks // Blocks labels the graph's connected components.
	History *History   // History speeds up repeated solves. It must not be nil.
}

// smallerSide returns the side that has fewer nodes, and the number of those nodes.
func (g Graph) smallerSide() (side vec.Side, size int) {
	n, m := g.Degree.Dims()
	if n < m {
		return rows, n
	}
	return cols, m
}

// diagonal returns the columns' degrees plus the leak, which may be nil. The caller must not modify the result.
func (g Graph) diagonal(leak []float64) []float64 {
	if leak == nil {
		return g.Degree[cols]
	}
	return vec.Tabulate(len(leak), func(j int) float64 { return g.Degree[cols][j] + leak[j] })
}

// uniformLeak returns the leak that is the given fraction of each column's degree.
func (g Graph) uniformLeak(fraction float64) []float64 {
	leak := make([]float64, len(g.Degree[cols]))
	return floats.ScaleTo(leak, fraction, g.Degree[cols])
}
