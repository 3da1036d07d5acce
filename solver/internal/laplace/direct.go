package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

const (
	// negligibleEntry is the threshold below which an edge weight is treated as zero. Such a weight cannot affect even
	// a node of degree 1e-150, which is the smallest degree that the solver keeps.
	negligibleEntry = 1e-150 * vec.Roundoff * vec.Roundoff
	// negligibleMultiplier is a threshold for Gaussian elimination, which skips a row update whose multiplier is this
	// small or smaller.
	negligibleMultiplier = 1e-200
)

// reducedGraph is the dense graph that remains on the smaller side of a bipartite graph when the nodes of the
// larger side are eliminated. Its Laplacian is diag(edges·1 + leak) − edges, where leak is an extra non-negative
// diagonal. No entry is computed by subtraction, so even tiny edge weights stay accurate.
type reducedGraph struct {
	edges *kernel.Matrix // edges is the symmetric matrix of edge weights, with a zero diagonal.
	mass  []float64      // mass holds each node's degree in the original bipartite graph.
	leak  []float64
}

// reduce eliminates the nodes on the larger side of the bipartite graph, and returns the dense graph that remains.
// leak holds, for each column, an extra term on the Laplacian's diagonal, and may be nil.
func (g Graph) reduce(ctx context.Context, leak []float64) (reducedGraph, error) {
	side, size := g.smallerSide()
	edges, err := memory.Matrix(size, size)
	if err != nil {
		return reducedGraph{}, err
	}
	r := reducedGraph{edges: edges, mass: slices.Clone(g.Degree[side]), leak: make([]float64, size)}
	if side == rows {
		r.connectRows(ctx, g, leak)
	} else {
		copy(r.leak, leak)
		r.connectColumns(ctx, g)
	}
	return r, ctx.Err()
}

// connectColumns computes the edge weights between the column nodes of the bipartite graph g, after its row nodes
// are eliminated. It sets r.edges to Wᵀ diag(1/d) W, without the diagonal. Here W is the weight matrix of g, and d
// holds the row sums of W.
func (r reducedGraph) connectColumns(ctx context.Context, g Graph) {
	// Dividing each row of W by the square root of its degree makes r.edges the sum of the rows' outer products. The
	// rows are taken in batches that fit in the cache.
	const batchSize = 32
	n, m := g.Degree.Dims()
	batch := kernel.NewMatrix(min(batchSize, n), m)
	column := make([]float64, batchSize)
	for first := 0; first < n && ctx.Err() == nil; first += batchSize {
		size := min(batchSize, n-first)
		for k := range size {
			row := batch.Row(k)
			g.Weights.Row(row, first+k)
			floats.Scale(vec.Ratio(1, math.Sqrt(g.Degree[rows][first+k])), row)
			zeroNegligible(row)
		}
		for j := range m {
			for k := range size {
				column[k] = batch.Row(k)[j]
			}
			if floats.Max(column[:size]) > 0 {
				kernel.Combine(r.edges.Row(j), column[:size], batch)
			}
		}
	}
	for j := range m {
		r.edges.Row(j)[j] = 0
	}
}

// zeroNegligible sets the entries of row that are below negligibleEntry to zero, so that later steps can skip work
// on a nearly sparse graph.
func zeroNegligible(row []float64) {
	for j, entry := range row {
		if entry < negligibleEntry {
			row[j] = 0
		}
	}
}

