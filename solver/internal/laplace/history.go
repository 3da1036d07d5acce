package laplace

import (
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// History recycles what earlier solves on nearly the same graph have found, since
// they all meet the same low modes. That halves the products. The zero History is empty.
type History struct {
	// Keep is how many directions to keep even where they cost more than a product, for the sake of a finer graph.
	Keep int
	// stiff records that the diagonal is too weak a preconditioner here.
	stiff bool
	// secants holds the latest search directions, oldest first.
	secants []secant
	// coarse, if set, has still older ones.
	coarse *coarseHistory
	// factor is the latest, and moved how far the logarithms of the weights may have gone since.
	factor *factor
	moved  float64

	scratch []float64 // for a solve
}

// Move is for when the weights have changed by factors of up to exp(±log). The directions outlast that, since the low modes keep their shapes.
func (h *History) Move(log float64) {
	const mostMoved = 0.5
	if h.moved += log; !(h.moved <= mostMoved) {
		h.factor = nil
	}
}

// secant is a direction, its image under the Laplacian, and their inner product.
type secant struct {
	direction, image []float64
	curvature        float64
	weight           float64 // passes from descend to ascend
}

func (h *History) remember(secants []secant, most int) {
	h.secants = append(h.secants, secants...)
	h.secants = slices.Delete(h.secants, 0, max(0, len(h.secants)-most))
}

// secantFloats bounds the memory that the directions take.
const secantFloats = 2_000_000

// mostSecants is so few that using them costs less than a product.
func (g Graph) mostSecants() int {
	m := len(g.Degree[cols])
	return min(max(g.History.Keep, int(min(g.Weights.Work()/8/float64(m), 200))), secantFloats/m)
}

// vectors fills the list with vectors of m zeros, which last until the next call.
func (h *History) vectors(m int, list ...*[]float64) {
	h.scratch = slices.Grow(h.scratch[:0], len(list)*m)[:len(list)*m]
	clear(h.scratch)
	for k, v := range list {
		*v = h.scratch[k*m:][:m:m]
	}
}

// coarseHistory is that of a graph with fewer columns. With P the matrix that copies a parent's entry to its
// children, and S their shares, each of its secants stands for the direction P d and the image S P y.
// Since Pᵀ S P = I, all their updates can be made on the short vectors.
type coarseHistory struct {
	History
	parents       []int32
	shares        []float64
	before, after []float64
}

// Refined returns the history for a finer graph of about the same low modes. Each of its
// columns is part of a parent among the m of this one, and has a share of its degree.
func (h *History) Refined(m int, parents []int32, shares []float64) History {
	return History{coarse: &coarseHistory{History{secants: h.secants, coarse: h.coarse}, parents, shares, make([]float64, m), make([]float64, m)}}
}

// precondition sets dst to an approximate solution for the right-hand side rhs: the
// inverse of the diagonal, with a BFGS update for each secant, by the two-loop recursion.
func (h *History) precondition(dst, rhs, diagonal []float64) {
	copy(dst, rhs)
	h.descend(dst)
	vec.Divide(dst, diagonal)
	h.ascend(dst)
}

func (h *History) descend(x []float64) {
	for k := len(h.secants) - 1; k >= 0; k-- {
		s := &h.secants[k]
		s.weight = kernel.Dot(s.direction, x) / s.curvature
		kernel.Axpy(x, -s.weight, s.image)
	}
	if c := h.coarse; c != nil {
		clear(c.before)
		for j, parent := range c.parents {
			c.before[parent] += x[j]
		}
		change := c.change(c.descend)
		for j, parent := range c.parents {
			x[j] += c.shares[j] * change[parent]
		}
	}
}

func (h *History) ascend(x []float64) {
	if c := h.coarse; c != nil {
		clear(c.before)
		for j, parent := range c.parents {
			c.before[parent] += c.shares[j] * x[j]
		}
		change := c.change(c.ascend)
		for j, parent := range c.parents {
			x[j] += change[parent]
		}
	}
	for _, s := range h.secants {
		kernel.Axpy(x, s.weight-kernel.Dot(s.image, x)/s.curvature, s.direction)
	}
}

// change returns what a loop adds to the vector before.
func (c *coarseHistory) change(loop func(x []float64)) []float64 {
	copy(c.after, c.before)
	loop(c.after)
	kernel.Axpy(c.after, -1, c.before)
	return c.after
}
