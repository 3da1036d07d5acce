package check

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// inPaperForm returns copies of the problem and the tangent that meet the paper's assumptions. The copied problem
// uses the paper's loop, keeps only the points with positive weights, and has its mass and starting point x₀ set
// explicitly.
func inPaperForm(p *model.Problem, t model.Tangent) (*model.Problem, model.Tangent) {
	a, b := p.Weights()
	rows, cols := positiveIndices(a), positiveIndices(b)
	q := *p
	// The whole Loop is reset, so that the solver never runs with a setting that the paper's formulas do not cover.
	q.Loop = model.Loop{}
	q.Mass = p.TotalMass()
	if p.Loop.Order.RowsFirst() {
		// When the rows are scaled first, X0 holds a starting column potential. The paper's loop starts from a row
		// potential, so X0 is dropped.
		q.X0, t.X0 = nil, nil
	}
	q.X0 = selectEntries(q.X0, rows)
	t.X0 = selectEntries(t.X0, rows)
	if p.Dustbin != nil {
		// Drop the dustbin's index, because the input matrices and point lists do not include it.
		rows, cols = rows[:len(rows)-1], cols[:len(cols)-1]
	}
	q.Cost = submatrix(p.Cost, rows, cols)
	q.Scores = submatrix(p.Scores, rows, cols)
	q.Kernel = submatrix(p.Kernel, rows, cols)
	q.Source = submatrix(p.Source, rows, nil)
	q.Target = submatrix(p.Target, cols, nil)

	t.Cost = submatrix(t.Cost, rows, cols)
	t.Scores = submatrix(t.Scores, rows, cols)
	t.Source = submatrix(t.Source, rows, nil)
	t.Target = submatrix(t.Target, cols, nil)
	if p.Dustbin != nil {
		return &q, t // With a dustbin the weights are fixed, so they need no conversion.
	}
	q.A = selectEntries(a, rows)
	q.B = selectEntries(b, cols)
	q.RawWeights = false
	t.A = scale(1/p.WeightUnit(model.A), selectEntries(t.A, rows))
	t.B = scale(1/p.WeightUnit(model.B), selectEntries(t.B, cols))
	return &q, t
}

// positiveIndices returns the indices of the positive weights. A weight counts as zero if it is so small that the
// product of two such weights could underflow.
func positiveIndices(weights []float64) (indices []int) {
	const minWeight = 1e-150
	for i, weight := range weights {
		if weight > minWeight {
			indices = append(indices, i)
		}
	}
	return indices
}

// selectEntries returns the entries of x at the given indices. If x is nil, it returns zeros.
func selectEntries(x []float64, indices []int) []float64 {
	selected := make([]float64, len(indices))
	if x != nil {
		for at, i := range indices {
			selected[at] = x[i]
		}
	}
	return selected
}

// submatrix returns a copy of the given rows and columns of the matrix. If cols is nil, every column is copied. If
// the matrix is nil, the result is nil.
func submatrix(a *mat.Dense, rows, cols []int) *mat.Dense {
	switch {
	case a == nil:
		return nil
	case cols == nil:
		return tabulate(len(rows), a.RawMatrix().Cols, func(i, j int) float64 { return a.At(rows[i], j) })
	}
	return tabulate(len(rows), len(cols), func(i, j int) float64 { return a.At(rows[i], cols[j]) })
}
