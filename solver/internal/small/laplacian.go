package small

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// minPivot is the smallest pivot that is trusted when the plan's Laplacian is factorised. It is relative to the
// weight of the pivot's column. A smaller pivot means that the plan nearly splits into separate blocks.
const minPivot = 1e-12

// laplacian holds the factorisation of diag(c) − Pᵀ diag(1/r) P, where r and c are the row and column sums of the
// plan P. That matrix is the Laplacian of a graph on the columns. Newton's method and implicit differentiation both
// solve linear systems with this matrix. The stored factorisation may come from an earlier plan of the same item.
type laplacian struct {
	edges    *kernel.Matrix // The upper triangle holds the edge weights that remain after Gaussian elimination.
	pivots   []float64
	factored bool

	x          []float64 // x holds a right-hand side before a call to solve, and the solution afterwards.
	rhs        []float64 // rhs is the right-hand side of the linear system for implicit differentiation.
	nu         []float64 // nu is ν, the solution for rhs.
	colScratch []float64
	// rowQuotients is a buffer for u/(K v), where K is the kernel and u and v are the scalings.
	rowQuotients []float64
}

func newLaplacian(n, m int) laplacian {
	return laplacian{
		edges:        kernel.NewMatrix(m, m),
		pivots:       make([]float64, m),
		x:            make([]float64, m),
		rhs:          make([]float64, m),
		nu:           make([]float64, m),
		colScratch:   make([]float64, m),
		rowQuotients: make([]float64, n),
	}
}

// factor factorises the Laplacian of the current plan by Gaussian elimination. Each pivot is computed as a sum of
// edge weights, to avoid cancellation. The result is false if a pivot is too small to trust. On entry,
// w.kernelSums[rows] must hold K v, the kernel times the current column scaling.
func (w *workspace) factor() bool {
	w.computeEdges()
	l := &w.laplacian
	last := len(l.pivots) - 1
	for k := range last {
		row := l.edges.Row(k)
		l.pivots[k] = floats.Sum(row[k+1:])
		if !(l.pivots[k] > minPivot*w.weights[cols][k]) {
			return false
		}
		for j := k + 1; j < last; j++ {
			floats.AddScaled(l.edges.Row(j)[j+1:], row[j]/l.pivots[k], row[j+1:])
		}
	}
	l.factored = true
	return true
}

// computeEdges sets the edge weights of the Laplacian's graph. The edge between columns j < k has the weight Σ_i
// P_ij P_ik / r_i, where r holds the row sums of the plan P.
func (w *workspace) computeEdges() {
	quotients := w.laplacian.rowQuotients
	for i, u := range w.scaling[rows] {
		quotients[i] = u / w.kernelSums[rows][i]
	}
	v := w.scaling[cols]
	coefficients := w.scratch[rows]
	for j := range len(v) - 1 {
		for i, entry := range w.kernels[cols].Row(j) {
			coefficients[i] = (entry * v[j]) * quotients[i]
		}
		row := w.laplacian.edges.Row(j)
		w.apply(cols, row, coefficients)
		for k := j + 1; k < len(v); k++ {
			row[k] *= v[k]
		}
	}
}

// solve solves the Laplacian system with the stored factorisation, by forward and back substitution. It reads the
// right-hand side from w.laplacian.x, and overwrites it with the solution. The solution is defined only up to a
// constant, so it is shifted to have mean 0 under the column weights.
func (w *workspace) solve() {
	l := &w.laplacian
	last := len(l.x) - 1
	for k := range last {
		floats.AddScaled(l.x[k+1:], l.x[k]/l.pivots[k], l.edges.Row(k)[k+1:])
	}
	l.x[last] = 0
	for k := last - 1; k >= 0; k-- {
		l.x[k] = (l.x[k] + floats.Dot(l.edges.Row(k)[k+1:], l.x[k+1:])) / l.pivots[k]
	}
	floats.AddConst(-floats.Dot(l.x, w.weights[cols]), l.x)
}

// worthReusing reports whether the Laplacian is large enough that iterating with an earlier factorisation
// is cheaper than factoring again.
func (l *laplacian) worthReusing() bool {
	const minColumns = 24
	return len(l.x) >= minColumns
}
