package gradient

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Logarithmic returns the loss ⟨w, log P⟩, where the plan P is scaled to the problem's total mass. It returns an
// error if w is nonzero at an entry where P is 0.
func Logarithmic(state *loop.State, plan *limit.Plan, w *mat.Dense) (*Loss, error) {
	p := state.Problem
	n, m := p.Dims()
	// log P_ij = x_i + y_j + L_ij, where x and y are the potentials and L holds the logits. So the gradient with
	// respect to x is the row sums of w, and the gradient with respect to y is the column sums.
	var potentials vec.Pair
	for side, half := range state.Halves {
		potentials[side] = floats.AddTo(make([]float64, len(half.Potential)), half.Potential, p.LogWeights[side])
	}
	floats.AddConst(math.Log(p.Mass), potentials[cols])
	rowSums, rowSizes, rowValues := make([]float64, n), make([]float64, n), make([]float64, n)
	colSums := p.Logits.WholeOutline().SumSpans(m, func(s *geometry.Span, colSums []float64) {
		row := w.RawRowView(s.Row)
		rowValues[s.Row] = kernel.DotExponents(row, s.Logits(), potentials[cols], potentials[rows][s.Row])
		rowSums[s.Row] = floats.Sum(row)
		rowSizes[s.Row] = blas64.Asum(blas64.Vector{N: m, Inc: 1, Data: row})
		kernel.Axpy(colSums, 1, row)
	})
	for i, value := range rowValues {
		if !(math.Abs(value) <= math.MaxFloat64) {
			return nil, zeroPlanError(p.Logits, potentials, w, i)
		}
	}

	l := newLoss(state, plan)
	l.logCotangent = w
	l.logCotangentSize = floats.Sum(rowSizes)
	l.scale = 1
	l.Value = floats.Sum(rowValues)
	for side, bar := range (vec.Pair{rowSums, colSums}) {
		copy(l.means[side], bar)
		vec.Divide(l.means[side], plan.Mass[side])
		l.seeds[side] = vec.Divide(bar, p.Weights[side])
	}
	return l, nil
}

// zeroPlanError returns the error for a loss ⟨w, log P⟩ that is infinite in row i. It names the first column that
// is to blame.
func zeroPlanError(logits geometry.Logits, potentials vec.Pair, w *mat.Dense, i int) error {
	terms := make([]float64, len(potentials[cols]))
	logits.Row(terms, i)
	floats.AddConst(potentials[rows][i], terms)
	floats.Add(terms, potentials[cols])
	kernel.MulNonzero(terms, w.RawRowView(i), terms)
	j := floats.MaxIdx(vec.Product(terms, terms))
	reason := fmt.Sprintf("the value is %v where the plan is 0, whose logarithm is −∞; "+
		"give 0 at forbidden pairs and zero weights", w.At(i, j))
	return &model.InputError{Field: "log-cotangent", Row: i + 1, Col: j + 1, Reason: reason}
}
