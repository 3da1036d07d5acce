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

// Logits is L = −C/ε, with the offsets left out of C.
type Logits struct {
	Cost *Cost
	Eps  float64
	// Within, if set, forbids the pairs between its blocks, whatever their cost.
	Within *vec.Blocks
	// Depth is how much more of L, in logs, a sparse kernel keeps than it would.
	Depth float64
}

// parts reports whether Within forbids a pair.
func (l Logits) parts(i, j int) bool {
	row, column := l.Within.Label[vec.Rows][i], l.Within.Label[vec.Cols][j]
	return row >= 0 && column >= 0 && row != column
}

// Row sets dst to row i of L.
func (l Logits) Row(dst []float64, i int) {
	if c := l.Cost; c.isSquaredDistance() {
		kernel.SqDistShiftScale(dst, c.points.source.RawRowView(i), c.points.targetT, c.columnMinima, -1/l.Eps)
	} else {
		kernel.ShiftScale(dst, c.Row(dst, i), c.columnMinima, -1/l.Eps)
	}
	for j := 0; j < len(dst) && l.Within != nil; j++ {
		if l.parts(i, j) {
			dst[j] = math.Inf(-1)
		}
	}
}

// WholeRow sets dst to row i of −C/ε, offsets and all.
func (l Logits) WholeRow(dst []float64, i int) {
	c := l.Cost
	for j, cost := range c.Row(dst, i) {
		dst[j] = -(cost + (c.Offset[vec.Cols][j] - c.columnMinima[j]) + c.Offset[vec.Rows][i] + c.Constant) / l.Eps
	}
}

// Diameter returns max over i, k of ‖L_i· − L_k·‖_var, on the bins of positive weight.
// It takes O(nm·min(n, m)), so it is not known for large problems.
func (l Logits) Diameter(ctx context.Context, weights vec.Pair) (diameter float64, known bool, err error) {
	const mostWork = 3e8
	rows, cols := sampleSupport(weights[vec.Rows], l.Cost.N), sampleSupport(weights[vec.Cols], l.Cost.M)
	side, length := min(len(rows), len(cols)), max(len(rows), len(cols))
	if float64(side)*float64(side)*float64(length) > mostWork {
		return 0, false, nil
	}
	// It is the same for the transpose, so compare along the longer side.
	lines, _ := memory.Matrix(side, length)
	if lines == nil {
		return 0, false, nil
	}
	buffer := make([]float64, l.Cost.M)
	for r, i := range rows {
		l.Row(buffer, i)
		for c, j := range cols {
			if side == len(rows) {
				lines.Row(r)[c] = buffer[j]
			} else {
				lines.Row(c)[r] = buffer[j]
			}
		}
	}
	rise, negated := kernel.NewMatrix(side, side), make([]float64, length) // rise_ik = max(L_k − L_i)
	for i := range side {
		if err := progress.Report(ctx, "finding Birkhoff's rate", i, side); err != nil {
			return 0, false, err
		}
		floats.ScaleTo(negated, -1, lines.Row(i))
		for k := range side {
			if rise.Row(i)[k] = kernel.MaxSum(lines.Row(k), negated); k < i {
				diameter = max(diameter, rise.Row(i)[k]+rise.Row(k)[i])
			}
		}
	}
	return diameter, true, nil
}
