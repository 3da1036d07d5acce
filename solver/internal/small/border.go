package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Bordered returns Grad for tables that lack the last row and column, which are a dustbin's, and hold sign·score.
// Unless the gradient is in ε, it is in the score if inScore, and otherwise in the rest of the table.
func (w *Workspace) Bordered(sign, score float64, inScore bool) func(table, cotangent Rows) bool {
	n, m := w.Weights.Dims()
	whole, bar := Rows{vec.Filled(n*m, sign*score), m}, Rows{make([]float64, n*m), m}
	return func(table, cotangent Rows) bool {
		for i := range n - 1 {
			copy(whole.row(i, m), table.row(i, m-1))
		}
		if w.InEps {
			return w.Grad(whole, cotangent)
		}
		out, wanted := &w.Result, w.Result.Gradient
		if out.Gradient = bar.Data; !w.Grad(whole, cotangent) {
			return false
		}
		if out.Gradient = wanted; inScore {
			border := floats.Sum(bar.row(n-1, m))
			for i := range n - 1 {
				border += bar.row(i, m)[m-1]
			}
			wanted[0], out.Floor = sign*border, out.Floor*math.Sqrt(float64(n+m-1))
			return out.sound()
		}
		for i := range n - 1 {
			copy(wanted[i*(m-1):], bar.row(i, m-1))
		}
		return out.sound()
	}
}
