package laplace

import (
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// maxWeightChange is how far the logarithms of the edge weights may change before the cached Cholesky factor is
	// discarded.
	maxWeightChange = 0.5
	// maxSecantFloats bounds the memory used to store the search directions of conjugate gradients. It counts floats.
	maxSecantFloats = 2_000_000
	// maxCheapSecants limits how many search directions of conjugate gradients are stored, unless
	// History.MinDirections asks for more.
	maxCheapSecants = 200
)

// History keeps search directions and a Cholesky factor from earlier linear solves, to precondition later solves on
// nearly the same graph. All of those solves are slowed by the same small eigenvalues, so reusing the search
// directions roughly halves the number of matrix-vector products. The zero value is an empty History.
type History struct {
	// MinDirections is the number of search directions that may always be kept, even if applying them takes longer
	// than one product with the weight matrix. Set it for a coarse graph whose directions will be reused on a finer
	// graph.
	MinDirections int

	// illConditioned records that the diagonal has proved too weak a preconditioner for this graph.
	illConditioned bool
	// secants holds the latest search directions, oldest first.
	secants []secant
	// coarse holds search directions from earlier solves on a coarser graph. It may be nil.
	coarse *coarseHistory
	// factor is the latest approximate Cholesky factor. It may be nil.
	factor *factor
	// weightChange bounds how far the logarithms of the edge weights have changed since the Cholesky factor was built.
	weightChange float64
	// scratch is the storage for the work vectors of conjugate gradients.
	scratch []float64
}

// NoteWeightChange records that each edge weight has been multiplied by a number between exp(−logChange) and
// exp(logChange). If the accumulated change is large, the cached Cholesky factor is discarded. The stored search
// directions are kept, because the Laplacian's lowest eigenvectors change little.
func (h *History) NoteWeightChange(logChange float64) {
	h.weightChange += logChange
	if !(h.weightChange <= maxWeightChange) {
		h.factor = nil
	}
}

// markIllConditioned records that the diagonal preconditioner is too weak for this graph, so that later solves skip
// it. It also frees the stored search directions, which served only to improve that preconditioner.
func (h *History) markIllConditioned() {
	h.illConditioned = true
	h.secants = nil
	h.coarse = nil
}

// secant is a search direction of conjugate gradients, in the form that a BFGS update needs.
type secant struct {
	direction []float64
	image     []float64 // image is the Laplacian times the direction.
	curvature float64   // curvature is the inner product of the direction and its image.
	// alpha is a coefficient of the L-BFGS two-loop recursion. The first loop computes it, and the second loop reads
	// it.
	alpha float64
}

// remember stores new search directions of conjugate gradients. It then drops the oldest directions, until
// len(h.secants) ≤ limit.
func (h *History) remember(secants []secant, limit int) {
	h.secants = append(h.secants, secants...)
	h.secants = slices.Delete(h.secants, 0, max(0, len(h.secants)-limit))
}

// maxSecants returns how many search directions of conjugate gradients to store for preconditioning later solves.
// It keeps the number small enough that applying them all costs less than one product with the weight matrix,
// unless History.MinDirections asks for more.
func (g Graph) maxSecants() int {
	// workPerEntry is the time to apply one entry of a stored search direction, relative to the time for one entry in
	// a dense matrix-vector product.
	const workPerEntry = 8
	// Below minWork the weight matrix stays in the cache, and its products are too quick to be worth saving.
	const minWork = 2e6
	m := len(g.Degree[cols])
	cheap := 0
	if work := g.Weights.Work(); work >= minWork {
		cheap = int(min(work/workPerEntry/float64(m), maxCheapSecants))
	}
	return min(max(g.History.MinDirections, cheap), maxSecantFloats/m)
}

