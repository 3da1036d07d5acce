package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// dustbin adapts a workspace to tables that lack the dustbin's row and column.
type dustbin struct {
	workspace *workspace
	sign      float64 // sign is 1 for a table of scores, and −1 for a table of costs.
	wrtScore  bool    // wrtScore says that the gradient is in the dustbin's score.

	table    view // table holds the current item's table, bordered by the dustbin's row and column.
	gradient view // gradient receives the gradient in that bordered table.
}

func newDustbin(w *workspace, sign, score float64, wrtScore bool) *dustbin {
	n, m := w.weights.Dims()
	return &dustbin{
		workspace: w,
		sign:      sign,
		wrtScore:  wrtScore,
		table:     view{data: vec.Filled(n*m, sign*score), stride: m},
		gradient:  view{data: make([]float64, n*m), stride: m},
	}
}

// grad is like workspace.grad, for a table without the dustbin's row and column.
// The gradient is in ε, in the dustbin's score, or in the table as it was given.
func (d *dustbin) grad(table, cotangent view) bool {
	w := d.workspace
	n, m := w.weights.Dims()
	for i := range n - 1 {
		copy(d.table.row(i, m), table.row(i, m-1))
	}
	if w.wrtEps {
		return w.grad(d.table, cotangent)
	}

	out := &w.result
	destination := out.gradient
	out.gradient = d.gradient.data
	if !w.grad(d.table, cotangent) {
		return false
	}
	out.gradient = destination
	if d.wrtScore {
		// The score fills the last row and the last column, so its gradient is the sum of their n + m − 1 entries.
		border := floats.Sum(d.gradient.row(n-1, m))
		for i := range n - 1 {
			border += d.gradient.row(i, m)[m-1]
		}
		destination[0] = d.sign * border
		out.floor *= math.Sqrt(float64(n + m - 1))
	} else {
		for i := range n - 1 {
			copy(destination[i*(m-1):], d.gradient.row(i, m-1))
		}
	}
	return out.reliable()
}
