package limit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Gap returns the least 1 − λ of A other than the zeros that a balanced problem has, one for each block.
func (p *Plan) Gap(ctx context.Context) (gap float64, settled bool, err error) {
	if p.problem.Unbalanced() {
		return p.damped(0), true, nil
	}
	modes, settled, err := p.graph().Modes(ctx, 1, false)
	if len(modes) == 0 {
		return 1, settled, err
	}
	return modes[0].Value, settled, err
}

// damped returns 1 − τ₁τ₂ λ, given 1 − λ.
func (p *Plan) damped(gap float64) float64 { return (p.problem.Leak() + gap) / (1 + p.problem.Leak()) }

// Spectrum returns 1 − λ for the count leading eigenvalues of A, and at least two.
// If asked, it gives up to count eigenvectors as columns: one that marks each block, then the modes.
func (p *Plan) Spectrum(ctx context.Context, count int, wantVectors bool) (gaps []float64, vectors *mat.Dense, settled bool, err error) {
	gaps = vec.Filled(max(count, 2), 1)
	modes, settled, err := p.graph().Modes(ctx, len(gaps)-p.problem.Blocks.Count, wantVectors)
	clear(gaps[:min(p.problem.Blocks.Count, len(gaps))])
	kept := p.problem.Blocks.Count
	for k, mode := range modes {
		if gaps[p.problem.Blocks.Count+k] = mode.Value; 1-mode.Value >= 1e-12 { // A's eigenvalue is not zero to rounding
			kept++
		}
	}
	for k, gap := range gaps {
		gaps[k] = p.damped(gap)
	}
	if err != nil || !wantVectors {
		return gaps, nil, settled, err
	}
	if vectors, err = memory.Dense(len(p.Mass[rows]), min(kept, count)); err != nil {
		return nil, nil, false, err
	}
	for k := 0; k < min(kept, count) && ctx.Err() == nil; k++ {
		if k < p.problem.Blocks.Count {
			vectors.SetCol(k, p.blockMarker(k))
		} else {
			vectors.SetCol(k, p.eigenvector(modes[k-p.problem.Blocks.Count]))
		}
	}
	return gaps, vectors, settled, ctx.Err()
}

func (p *Plan) blockMarker(block int) []float64 {
	marker := make([]float64, len(p.Mass[rows]))
	for i, label := range p.problem.Blocks.Label[rows] {
		if max(label, 0) == block {
			marker[i] = 1
		}
	}
	floats.Scale(vec.Ratio(1, math.Sqrt(floats.Dot(marker, p.Mass[rows]))), marker)
	return marker
}

// eigenvector turns a mode of the Laplacian, on either side, into a right eigenvector of A.
func (p *Plan) eigenvector(mode laplace.Mode) []float64 {
	// Entries of lighter bins are rounding; averaging their neighbours fills them in.
	const lightest = 1e-20
	mass := p.Mass[mode.Side]
	vector := vec.Tabulate(len(mass), func(i int) float64 {
		if mass[i] < lightest {
			return 0
		}
		return mode.Vector[i] / math.Sqrt(mass[i])
	})
	if mode.Side == rows {
		vector = p.Means(cols, vector)
	}
	vector = p.Means(rows, vector)
	weighted := vec.Product(p.Mass[rows], vector)
	// The sign makes the entry that weighs most positive.
	sign := vector[floats.MaxIdx(vec.Product(weighted, vector))]
	floats.Scale(math.Copysign(vec.Ratio(1, math.Sqrt(floats.Dot(weighted, vector))), sign), vector)
	return vector
}
