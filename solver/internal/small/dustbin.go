package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// dustbin extends each item's matrix of costs or scores with an extra row and column for unmatched points, before
// the item is solved.
type dustbin struct {
	workspace *workspace
	sign      float64 // sign is 1 for a table of scores, and −1 for a table of costs.
	wrtScore  bool    // wrtScore is true if the gradient is taken with respect to the dustbin's score.

	table view // table holds the current item's table, bordered by the dustbin's row and column.
	// gradient receives the gradient with respect to the table that includes the dustbin's row and column.
	gradient view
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

// grad adds the dustbin (an extra row and column for unmatched points) to one item's table of costs or scores. It
// then computes the item's loss, plan and gradient, and reports whether they are reliable. The gradient is with
// respect to ε, the dustbin's score, or the original table.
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
		// The dustbin's score fills the last row and the last column. Its gradient is therefore the sum of the table's
		// gradient over those n + m − 1 entries.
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
