package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// graph is the smaller side of a coupling, with the other side eliminated. Its
// Laplacian is diag(W1 + leak) − W. Nothing in it is found by subtraction, so
// the weakest links keep their digits.
type graph struct {
	links *kernel.Matrix // W, with a zero diagonal
	mass  []float64
	leak  []float64
}

// onRows reports whether the rows are the smaller side.
func (p *coupling) onRows() bool { return p.n < p.m }

// planRow sets dst to row i of P.
func (p *coupling) planRow(dst []float64, i int) {
	floats.MulTo(dst, p.k.Row(i), p.v)
	floats.Scale(p.u[i], dst)
}

// columnGraph has W = Pᵀ diag(1/r) P.
func (p *coupling) columnGraph(damping float64) graph {
	g := graph{kernel.NewMatrix(p.m, p.m), slices.Clone(p.c), floats.ScaleTo(make([]float64, p.m), damping, p.b)}
	// Rows go in batches that stay in cache, scaled so that W is the sum of their squares.
	const batchSize = 32
	batch, weights := kernel.NewMatrix(batchSize, p.m), make([]float64, batchSize)
	for first := 0; first < p.n; first += batchSize {
		size := min(batchSize, p.n-first)
		for k := range size {
			p.planRow(batch.Row(k), first+k)
			floats.Scale(ratio(1, math.Sqrt(p.r[first+k])), batch.Row(k))
			dropNegligible(batch.Row(k))
		}
		for j := range p.m {
			for k := range size {
				weights[k] = batch.Row(k)[j]
			}
			if floats.Max(weights[:size]) > 0 {
				kernel.Combine(g.links.Row(j), weights[:size], batch)
			}
		}
	}
	for j := range p.m {
		g.links.Row(j)[j] = 0
	}
	return g
}

// dropNegligible zeroes entries too small for the lightest bin to feel, which lets sparse plans skip work.
func dropNegligible(row []float64) {
	for j, entry := range row {
		if entry < lightestWeight*roundoff*roundoff {
			row[j] = 0
		}
	}
}

// rowGraph has W = P diag(1/d) Pᵀ, with d = c + damping·b.
func (p *coupling) rowGraph(damping float64) graph {
	g := graph{kernel.NewMatrix(p.n, p.n), slices.Clone(p.r), make([]float64, p.n)}
	row, diagonal := make([]float64, p.m), p.dampedSums(damping)
	for i := range p.n {
		p.planRow(row, i)
		divideBy(row, diagonal)
		g.leak[i] = damping * kernel.Dot(row, p.b)
		floats.Mul(row, p.v)
		for k := range i {
			link := p.u[k] * kernel.Dot(row, p.k.Row(k))
			g.links.Row(i)[k], g.links.Row(k)[i] = link, link
		}
	}
	return g
}

// eliminate solves the system directly, on the smaller side.
func (p *coupling) eliminate(system laplacianSystem) []float64 {
	if !p.onRows() {
		return p.columnGraph(system.damping).solve(system.rhs)
	}
	// With x = R q, the system is d∘q = rhs + Pᵀx, and r∘x = P q.
	diagonal := p.dampedSums(system.damping)
	local := divideBy(slices.Clone(system.rhs), diagonal)
	x := p.rowGraph(system.damping).solve(product(p.r, p.rowMeans(local)))
	q := product(p.c, p.colMeans(x))
	floats.Add(q, system.rhs)
	return divideBy(q, diagonal)
}

// solve destroys the graph. It is Gaussian elimination in the manner of Grassmann,
// Taksar and Heyman: each pivot is a sum of links, so it is accurate however
// small, where a Cholesky factorisation would fail. Light nodes go first, so that
// rounding in the right-hand side ends in a heavy one. A node that is cut off
// from those that remain, as far as float64 can tell, is held at zero.
func (g graph) solve(rhs []float64) []float64 {
	size := len(rhs)
	order := make([]int, size)
	floats.ArgsortStable(slices.Clone(g.mass), order)
	permuted := func(values []float64) []float64 {
		return tabulate(size, func(k int) float64 { return values[order[k]] })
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
		if pivots[k] <= 2*roundoff*mass[k] {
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
