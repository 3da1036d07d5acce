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

// Gap returns the spectral gap: the smallest 1 − λ over the eigenvalues λ of the Jacobian of one Sinkhorn
// iteration. A balanced problem has a trivial eigenvalue 1 for each connected component of the plan, and Gap skips
// those eigenvalues. If the eigenvalue solver did not reach its tolerance, converged is false.
func (p *Plan) Gap(ctx context.Context) (gap float64, converged bool, err error) {
	if p.problem.Unbalanced() {
		return p.dampedGap(0), true, nil
	}
	if p.lowestMode != nil {
		return p.lowestMode.Value, true, nil
	}
	modes, converged, err := p.graph().Modes(ctx, 1, false)
	if len(modes) == 0 {
		return 1, converged, err
	}
	return modes[0].Value, converged, err
}

// dampedGap returns the gap of the damped iteration's Jacobian, 1 − τ₁τ₂ λ, given the undamped gap 1 − λ. τ₁ and τ₂
// are the damping factors of the rows and the columns.
func (p *Plan) dampedGap(gap float64) float64 {
	leak := p.problem.Leak()
	return (leak + gap) / (1 + leak)
}

// Spectrum returns 1 − λ for the max(count, 2) largest eigenvalues λ of the Jacobian of one Sinkhorn iteration.
//
// If wantVectors is true, it also returns at most count eigenvectors, as the columns of a matrix. The first
// eigenvectors are the indicator vectors of the plan's connected components. An eigenvalue that is zero up to
// rounding gets no eigenvector.
func (p *Plan) Spectrum(
	ctx context.Context, count int, wantVectors bool,
) (gaps []float64, vectors *mat.Dense, converged bool, err error) {
	const minEigenvalue = 1e-12 // a smaller eigenvalue is zero to rounding
	blockCount := p.problem.Blocks.Count
	gaps = vec.Filled(max(count, 2), 1)
	clear(gaps[:min(blockCount, len(gaps))])
	modes, converged, err := p.graph().Modes(ctx, len(gaps)-blockCount, wantVectors)
	if converged && len(modes) > 0 {
		p.lowestMode = &modes[0]
	}
	nonzeroCount := blockCount
	for k, mode := range modes {
		gaps[blockCount+k] = mode.Value
		if 1-mode.Value >= minEigenvalue {
			nonzeroCount++
		}
	}
	for k, gap := range gaps {
		gaps[k] = p.dampedGap(gap)
	}
	if err != nil || !wantVectors {
		return gaps, nil, converged, err
	}
	vectorCount := min(nonzeroCount, count)
	vectors, err = memory.Dense(len(p.Mass[rows]), vectorCount)
	if err != nil {
		return nil, nil, false, err
	}
	for k := 0; k < vectorCount && ctx.Err() == nil; k++ {
		if k < blockCount {
			vectors.SetCol(k, p.blockIndicator(k))
		} else {
			vectors.SetCol(k, p.eigenvector(modes[k-blockCount]))
		}
	}
	return gaps, vectors, converged, ctx.Err()
}

// blockIndicator returns the indicator vector of the rows in one connected component (block) of the plan. The
// vector is scaled so that its norm, weighted by the plan's row sums, is 1. A row that is in no block counts as
// part of block 0.
func (p *Plan) blockIndicator(block int) []float64 {
	indicator := make([]float64, len(p.Mass[rows]))
	for i, label := range p.problem.Blocks.Label[rows] {
		if max(label, 0) == block {
			indicator[i] = 1
		}
	}
	floats.Scale(vec.Ratio(1, math.Sqrt(floats.Dot(indicator, p.Mass[rows]))), indicator)
	return indicator
}

// eigenvector converts an eigenvector of the normalised Laplacian to a right eigenvector of the iteration's
// Jacobian A. The given eigenvector may be indexed by the rows or by the columns. The result's norm, weighted by
// the row sums, is 1.
func (p *Plan) eigenvector(mode laplace.Mode) []float64 {
	// If a point has less mass than minMass, its entry in the eigenvector is only rounding error. That entry is set to
	// 0. The calls to p.Means below then fill it in with an average over the point's neighbours.
	const minMass = 1e-20
	mass := p.Mass[mode.Side]
	vector := vec.Tabulate(len(mass), func(i int) float64 {
		if mass[i] < minMass {
			return 0
		}
		return mode.Vector[i] / math.Sqrt(mass[i])
	})
	if mode.Side == rows {
		vector = p.Means(cols, vector)
	}
	vector = p.Means(rows, vector)
	weighted := vec.Product(p.Mass[rows], vector)
	norm := math.Sqrt(floats.Dot(weighted, vector))
	// The sign is chosen so that the entry that contributes most to the norm is positive.
	dominantEntry := vector[floats.MaxIdx(vec.Product(weighted, vector))]
	floats.Scale(math.Copysign(vec.Ratio(1, norm), dominantEntry), vector)
	return vector
}
