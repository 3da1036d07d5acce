package geometry

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Logits is the matrix L = −C/ε. Here C is the reduced cost: the cost without the terms that depend only on the row
// or only on the column.
type Logits struct {
	Cost *Cost
	Eps  float64
	// Within, if it is not nil, forbids the pair (i, j) whenever row i and column j belong to different blocks.
	Within *vec.Blocks
	// Depth makes a sparse kernel keep smaller entries than usual. The kernel's threshold for omitting an entry is
	// divided by exp(Depth).
	Depth float64
}

// crossesBlocks reports whether row i and column j are in different blocks of l.Within, which must not be nil.
func (l Logits) crossesBlocks(i, j int) bool {
	rowBlock, colBlock := l.Within.Label[vec.Rows][i], l.Within.Label[vec.Cols][j]
	return rowBlock >= 0 && colBlock >= 0 && rowBlock != colBlock
}

// Row sets dst to row i of L.
func (l Logits) Row(dst []float64, i int) {
	c := l.Cost
	if c.isSquaredDistance() {
		kernel.SqDistShiftScale(dst, c.points.source.RawRowView(i), c.points.targetT, c.columnMinima, -1/l.Eps)
	} else {
		kernel.ShiftScale(dst, c.Row(dst, i), c.columnMinima, -1/l.Eps)
	}
	if l.Within == nil {
		return
	}
	for j := range dst {
		if l.crossesBlocks(i, j) {
			dst[j] = math.Inf(-1)
		}
	}
}

// UnreducedRow sets dst to row i of −C/ε for the full cost C. The full cost includes the row terms, the column
// terms and the constant that the logits normally omit.
func (l Logits) UnreducedRow(dst []float64, i int) {
	c := l.Cost
	for j, cost := range c.Row(dst, i) {
		columnTerm := c.Offset[vec.Cols][j] - c.columnMinima[j] // Cost.Row already includes the column's minimum
		dst[j] = -(cost + columnTerm + c.Offset[vec.Rows][i] + c.Constant) / l.Eps
	}
}

// Diameter returns the diameter of the kernel in Hilbert's projective metric, which determines Birkhoff's
// convergence rate. In terms of the logits L, the diameter is
//
//	max over rows i and k of  max_j (L_kj − L_ij) + max_j (L_ij − L_kj).
//
// Only rows and columns of positive weight count. The computation takes O(nm·min(n, m)) time, so for a large
// problem Diameter skips it and returns known = false.
func (l Logits) Diameter(ctx context.Context, weights vec.Pair) (diameter float64, known bool, err error) {
	const maxWork = 3e8
	rows := sampleSupport(weights[vec.Rows], l.Cost.N)
	cols := sampleSupport(weights[vec.Cols], l.Cost.M)
	count := min(len(rows), len(cols))
	length := max(len(rows), len(cols))
	if float64(count)*float64(count)*float64(length) > maxWork {
		return 0, false, nil
	}
	// The transpose has the same diameter, so the cheaper orientation is used.
	lines := l.wideSubmatrix(rows, cols)
	if lines == nil {
		return 0, false, nil
	}
	excess := kernel.NewMatrix(count, count) // entry (i, k) is max_j (L_kj − L_ij)
	negated := make([]float64, length)
	for i := range count {
		if err := progress.Report(ctx, "finding Birkhoff's rate", i, count); err != nil {
			return 0, false, err
		}
		floats.ScaleTo(negated, -1, lines.Row(i))
		for k := range count {
			excess.Row(i)[k] = kernel.MaxSum(lines.Row(k), negated)
			if k < i {
				diameter = max(diameter, excess.Row(i)[k]+excess.Row(k)[i])
			}
		}
	}
	return diameter, true, nil
}

// wideSubmatrix returns L on the given rows and columns, transposed if there are more rows than columns.
// It returns nil if the submatrix does not fit in memory.
func (l Logits) wideSubmatrix(rows, cols []int) *kernel.Matrix {
	submatrix, err := memory.Matrix(min(len(rows), len(cols)), max(len(rows), len(cols)))
	if err != nil {
		return nil
	}
	transpose := len(rows) > len(cols)
	buffer := make([]float64, l.Cost.M)
	for r, i := range rows {
		l.Row(buffer, i)
		for c, j := range cols {
			if transpose {
				submatrix.Row(c)[r] = buffer[j]
			} else {
				submatrix.Row(r)[c] = buffer[j]
			}
		}
	}
	return submatrix
}
