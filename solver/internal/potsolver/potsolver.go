// Package potsolver reproduces the default Sinkhorn solver of POT (Python Optimal Transport), to show where that
// solver breaks down. That solver works on exp(−C/ε) in float64. It never absorbs the scalings into the kernel, and
// does not check the range of its numbers.
package potsolver

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

var errTooLarge = errors.New("potsolver: its two matrices would take too much of the memory")

// Scalings runs the default Sinkhorn solver of POT (Python Optimal Transport) for iters iterations. Starting from u
// = 1/n, it repeats
//
//	v = b/(Kᵀu),   u = 1/((K/a) v),   with K = exp(−C/ε).
//
// It returns v and the number of iterations completed. If a scaling overflows, it stops early as POT does, and
// returns a nil v.
//
// The vectorised routines of package kernel cannot be used here. They flush subnormal numbers to zero, and POT's
// result can depend on those numbers.
func Scalings(ctx context.Context, p *loop.Problem, iters int) (v []float64, done int, err error) {
	if iters > 0 && hasZeroRow(p) {
		return nil, 0, nil
	}
	n, m := p.Dims()
	matrices, err := buildMatrices(p)
	if err != nil {
		return nil, 0, err
	}
	u := vec.Tabulate(n, func(i int) float64 { return math.Exp(p.Start[i]) / float64(n) })
	v = make([]float64, m)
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

// hasZeroRow reports whether a whole row of the kernel exp(−C/ε) underflows to zero. Such a row makes POT's solver
// give up in its first iteration. To save time, hasZeroRow checks only the first rows of a large problem.
func hasZeroRow(p *loop.Problem) bool {
	const (
		maxEntries     = 20_000_000
		underflowLogit = -746 // The exponential of anything smaller is 0 in float64.
	)
	n, m := p.Dims()
	row := make([]float64, m)
	for i := range min(n, maxEntries/m) {
		p.Logits.UnreducedRow(row, i)
		if floats.Max(row) < underflowLogit {
			return true
		}
	}
	return false
}

// buildMatrices returns a 2n × m matrix. Its first n rows hold the kernel K = exp(−C/ε). Its last n rows hold K
// with each row divided by that row's weight.
func buildMatrices(p *loop.Problem) (*mat.Dense, error) {
	n, m := p.Dims()
	if !memory.WorthStoring(8 * kernel.Bytes(n, m)) {
		return nil, errTooLarge
	}
	matrices, err := memory.Dense(2*n, m)
	if err != nil {
		return nil, err
	}
	for i, weight := range p.Weights[vec.Rows] {
		row := matrices.RawRowView(i)
		p.Logits.UnreducedRow(row, i)
		for j, logit := range row {
			row[j] = math.Exp(logit)
		}
		floats.ScaleTo(matrices.RawRowView(n+i), 1/weight, row)
	}
	return matrices, nil
}
