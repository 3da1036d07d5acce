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

// Gap returns the spectral gap: the least 1 − λ over the eigenvalues λ of the Jacobian A.
// A balanced problem has one eigenvalue of exactly 1 for each block, and those eigenvalues do not count.
// converged is false if the eigenvalue solver did not reach its tolerance.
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

// dampedGap converts 1 − λ, for an eigenvalue λ of R S, to 1 − τ₁τ₂ λ, which belongs to the damped Jacobian.
func (p *Plan) dampedGap(gap float64) float64 {
	leak := p.problem.Leak()
	return (leak + gap) / (1 + leak)
}

// Spectrum returns 1 − λ for the count largest eigenvalues λ of the Jacobian A, or for two if count is less.
// If wantVectors is true, it also returns up to count eigenvectors as the columns of a matrix. The first
// eigenvectors are the indicators of the blocks. An eigenvalue that is zero to rounding gets no eigenvector.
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

// blockIndicator returns the vector that is constant on the rows of one block and zero elsewhere.
// Its norm, weighted by the row sums, is 1. A row that is in no block counts as part of block 0.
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

// eigenvector converts an eigenvector of the normalised Laplacian, on either side, to a right eigenvector of A.
// The result's norm, weighted by the row sums, is 1.
func (p *Plan) eigenvector(mode laplace.Mode) []float64 {
	// At a point with less mass than minMass, the mode's entry is a rounding error.
	// That entry is set to 0, and the averaging below then fills it in from the point's neighbours.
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
	// The sign is chosen to make positive the entry that contributes most to the norm.
	dominantEntry := vector[floats.MaxIdx(vec.Product(weighted, vector))]
	floats.Scale(math.Copysign(vec.Ratio(1, norm), dominantEntry), vector)
	return vector
}
