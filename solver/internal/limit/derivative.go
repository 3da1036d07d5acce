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

// Differentiate computes the derivative of the converged plan by implicit differentiation (Theorem 3.3 of the
// paper), and stores it in st. p must be the plan of the Sinkhorn state st. The boolean result is false if the
// linear solve did not reach its tolerance.
//
// Let f and g be the potentials, a and b the weights, and L = −C/ε the logits; a dot marks a derivative. Let R and
// S take plan-weighted means along the rows and along the columns. Differentiating the fixed point gives
//
//	ḟ + R ġ = −R(L̇ + ḃ/b),   ġ + S ḟ = −S(L̇ + ȧ/a).
//
// Each right-hand side is the derivative of one half step, with the other side's potential held fixed. In an
// unbalanced problem, the damping adds more terms to both right-hand sides.
func (p *Plan) Differentiate(ctx context.Context, st *loop.State) (solved bool, err error) {
	tangent := st.Problem.Tangent
	if tangent == nil {
		return true, nil
	}
	if err := progress.Report(ctx, "differentiating the limit", 0, 0); err != nil {
		return false, err
	}
	// dscalings starts as the derivatives of the row and column scalings that come from the weights alone, with the
	// potentials held fixed.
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

// Solve solves the linear system that arises from differentiating Sinkhorn's fixed point. It returns x and y, for
// the right-hand sides ρ and σ in rhs:
//
//	x/τ₁ + R y = ρ,   y/τ₂ + S x = σ.
//
// R and S take plan-weighted means along the rows and along the columns. τ₁ and τ₂ are the damping factors of the
// two half steps. The system is self-adjoint in the inner product weighted by the plan's row and column sums, so it
// serves both forward and reverse mode. The boolean result is false if the solve did not reach its tolerance.
//
// A balanced problem has τ₁ = τ₂ = 1, which makes the system singular. Solve then shifts ρ by a constant in each
// connected block of the plan, so that a solution exists. It chooses the solution in which x has a mean of 0 in
// each block:
//
//	x = (I − A)^♯ (ρ − Rσ).
//
// A is the Jacobian of one iteration, and ♯ is the spectral pseudo-inverse of Theorem 3.3 of the paper. This
// assumes that the Sinkhorn loop updated the columns last; otherwise the two sides swap roles.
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

	// Substituting y into the row equation gives x. Substituting x into the column equation then gives y for every
	// column, including those of zero weight.
	x := p.Means(rows, y)
	floats.SubTo(x, rhs[rows], x)
	floats.Scale(1/(1+p.problem.Eta(rows)), x)
	floats.SubTo(y, rhs[cols], p.Means(cols, x))
	floats.Scale(1/(1+p.problem.Eta(cols)), y)
	return vec.Pair{x, y}, solved, nil
}

// solveBlockMeans does the part of Plan.Solve that has a closed form. Plan.Solve finds a vector x for the rows and
// a vector y for the columns. yMeans holds the mean of y in each connected block of the plan. These means do not
// depend on the rest of the linear system.
//
// `solvable` is the right-hand side for the rest of the solve. For an unbalanced problem, it is rhs itself. A
// balanced problem has a singular system, which may have no solution for rhs. So one side of rhs is replaced by a
// copy, shifted by a constant in each block so that a solution exists.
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

// solveColumns solves the following system for the column vector y, up to a constant in each connected block:
//
//	x/τ₁ + R y = ρ,   y/τ₂ + S x = σ.
//
// rhs holds ρ and σ. R and S take plan-weighted means along the rows and along the columns, and τ₁ and τ₂ are the
// damping factors. With c the plan's column sums, eliminating x leaves the Laplacian system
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
	// Each column's residual must be as small as the rounding error in that column's own equation. A single norm of
	// the residual could overlook a column of tiny weight, where the solution may be huge, or may be the only value
	// that the caller wants.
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
