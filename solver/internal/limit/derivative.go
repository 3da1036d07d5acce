package limit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Differentiate sets the derivative in st, which is the state of this plan, by Theorem 3.3 of the paper.
// Let ρ and σ be the tangents of the two half steps while the other side's potential is held fixed.
// Differentiating the fixed point gives
//
//	ḟ + R ġ = ρ = −R(L̇ + ḃ/b),   ġ + S ḟ = σ = −S(L̇ + ȧ/a).
//
// An unbalanced problem has more terms in ρ and σ, from its damping. solved is false if the linear solve
// did not reach its tolerance.
func (p *Plan) Differentiate(ctx context.Context, st *loop.State) (solved bool, err error) {
	tangent := st.Problem.Tangent
	if tangent == nil {
		return true, nil
	}
	if err := progress.Report(ctx, "differentiating the limit", 0, 0); err != nil {
		return false, err
	}
	// dscalings starts as the tangents of U and V with the potentials held fixed, so that only the weights move.
	dscalings := vec.Pair{
		vec.Product(tangent.Weights[rows], st.Gain(rows)),
		vec.Product(tangent.Weights[cols], st.Gain(cols)),
	}
	dsums := vec.Pair{p.kernelTimes(rows, dscalings[cols]), p.kernelTimes(cols, dscalings[rows])}
	if tangent.Logits != nil {
		p.AddSums(dsums, 1, tangent.Logits.Logits)
	}
	rhs := vec.Pair{
		st.HalfStepTangent(rows, dsums[rows], p.Sums[rows]),
		st.HalfStepTangent(cols, dsums[cols], p.Sums[cols]),
	}
	dpotentials, solved, err := p.Solve(ctx, rhs)
	if err != nil {
		return false, err
	}
	for side, dscaling := range dscalings {
		floats.Add(dscaling, vec.Product(p.Scaling[side], dpotentials[side]))
		st.Halves[side].ScalingTangent = dscaling
	}
	return solved, nil
}

// Solve returns the x and y that satisfy the following system, for the right-hand sides ρ and σ in rhs:
//
//	x/τ₁ + R y = ρ,   y/τ₂ + S x = σ.
//
// The system is self-adjoint in the inner product weighted by r and c, so it serves forward and reverse mode alike.
// solved is false if the linear solve did not reach its tolerance.
//
// A balanced problem has τ = 1, which makes the system singular. Solve then subtracts a constant in each block from
// the right-hand side of the side that was not updated last, and gives that side's solution a mean of 0 in each
// block. For the rows, x = (I − A)^♯ (ρ − Rσ), where ♯ is the spectral pseudo-inverse of Theorem 3.3.
func (p *Plan) Solve(ctx context.Context, rhs vec.Pair) (solution vec.Pair, solved bool, err error) {
	rhs, wantedMeans := p.solveBlockMeans(rhs)
	y, solved, err := p.solveColumns(ctx, rhs)
	if err != nil {
		return vec.Pair{}, false, err
	}
	blocks := p.problem.Blocks
	excessMeans := blocks.Means(cols, y, p.Mass[cols])
	floats.Sub(excessMeans, wantedMeans)
	blocks.Subtract(cols, y, excessMeans)

	// Substituting y into the first equation gives x. Substituting x into the second then
	// gives y at the columns of zero weight too.
	x := p.Means(rows, y)
	floats.SubTo(x, rhs[rows], x)
	floats.Scale(1/(1+p.problem.Eta(rows)), x)
	floats.SubTo(y, rhs[cols], p.Means(cols, x))
	floats.Scale(1/(1+p.problem.Eta(cols)), y)
	return vec.Pair{x, y}, solved, nil
}

// solveBlockMeans returns the mean that Solve's y must have in each block. A constant on a block is
// a mode of its own, so its equation has a closed form. For a balanced problem, the function also
// shifts a copy of one right-hand side in each block, so that the singular system has a solution.
func (p *Plan) solveBlockMeans(rhs vec.Pair) (solvable vec.Pair, yMeans []float64) {
	blocks := p.problem.Blocks
	means := vec.Pair{blocks.Means(rows, rhs[rows], p.Mass[rows]), blocks.Means(cols, rhs[cols], p.Mass[cols])}
	yMeans = make([]float64, blocks.Count)
	leak := p.problem.Leak()
	if leak > 0 {
		rowEta := p.problem.Eta(rows)
		for block := range yMeans {
			yMeans[block] = (means[cols][block] - means[rows][block] + rowEta*means[cols][block]) / leak
		}
		return rhs, yMeans
	}
	stale := p.staleSide
	floats.Sub(means[stale], means[stale.Other()])
	rhs[stale] = blocks.Subtract(stale, slices.Clone(rhs[stale]), means[stale])
	if stale == rows {
		yMeans = means[cols]
	}
	return rhs, yMeans
}

// solveColumns returns Solve's y, up to a constant in each block. Eliminating x leaves the Laplacian system
//
//	diag(c) (I − S R + leak·I) y = diag(c) (σ/τ₁ − S ρ),   where leak = 1/(τ₁τ₂) − 1.
func (p *Plan) solveColumns(ctx context.Context, rhs vec.Pair) (y []float64, solved bool, err error) {
	r, c := p.Mass[rows], p.Mass[cols]
	rho, sigma := rhs[rows], rhs[cols]
	meanRho := p.Means(cols, rho)
	inverseTau := 1 + p.problem.Eta(rows)
	reduced := vec.Tabulate(len(c), func(j int) float64 { return inverseTau*sigma[j] - meanRho[j] })
	var diagonal []float64
	leak := p.problem.Leak()
	if leak > 0 {
		diagonal = floats.ScaleTo(make([]float64, len(c)), leak, c)
		p.problem.Blocks.Centre(cols, reduced, c)
	}
	floats.Mul(reduced, c)

	totalMass := floats.Sum(c)
	typicalRHS := (vec.WeightedAbsSum(c, sigma) + vec.WeightedAbsSum(r, rho)) / totalMass
	// Each column's residual must be as small as the rounding in that column's own equation. A single norm would
	// not do: the values at columns of tiny weight may be huge, or they may be all that the caller wants.
	isAccurate := func(y, residual []float64) bool {
		typicalTerm := typicalRHS + vec.WeightedAbsSum(c, y)/totalMass
		for j := range residual {
			termSize := typicalTerm + math.Abs(sigma[j]) + math.Abs(meanRho[j]) + math.Abs(y[j])
			withinRounding := math.Abs(residual[j]) <= 4*vec.Roundoff*termSize
			if c[j] > 0 && !withinRounding {
				return false
			}
		}
		return true
	}
	return p.graph().Solve(ctx, laplace.System{RHS: reduced, Leak: diagonal, Accurate: isAccurate})
}
