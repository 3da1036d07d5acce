package laplace

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
)

// leastLeak, times its degree, ties each column to the ground. It keeps a factor
// from magnifying rounding along modes that float64 cannot see.
const leastLeak = 2e-15

// factor is an approximate Cholesky factorisation (Kyng and Sachdeva) of a sparsified graph, rows and
// columns alike. As in reduced.solve each pivot is a sum of links, so weak links keep their digits.
type factor struct {
	rows   int
	pivots []pivot // in the order of elimination
	shares []neighbour
	x      []float64
	leak   []float64 // of the columns
}

// pivot is a node with the inverse of its pivot. Its links over the pivot end at shares[end].
type pivot struct {
	node, end int32
	inverse   float64
}

type neighbour struct {
	node   int32
	weight float64
}

// preconditioner returns a factor of Laplacian + diag(leak): the last one, if it still serves.
func (g Graph) preconditioner(ctx context.Context, leak []float64) *factor {
	const mostRatio = 4
	floored := floats.ScaleTo(make([]float64, len(g.Degree[cols])), leastLeak, g.Degree[cols])
	kernel.MaxInto(floored[:len(leak)], leak, 0)
	h := g.History
	if h.factor != nil && max(kernel.MostRatio(floored, h.factor.leak), kernel.MostRatio(h.factor.leak, floored)) <= mostRatio {
		return h.factor
	}
	h.factor = nil
	memory.Tidy()
	f := g.factorise(ctx, floored)
	if ctx.Err() == nil {
		h.factor, h.moved = f, 0
	}
	return f
}

// factorise gives a factor that is of no use once ctx is done.
func (g Graph) factorise(ctx context.Context, leak []float64) *factor {
	n, m := g.Degree.Dims()
	links := g.sparsify(ctx)
	e := newElimination(n+m, links)
	copy(e.leak[n:], leak)
	f := &factor{rows: n, leak: leak, x: make([]float64, n+m), pivots: make([]pivot, 0, n+m), shares: make([]neighbour, 0, 2*len(links))}
	for range n + m {
		node := e.sparsest()
		star, inverse := e.eliminate(node)
		for _, to := range star {
			f.shares = append(f.shares, neighbour{to.node, to.weight * inverse})
		}
		f.pivots = append(f.pivots, pivot{node, int32(len(f.shares)), inverse})
	}
	return f
}

// solve sets dst to the columns' part of the solution, for a right-hand side on the columns.
func (f *factor) solve(dst, rhs []float64) {
	x, start := f.x, int32(0)
	clear(x[:f.rows])
	copy(x[f.rows:], rhs)
	for _, p := range f.pivots {
		value := x[p.node]
		for _, to := range f.shares[start:p.end] {
			x[to.node] += to.weight * value
		}
		start = p.end
	}
	for k, p := range slices.Backward(f.pivots) {
		if start = 0; k > 0 {
			start = f.pivots[k-1].end
		}
		value := x[p.node] * p.inverse
		for _, to := range f.shares[start:p.end] {
			value += to.weight * x[to.node]
		}
		x[p.node] = value
	}
	copy(dst, x[f.rows:])
}

// elimination is a graph whose nodes are being removed, sparsest first.
type elimination struct {
	neighbours [][]neighbour // with repeats, and with nodes that have gone
	degree     []int32       // the repeats count; −1 once a node has gone
	leak       []float64

	queue  [64][]int32 // nodes by the degree that they had when listed
	lowest int

	star   []neighbour
	place  []int32 // in star, from 1
	sums   []float64
	random *rand.Rand
}

func newElimination(nodes int, links []link) *elimination {
	e := &elimination{
		neighbours: make([][]neighbour, nodes), degree: make([]int32, nodes), leak: make([]float64, nodes),
		place: make([]int32, nodes), random: rand.New(rand.NewPCG(1, 1)),
	}
	for _, l := range links {
		e.degree[l.from]++
		e.degree[l.to]++
	}
	room := make([]neighbour, 4*len(links)+4*nodes)
	for node, degree := range e.degree {
		e.neighbours[node], room = room[:0:2*degree+4], room[2*degree+4:]
		e.enqueue(int32(node))
	}
	clear(e.degree)
	for _, l := range links {
		e.join(l.from, l.to, l.weight)
	}
	return e
}

func (e *elimination) join(a, b int32, weight float64) {
	e.attach(a, neighbour{b, weight})
	e.attach(b, neighbour{a, weight})
}

func (e *elimination) attach(node int32, to neighbour) {
	list := e.neighbours[node]
	if len(list) == cap(list) && 4*int(e.degree[node]) < 3*len(list) {
		list = slices.DeleteFunc(list, func(old neighbour) bool { return e.degree[old.node] < 0 })
	}
	e.neighbours[node] = append(list, to)
	e.degree[node]++
}

func (e *elimination) level(node int32) int { return min(int(e.degree[node]), len(e.queue)-1) }

func (e *elimination) enqueue(node int32) {
	level := e.level(node)
	e.queue[level], e.lowest = append(e.queue[level], node), min(e.lowest, level)
}

// sparsest returns a remaining node of least degree. A node is listed again when its degree
// falls, but only here when it has risen.
func (e *elimination) sparsest() int32 {
	for {
		listed := e.queue[e.lowest]
		if len(listed) == 0 {
			e.lowest++
			continue
		}
		node := listed[len(listed)-1]
		e.queue[e.lowest] = listed[:len(listed)-1]
		if level := e.level(node); level > e.lowest {
			e.enqueue(node)
		} else if level >= 0 {
			return node
		}
	}
}

// eliminate removes a node, and returns its links and the inverse of its pivot.
func (e *elimination) eliminate(node int32) (star []neighbour, inverse float64) {
	star, total := e.star[:0], e.leak[node]
	for _, to := range e.neighbours[node] {
		if e.degree[to.node] < 0 {
			continue
		}
		if e.place[to.node] == 0 {
			star = append(star, neighbour{node: to.node})
			e.place[to.node] = int32(len(star))
		}
		star[e.place[to.node]-1].weight += to.weight
		e.degree[to.node]--
		total += to.weight
	}
	if e.star, e.degree[node] = star, -1; total > 1e-300 {
		inverse = 1 / total
	}
	e.joinStar(star, inverse)
	for _, to := range star {
		e.place[to.node] = 0
		e.leak[to.node] += to.weight * inverse * e.leak[node]
		e.enqueue(to.node)
	}
	return star, inverse
}

// joinStar adds the clique that a node leaves among its neighbours. A large one is replaced
// by a tree of the same expectation, in which each neighbour is joined to a heavier one.
func (e *elimination) joinStar(star []neighbour, inverse float64) {
	const largestClique = 3
	if len(star) <= largestClique {
		for k, a := range star {
			for _, b := range star[:k] {
				e.join(a.node, b.node, a.weight*inverse*b.weight)
			}
		}
		return
	}
	slices.SortFunc(star, func(a, b neighbour) int { return cmp.Compare(b.weight, a.weight) })
	heavier := star[0].weight
	e.sums = append(e.sums[:0], heavier)
	for _, a := range star[1:] {
		k, _ := slices.BinarySearch(e.sums, e.random.Float64()*heavier)
		e.join(a.node, star[k].node, heavier*inverse*a.weight)
		heavier += a.weight
		e.sums = append(e.sums, heavier)
	}
}
