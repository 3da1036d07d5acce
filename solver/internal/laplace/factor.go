package laplace

import (
	"context"
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
)

const (
	// minLeak is the smallest diagonal shift that is added to the Laplacian before it is factorised, as a fraction of
	// each column's degree. The shift stops the factor from magnifying rounding errors along eigenvectors whose
	// eigenvalues are too small for float64 to resolve.
	minLeak = 2e-15
	// maxLeakRatio decides when a cached Cholesky factor may be reused to precondition a new system. The diagonal
	// shifts (leaks) of the factor and of the system may differ by at most this ratio.
	maxLeakRatio = 4
)

// factor is an approximate Cholesky factorisation of the Laplacian of a sparsified bipartite graph, by the method
// of Kyng and Sachdeva. The nodes are numbered with the rows first and the columns after them. Each pivot is
// computed as a sum of edge weights, with no subtraction, so even tiny edge weights stay accurate.
type factor struct {
	rowCount int
	pivots   []pivot // pivots lists the nodes in the order of their elimination.
	// multipliers lists the neighbours of each eliminated node, in the order of elimination. Each neighbour's edge
	// weight is divided by the eliminated node's pivot.
	multipliers []neighbour
	// leak is the diagonal shift, one entry for each column, that was added to the Laplacian before it was factorised.
	leak    []float64
	scratch []float64 // scratch has an entry for each node.
}

// pivot records one step of a Cholesky factorisation, which eliminates one node of a graph.
type pivot struct {
	node    int32
	end     int32   // end is the index in factor.multipliers just after this node's entries.
	inverse float64 // inverse is 1 divided by the pivot's value.
}

// neighbour is the far end of an edge, with the edge's weight.
type neighbour struct {
	node   int32
	weight float64
}

// preconditioner returns an approximate Cholesky factor of Laplacian + diag(leak), where a nil leak stands for
// zeros. The factor cached in g.History is reused if it was built with a similar diagonal.
func (g Graph) preconditioner(ctx context.Context, leak []float64) *factor {
	raisedLeak := g.uniformLeak(minLeak)
	kernel.MaxInto(raisedLeak[:len(leak)], leak, 0)
	h := g.History
	if h.factor != nil {
		ratio := max(kernel.MaxRatio(raisedLeak, h.factor.leak), kernel.MaxRatio(h.factor.leak, raisedLeak))
		if ratio <= maxLeakRatio {
			return h.factor
		}
	}
	h.factor = nil
	memory.CollectIfGrown()
	f := g.factorise(ctx, raisedLeak)
	if ctx.Err() == nil {
		h.factor = f
		h.weightChange = 0
	}
	return f
}

// factorise builds an approximate Cholesky factor of Laplacian + diag(leak). If ctx is cancelled during the call,
// the result must not be used.
func (g Graph) factorise(ctx context.Context, leak []float64) *factor {
	n, m := g.Degree.Dims()
	edges := g.sparsify(ctx)
	e := newElimination(n+m, edges)
	copy(e.leak[n:], leak)
	f := &factor{
		rowCount:    n,
		pivots:      make([]pivot, 0, n+m),
		multipliers: make([]neighbour, 0, 2*len(edges)),
		leak:        leak,
		scratch:     make([]float64, n+m),
	}
	for range n + m {
		node := e.popLowestDegree()
		neighbours, inverse := e.eliminate(node)
		if len(f.multipliers)+len(neighbours) > cap(f.multipliers) {
			// The list is doubled, because append would copy so long a list many times over.
			f.multipliers = slices.Grow(f.multipliers, len(f.multipliers))
		}
		for _, to := range neighbours {
			f.multipliers = append(f.multipliers, neighbour{node: to.node, weight: to.weight * inverse})
		}
		f.pivots = append(f.pivots, pivot{node: node, end: int32(len(f.multipliers)), inverse: inverse})
	}
	return f
}

// solve applies the inverse of the factorised Laplacian of a bipartite graph, by forward and then backward
// substitution. The right-hand side is rhs at the column nodes, and zero at the row nodes. dst receives the
// solution at the column nodes, and may be the same slice as rhs.
func (f *factor) solve(dst, rhs []float64) {
	x := f.scratch
	clear(x[:f.rowCount])
	copy(x[f.rowCount:], rhs)
	start := int32(0)
	for _, p := range f.pivots {
		value := x[p.node]
		for _, to := range f.multipliers[start:p.end] {
			x[to.node] += to.weight * value
		}
		start = p.end
	}
	for k, p := range slices.Backward(f.pivots) {
		start = 0
		if k > 0 {
			start = f.pivots[k-1].end
		}
		value := x[p.node] * p.inverse
		for _, to := range f.multipliers[start:p.end] {
			value += to.weight * x[to.node]
		}
		x[p.node] = value
	}
	copy(dst, x[f.rowCount:])
}
