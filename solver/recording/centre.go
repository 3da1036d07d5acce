package recording

import (
	"math"

	"sinkscope/solver/internal/vec"
)

// pattern marks which entries of an n × m matrix are used when row and column scalings are fitted to a recorded
// plan. It forms a bipartite graph: nodes 0 to n − 1 are the rows, nodes n to n + m − 1 are the columns, and each
// used entry is an edge.
type pattern struct {
	n, m int
	used []bool
	// forest lists the edges of a spanning forest. The edge to a node comes after the edge to that node's parent.
	forest []forestEdge
	// cycles counts the used entries outside the spanning forest. Only these entries test the fit, because the row and
	// column scalings can always be chosen to match the entries in the forest.
	cycles int
}

type forestEdge struct{ node, parent, entry int }

// newPattern returns the bipartite graph of the entries that used marks, with its maximum spanning forest. It finds
// the forest by Prim's algorithm, with logPlan as the edge weights. The forest thus favours large entries of the
// plan. These are the least disturbed by underflow, or by a constant that the recorded layer adds to its matrix.
func newPattern(n, m int, logPlan []float64, used []bool) pattern {
	p := pattern{n: n, m: m, used: used}
	joined := make([]bool, n+m)
	best := make([]forestEdge, n+m)
	bestWeight := vec.Filled(n+m, math.Inf(-1))
	for range n + m {
		node := -1
		for candidate := range joined {
			if !joined[candidate] && (node < 0 || bestWeight[candidate] > bestWeight[node]) {
				node = candidate
			}
		}
		joined[node] = true
		if !math.IsInf(bestWeight[node], -1) {
			p.forest = append(p.forest, best[node])
		}
		p.eachEdge(node, func(other, entry int) {
			if !joined[other] && logPlan[entry] > bestWeight[other] {
				bestWeight[other] = logPlan[entry]
				best[other] = forestEdge{node: other, parent: node, entry: entry}
			}
		})
	}
	for _, isUsed := range used {
		if isUsed {
			p.cycles++
		}
	}
	p.cycles -= len(p.forest)
	return p
}

// eachEdge calls visit for each used entry in one row or column. `node` is i for row i, or n + j for column j.
// visit receives the node at the other end of the edge, and the entry's index.
func (p pattern) eachEdge(node int, visit func(other, entry int)) {
	if node < p.n {
		for j := range p.m {
			if entry := node*p.m + j; p.used[entry] {
				visit(p.n+j, entry)
			}
		}
		return
	}
	for i := range p.n {
		if entry := i*p.m + node - p.n; p.used[entry] {
			visit(i, entry)
		}
	}
}

// doublyCentre returns a copy of the matrix with its row and column offsets, x_i + y_j, removed. Only the entries
// that the pattern uses are centred. The other entries are set to 0.
//
// It first chooses x and y so that the entries on the pattern's spanning forest become zero. This removes any term
// x_i + y_j exactly, however sparse the pattern is. It then subtracts the means of the rows and the columns, to
// spread the rounding errors evenly.
func (p pattern) doublyCentre(matrix []float64) []float64 {
	const sweeps = 3
	shift := make([]float64, p.n+p.m)
	for _, edge := range p.forest {
		shift[edge.node] = matrix[edge.entry] - shift[edge.parent]
	}
	centred := make([]float64, len(matrix))
	for i := range p.n {
		p.eachEdge(i, func(column, entry int) { centred[entry] = matrix[entry] - shift[i] - shift[column] })
	}
	for range sweeps {
		for node := range p.n + p.m {
			var sum, count float64
			p.eachEdge(node, func(_, entry int) {
				sum += centred[entry]
				count++
			})
			p.eachEdge(node, func(_, entry int) { centred[entry] -= sum / count })
		}
	}
	return centred
}
