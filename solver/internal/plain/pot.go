// Package plain runs Sinkhorn as other code does: with no absorbing, and no
// care for the range of its numbers. It shows where such code breaks down.
package plain

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

var errTooLarge = errors.New("plain: its two matrices would take too much of the memory")

// hasZeroRow looks among the first rows for one of K that underflows whole, which ends the first iteration.
func hasZeroRow(p *loop.Problem) bool {
	const mostEntries, underflow = 20_000_000, -746
	n, m := p.Dims()
	row := make([]float64, m)
	for i := range min(n, mostEntries/m) {
		if p.Logits.WholeRow(row, i); floats.Max(row) < underflow {
			return true
		}
	}
	return false
}

// Scalings runs POT's default solver in float64 for some iterations: from u = 1/n,
//
//	v = b/(Kᵀu),   u = 1/((K/a) v),   with K = exp(−C/ε).
//
// It returns v and the iterations done, which are fewer if POT would give up.
// The vector passes will not do here, since they flush the subnormal numbers that POT lives on.
func Scalings(ctx context.Context, p *loop.Problem, iters int) (v []float64, done int, err error) {
	n, m := p.Dims()
	if iters > 0 && hasZeroRow(p) {
		return nil, 0, nil
	}
	if !memory.Worth(8 * kernel.Bytes(n, m)) {
		return nil, 0, errTooLarge
	}
	matrices, err := memory.Dense(2*n, m)
	if err != nil {
		return nil, 0, err
	}
	for i, weight := range p.Weights[vec.Rows] {
		row := matrices.RawRowView(i)
		p.Logits.WholeRow(row, i)
		for j, logit := range row {
			row[j] = math.Exp(logit)
		}
		floats.ScaleTo(matrices.RawRowView(n+i), 1/weight, row)
	}
	u, v := vec.Tabulate(n, func(i int) float64 { return math.Exp(p.Start[i]) / float64(n) }), make([]float64, m)
	for k := 1; k <= iters; k++ {
		if err := progress.Report(ctx, "trying POT's solver", k, iters); err != nil {
			return nil, 0, err
		}
		clear(v)
		for i, scaling := range u {
			floats.AddScaled(v, scaling, matrices.RawRowView(i))
		}
		floats.DivTo(v, p.Weights[vec.Cols], v)
		for i := range u {
			u[i] = 1 / floats.Dot(matrices.RawRowView(n+i), v)
		}
		if !(max(vec.MaxAbs(u), vec.MaxAbs(v)) <= math.MaxFloat64) {
			return nil, k - 1, nil
		}
	}
	return v, iters, nil
}
