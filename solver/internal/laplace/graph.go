// Package laplace solves linear systems in the Laplacian of a weighted bipartite graph, and finds that Laplacian's
// lowest eigenvalues.
//
// The graph's nodes are the rows and the columns of a matrix W of edge weights. Their degrees are r = W1 and c =
// Wᵀ1. In this package, "the Laplacian" is the Schur complement that remains on the columns when the rows are
// eliminated:
//
//	diag(c) − Wᵀ diag(1/r) W.
//
// The normalised Laplacian is that matrix multiplied by diag(c)^−½ on both sides. A mode is an eigenpair of the
// normalised Laplacian. A leak is a non-negative diagonal that is added to the Laplacian, like an edge from each
// column to the ground.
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
	// smallSide is the largest node count at which dense methods are as fast as iterative methods. Nodes are counted
	// on the bipartite graph's smaller side.
	smallSide = 64
	// mediumSide is the largest node count, on the smaller side, at which dense methods are as fast as a sparse
	// factorisation. Dense methods take cubic time.
	mediumSide = 128
	// largeSide is the largest node count, on the smaller side, at which a dense method is tried after the iterative
	// methods fail.
	largeSide = 1200
)

// Weights is the matrix W of edge weights, as an operator.
type Weights interface {
	// Apply multiplies by the weight matrix W. It returns W v if side is vec.Rows, and Wᵀ v if side is vec.Cols.
	Apply(side vec.Side, v []float64) []float64
	// Gram returns a function that sets dst = Wᵀ diag(1/r) W q, where r holds the row sums of W.
	Gram() func(dst, q []float64)
	// Row sets dst to row i of W.
	Row(dst []float64, i int)
	// Energy returns the Laplacian's quadratic form at q. It uses the formula Σ W_ij (q_j − (W q)_i/r_i)², where r
	// holds the row sums of W. No term is negative, so there is no cancellation.
	Energy(q []float64) float64
	// VisitRows calls visit once for each row of W, from several goroutines at once.
	VisitRows(visit func(RowEdges))
	// Work returns the time of one matrix-vector product with W. The unit is the time to process one entry of a stored
	// dense matrix.
	Work() float64
}

// RowEdges holds the edge weights in one row of the graph's weight matrix. Any entry that it omits is zero.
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

// diagonal returns the columns' degrees plus leak, element by element. A nil leak stands for zeros. The caller must
// not modify the result.
func (g Graph) diagonal(leak []float64) []float64 {
	if leak == nil {
		return g.Degree[cols]
	}
	return vec.Tabulate(len(leak), func(j int) float64 { return g.Degree[cols][j] + leak[j] })
}

// uniformLeak returns a diagonal shift for the Laplacian, in which each entry is the given fraction of that
// column's degree.
func (g Graph) uniformLeak(fraction float64) []float64 {
	leak := make([]float64, len(g.Degree[cols]))
	return floats.ScaleTo(leak, fraction, g.Degree[cols])
}