// connectRows eliminates the column nodes of the bipartite graph g, and computes the resulting edge weights between
// the row nodes. A leak is an extra term on the Laplacian's diagonal. The argument leak holds the columns' leaks,
// and r.leak receives the rows' leaks. With W the weight matrix of g, and d = Wᵀ1 + leak:
//
//	r.edges = W diag(1/d) Wᵀ, without the diagonal
//	r.leak  = W (leak/d)
func (r reducedGraph) connectRows(ctx context.Context, g Graph, leak []float64) {
	diagonal := g.diagonal(leak)
	row := make([]float64, len(diagonal))
	for i := 0; i < len(r.mass) && ctx.Err() == nil; i++ {
		g.Weights.Row(row, i)
		vec.Divide(row, diagonal)
		r.leak[i] = kernel.Dot(leak, row)
		for k, weight := range g.Weights.Apply(rows, row)[:i] {
			r.edges.Row(i)[k] = weight
			r.edges.Row(k)[i] = weight
		}
	}
}

// solveDirectly solves a linear system in the bipartite graph's Laplacian. It reduces the system to the side of the
// graph that has fewer nodes, and then uses dense Gaussian elimination.
func (g Graph) solveDirectly(ctx context.Context, system System) ([]float64, error) {
	reduced, err := g.reduce(ctx, system.Leak)
	if err != nil {
		return nil, err
	}
	if side, _ := g.smallerSide(); side == cols {
		return reduced.solve(system.RHS), nil
	}
	// The rows are the smaller side, so rewrite the system in terms of a vector x on the rows. Let q be the wanted
	// solution on the columns, W the weight matrix, r its row sums, and d its column sums plus system.Leak. With x =
	// (W q)/r, the system becomes d ∘ q = RHS + Wᵀx. Eliminating q gives a system for x, and q then follows from x.
	diagonal := g.diagonal(system.Leak)
	scaledRHS := vec.Divide(slices.Clone(system.RHS), diagonal)
	x := reduced.solve(g.Weights.Apply(rows, scaledRHS))
	q := g.Weights.Apply(cols, x)
	floats.Add(q, system.RHS)
	return vec.Divide(q, diagonal), nil
}

// solve solves the linear system whose matrix is the Laplacian of r. It overwrites r.edges.
//
// The method is the Gaussian elimination of Grassmann, Taksar and Heyman. Each pivot is a sum of edge weights, so
// even a tiny pivot is accurate. A Cholesky factorisation would fail on such pivots.
//
// The nodes are eliminated in ascending order of mass (their degree in the original graph). The rounding errors of
// the right-hand side then accumulate at a heavy node, where they matter least.
func (r reducedGraph) solve(rhs []float64) []float64 {
	size := len(rhs)
	order := make([]int, size)
	floats.ArgsortStable(slices.Clone(r.mass), order)
	permuted := func(values []float64) []float64 {
		return vec.Tabulate(size, func(k int) float64 { return values[order[k]] })
	}
	edges := make([][]float64, size)
	for k, node := range order {
		edges[k] = r.edges.Row(node)
		copy(edges[k], permuted(edges[k]))
	}
	mass := permuted(r.mass)
	leak := permuted(r.leak)
	x := permuted(rhs)

	pivots := make([]float64, size)
	for k, row := range edges {
		pivots[k] = floats.Sum(row[k+1:]) + leak[k]
		if pivots[k] <= 2*vec.Roundoff*mass[k] {
			// To within rounding, this node is disconnected from the remaining nodes. An infinite pivot fixes its value at
			// zero. Each of its edges then affects only the neighbour's diagonal, so add the edge weights to leak.
			pivots[k] = math.Inf(1)
			floats.Add(leak[k+1:], row[k+1:])
			continue
		}
		for l := k + 1; l < size; l++ {
			multiplier := row[l] / pivots[k]
			if multiplier > negligibleMultiplier {
				kernel.Axpy(edges[l][l+1:], multiplier, row[l+1:])
				mass[l] += multiplier * mass[k]
				leak[l] += multiplier * leak[k]
				x[l] += multiplier * x[k]
			}
		}
	}
	solution := make([]float64, size)
	for k := size - 1; k >= 0; k-- {
		x[k] = (x[k] + kernel.Dot(edges[k][k+1:], x[k+1:])) / pivots[k]
		solution[order[k]] = x[k]
	}
	return solution
}
