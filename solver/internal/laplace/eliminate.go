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

// reduced is the smaller side of a graph, with the other side eliminated. Its
// Laplacian is diag(links·1 + leak) − links. Nothing in it is found by subtraction,
// so the weakest links keep their digits.
type reduced struct {
	links      *kernel.Matrix // with a zero diagonal
	mass, leak []float64
}

func (g Graph) reduce(ctx context.Context, leak []float64) (r reduced, err error) {
	side, size := g.smaller()
	r = reduced{mass: slices.Clone(g.Degree[side]), leak: make([]float64, size)}
	if r.links, err = memory.Matrix(size, size); err != nil {
		return r, err
	}
	if side == rows {
		r.linkRows(ctx, g, leak)
	} else {
		copy(r.leak, leak)
		r.linkColumns(ctx, g)
	}
	return r, ctx.Err()
}

// linkColumns sets the links to Wᵀ diag(1/r) W.
func (g reduced) linkColumns(ctx context.Context, whole Graph) {
	// Rows go in batches that stay in cache, scaled so that the links are the sum of their squares.
	const batchSize = 32
	n, m := whole.Degree.Dims()
	batch, weights := kernel.NewMatrix(min(batchSize, n), m), make([]float64, batchSize)
	for first := 0; first < n && ctx.Err() == nil; first += batchSize {
		size := min(batchSize, n-first)
		for k := range size {
			whole.Weights.Row(batch.Row(k), first+k)
			floats.Scale(vec.Ratio(1, math.Sqrt(whole.Degree[rows][first+k])), batch.Row(k))
			dropNegligible(batch.Row(k))
		}
		for j := range m {
			for k := range size {
				weights[k] = batch.Row(k)[j]
			}
			if floats.Max(weights[:size]) > 0 {
				kernel.Combine(g.links.Row(j), weights[:size], batch)
			}
		}
	}
	for j := range m {
		g.links.Row(j)[j] = 0
	}
}

// dropNegligible zeroes entries too small for a node of degree 1e-150 to feel, which lets sparse graphs skip work.
func dropNegligible(row []float64) {
	for j, entry := range row {
		if entry < 1e-150*vec.Roundoff*vec.Roundoff {
			row[j] = 0
		}
	}
}

// linkRows sets the links to W diag(1/d) Wᵀ, with d = c + leak.
func (g reduced) linkRows(ctx context.Context, whole Graph, leak []float64) {
	diagonal := whole.diagonal(leak)
	row := make([]float64, len(diagonal))
	for i := 0; i < len(g.mass) && ctx.Err() == nil; i++ {
		whole.Weights.Row(row, i)
		g.leak[i] = kernel.Dot(leak, vec.Divide(row, diagonal))
		for k, link := range whole.Weights.Apply(rows, row)[:i] {
			g.links.Row(i)[k], g.links.Row(k)[i] = link, link
		}
	}
}

// eliminate solves the system directly, on the smaller side.
func (g Graph) eliminate(ctx context.Context, system System) ([]float64, error) {
	reduced, err := g.reduce(ctx, system.Leak)
	if err != nil {
		return nil, err
	}
	if side, _ := g.smaller(); side == cols {
		return reduced.solve(system.RHS), nil
	}
	// With r∘x = W q, the system is d∘q = rhs + Wᵀx.
	diagonal := g.diagonal(system.Leak)
	x := reduced.solve(g.Weights.Apply(rows, vec.Divide(slices.Clone(system.RHS), diagonal)))
	q := g.Weights.Apply(cols, x)
	floats.Add(q, system.RHS)
	return vec.Divide(q, diagonal), nil
}

// solve destroys the graph. It is Gaussian elimination in the manner of Grassmann,
// Taksar and Heyman: each pivot is a sum of links, so it is accurate however
// small, where a Cholesky factorisation would fail. Light nodes go first, so that
// rounding in the right-hand side ends in a heavy one. A node that is cut off
// from those that remain, as far as float64 can tell, is held at zero.
func (g reduced) solve(rhs []float64) []float64 {
	size := len(rhs)
	order := make([]int, size)
	floats.ArgsortStable(slices.Clone(g.mass), order)
	permuted := func(values []float64) []float64 {
		return vec.Tabulate(size, func(k int) float64 { return values[order[k]] })
	}
	links := make([][]float64, size)
	for k, node := range order {
		links[k] = g.links.Row(node)
		copy(links[k], permuted(links[k]))
	}
	mass, leak, x := permuted(g.mass), permuted(g.leak), permuted(rhs)

	pivots := make([]float64, size)
	for k, row := range links {
		pivots[k] = floats.Sum(row[k+1:]) + leak[k]
		if pivots[k] <= 2*vec.Roundoff*mass[k] {
			pivots[k] = math.Inf(1)
			floats.Add(leak[k+1:], row[k+1:])
			continue
		}
		for l := k + 1; l < size; l++ {
			if share := row[l] / pivots[k]; share > 1e-200 {
				kernel.Axpy(links[l][l+1:], share, row[l+1:])
				mass[l] += share * mass[k]
				leak[l] += share * leak[k]
				x[l] += share * x[k]
			}
		}
	}
	solution := make([]float64, size)
	for k := size - 1; k >= 0; k-- {
		x[k] = (x[k] + kernel.Dot(links[k][k+1:], x[k+1:])) / pivots[k]
		solution[order[k]] = x[k]
	}
	return solution
}