// allocateScratch sets each of the given vectors to a zeroed slice of length m. The next call reuses the same
// storage.
func (h *History) allocateScratch(m int, vectors ...*[]float64) {
	total := len(vectors) * m
	h.scratch = slices.Grow(h.scratch[:0], total)[:total]
	clear(h.scratch)
	for k, vector := range vectors {
		*vector = h.scratch[k*m:][:m:m]
	}
}

// coarseHistory preconditions solves on a fine graph with the search directions from solves on a coarse graph. Each
// column node of the fine graph belongs to one column node of the coarse graph, called its parent.
//
// Let P be the matrix that copies each parent's entry to its children, and let S = diag(shares). A coarse BFGS pair
// (d, y) is a search direction d and the coarse Laplacian times d. On the fine graph, this pair becomes
//
//	(P d, S P y).
//
// Since Pᵀ S P = I, all of the BFGS updates can be made on coarse vectors.
type coarseHistory struct {
	History
	parents []int32   // parents gives the coarse parent of each fine column.
	shares  []float64 // shares gives each fine column's fraction of its parent's degree.
	input   []float64 // input is a buffer for the input of an L-BFGS loop, a vector on the coarse graph.
	// change is a buffer for the difference between the result of an L-BFGS loop and its input, on the coarse graph.
	change []float64
}

// Refined returns a History for a finer graph, which uses the search directions in h as a preconditioner. This
// helps because h's coarse graph and the fine graph have about the same lowest eigenvectors.
//
// The coarse graph has m columns. Fine column j is part of coarse column parents[j], and shares[j] is its fraction
// of that coarse column's degree.
func (h *History) Refined(m int, parents []int32, shares []float64) History {
	return History{coarse: &coarseHistory{
		History: History{secants: h.secants, coarse: h.coarse},
		parents: parents,
		shares:  shares,
		input:   make([]float64, m),
		change:  make([]float64, m),
	}}
}

// precondition sets dst to an approximate solution of the Laplacian system with the right-hand side rhs. The
// approximate inverse starts as the inverse of the given diagonal, and gets one BFGS update for each stored search
// direction. It is applied by the two-loop recursion of L-BFGS.
func (h *History) precondition(dst, rhs, diagonal []float64) {
	copy(dst, rhs)
	h.firstLoop(dst)
	vec.Divide(dst, diagonal)
	h.secondLoop(dst)
}

// firstLoop applies the first loop of the L-BFGS two-loop recursion to x. It goes from the newest stored search
// direction to the oldest.
func (h *History) firstLoop(x []float64) {
	for k := len(h.secants) - 1; k >= 0; k-- {
		s := &h.secants[k]
		s.alpha = kernel.Dot(s.direction, x) / s.curvature
		kernel.Axpy(x, -s.alpha, s.image)
	}
	if c := h.coarse; c != nil {
		clear(c.input)
		for j, parent := range c.parents {
			c.input[parent] += x[j]
		}
		change := c.changeBy(c.firstLoop)
		for j, parent := range c.parents {
			x[j] += c.shares[j] * change[parent]
		}
	}
}

// secondLoop applies the second loop of the L-BFGS two-loop recursion to x. It goes from the oldest stored search
// direction to the newest.
func (h *History) secondLoop(x []float64) {
	if c := h.coarse; c != nil {
		clear(c.input)
		for j, parent := range c.parents {
			c.input[parent] += c.shares[j] * x[j]
		}
		change := c.changeBy(c.secondLoop)
		for j, parent := range c.parents {
			x[j] += change[parent]
		}
	}
	for _, s := range h.secants {
		kernel.Axpy(x, s.alpha-kernel.Dot(s.image, x)/s.curvature, s.direction)
	}
}

// changeBy applies loop, one of the two loops of the L-BFGS recursion, to a copy of c.input. It returns the result
// minus c.input.
func (c *coarseHistory) changeBy(loop func(x []float64)) []float64 {
	copy(c.change, c.input)
	loop(c.change)
	kernel.Axpy(c.change, -1, c.input)
	return c.change
}
