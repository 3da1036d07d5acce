package check

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// theoremEvidence holds dP*/dθ, the derivative of the limit plan, as given by the formula of the paper's Theorem
// 3.3. It also holds three other values to compare with the formula: the solver's own result, the derivative after
// many iterations, and finite differences of the limit plan.
type theoremEvidence struct {
	obstacle string

	formula, solver *mat.Dense
	late            lateIterate
	differences     limitDifferences

	gap float64 // gap is the spectral gap of the Sinkhorn iteration's Jacobian at the limit.
	// termSize is the scale of the formula's rounding error: the total magnitude of the formula's terms, before they
	// cancel.
	termSize float64
	// uncertainty bounds the relative error of the Jacobians ∂F/∂x and ∂F/∂θ at the computed limit.
	uncertainty float64
}

// lateIterate is an iterate at which the solver's row potential x and its derivative have stopped changing in
// float64.
type lateIterate struct {
	obstacle string

	x        []float64
	dplan    *mat.Dense
	rounding float64 // rounding bounds the rounding error of one step near the limit.

	// conditionNumber is ‖(I − G)⁻¹‖∞, where G is the iteration's Jacobian with any eigenvalue 1 replaced by 0. An
	// error of size δ in each step moves the fixed point by at most conditionNumber × δ.
	conditionNumber float64
}

// limitDifferences is an estimate of dP*/dθ from the solver's limits at nearby values of θ.
type limitDifferences struct {
	obstacle string

	estimate    *mat.Dense
	uncertainty float64
}

// observeTheorem gathers the values that test the paper's Theorem 3.3, a formula for the derivative of the limit
// plan. It evaluates the formula at the solver's limit, and computes the same derivative in three other ways for
// comparison.
func (s *subject) observeTheorem(ctx context.Context, e *evidence) error {
	t, at := &e.theorem, e.limit.at
	if e.limit.obstacle != "" {
		t.obstacle = e.limit.obstacle
		return nil
	}
	if s.data.n > maxSources {
		t.obstacle = tooManySources
		return nil
	}
	a, g := at.jacobians()
	factors, ok := diagonalise(a, at.v)
	if !ok {
		t.obstacle = noEigenvalues
		return nil
	}
	unitCount := 1
	if s.data.unbalanced {
		// In an unbalanced problem, the Jacobian A has no eigenvalue 1 to remove. So the reduced Jacobian G equals A, and
		// the pseudo-inverse (I − A)♯ is the ordinary inverse.
		unitCount = 0
		g = a
	}
	optimalRowSums, _ := at.optimalSums()
	t.gap = factors.gap(unitCount)
	t.uncertainty = at.rounding + floats.Distance(at.v, optimalRowSums, 1)
	if t.uncertainty > smallError*t.gap || e.limit.limit.Status != solver.Converged {
		t.obstacle = "1 − λ₂ is too small for float64 to invert I − A"
		return nil
	}
	dx := matVec(factors.pseudoInverse(at.v, unitCount), at.byTheta())
	t.formula = at.dplan(dx)
	t.solver = at.normalise(e.limit.limit.DPlan())
	// The entries of dx are inaccurate where the row sums v are small, but such rows add little to the plan's
	// derivative. So measure dx in a norm weighted by v.
	t.termSize = at.termSize(math.Sqrt(floats.Dot(product(dx, at.v), dx)))
	t.late.conditionNumber = conditionNumber(g)
	if err := s.observeLateIterate(ctx, e); err != nil {
		return err
	}
	return s.observeLimitDifferences(ctx, t, at)
}

// conditionNumber returns ‖(I − g)⁻¹‖∞, or +Inf if I − g is singular to within rounding.
func conditionNumber(g *mat.Dense) float64 {
	n, _ := g.Dims()
	var inverse mat.Dense
	inverse.Sub(mat.NewDiagDense(n, ones(n)), g)
	if inverse.Inverse(&inverse) != nil {
		return math.Inf(1)
	}
	return mat.Norm(&inverse, math.Inf(1))
}

// observeLateIterate runs the solver to convergence, without using the known limit. It runs until the row potential
// x stops moving, and then for 50% more steps, because the derivative converges later than x.
//
// The run is never shorter than the number of steps that the spectral gap predicts. This matters for a symmetric
// problem, where x may be constant from the start while its derivative still changes.
func (s *subject) observeLateIterate(ctx context.Context, e *evidence) error {
	const (
		maxSteps, maxEntriesVisited = 300_000, 1 << 30
		stride                      = 32 // The movement of x is measured over this many steps.
		logPrecision                = 36 // The rounding error of float64 is about e^−36.
		tooSlow                     = "the iteration is too slow to be run to rest"
	)
	late := &e.theorem.late
	late.rounding = e.limit.rounding
	budget := min(maxSteps, maxEntriesVisited/(s.data.n*s.data.m))
	minSteps := logPrecision / e.theorem.gap
	if minSteps > 1.5*float64(budget) {
		late.obstacle = tooSlow
		return nil
	}
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	takeStride := func() error {
		for range stride {
			it.Step()
		}
		return ctx.Err()
	}
	for atRest := false; !atRest; {
		if it.K() > budget {
			late.obstacle = tooSlow
			return nil
		}
		before := rowPotential(s.problem, it.State())
		if err := takeStride(); err != nil {
			return err
		}
		movement := s.data.potentialDistance(minus(rowPotential(s.problem, it.State()), before))
		atRest = movement <= stride*late.rounding
	}
	end := max(it.K()*3/2, int(minSteps))
	for it.K() < end {
		if err := takeStride(); err != nil {
			return err
		}
	}
	late.x = rowPotential(s.problem, it.State())
	late.dplan = e.limit.at.normalise(it.State().DPlan())
	return nil
}

// observeLimitDifferences estimates dP*/dθ, the derivative of the limit plan, by central differences with the step
// h. To bound the truncation error, it repeats the estimate with the step 2h. The two estimates differ by about
// three times the truncation error of the first, as in Richardson extrapolation.
func (s *subject) observeLimitDifferences(ctx context.Context, t *theoremEvidence, at *linearisation) error {
	d := &t.differences
	h := math.Cbrt(t.uncertainty/math.Sqrt(t.gap)) / t.termSize
	if t.termSize == 0 {
		h = 1
	}
	if !finite(h) || h == 0 {
		d.obstacle = termsOverflow
		return nil
	}
	var plans [4]*mat.Dense
	marginalError := t.uncertainty
	for i, offset := range [4]float64{h, -h, 2 * h, -2 * h} {
		limit, err := limitOf(ctx, s.data.problemAt(*s.problem, offset))
		switch {
		case isInfeasible(err):
			d.obstacle = noNearbyPlan
			return nil
		case err != nil:
			return err
		case limit.Status == solver.LimitNotFound:
			d.obstacle = "the limit of a nearby problem was not found"
			return nil
		}
		plans[i] = at.normalise(limit.Plan())
		marginalError = max(marginalError, limit.Residual/(s.data.mass*at.total))
	}
	slope := func(ahead, behind *mat.Dense, h float64) *mat.Dense {
		return tabulate(s.data.n, s.data.m, func(i, j int) float64 {
			return (ahead.At(i, j) - behind.At(i, j)) / (2 * h)
		})
	}
	d.estimate = slope(plans[0], plans[1], h)
	truncationError := l1Distance(d.estimate, slope(plans[2], plans[3], 2*h))
	// An error of size δ in the marginals moves the plan by at most δ/√gap.
	d.uncertainty = truncationError + 2*marginalError/math.Sqrt(t.gap)/h
	return nil
}

func limitOf(ctx context.Context, p *model.Problem) (*solver.Limit, error) {
	s, err := solver.NewContext(ctx, p, model.Tangent{})
	if err != nil {
		return nil, err
	}
	return s.Limit(ctx)
}

// formulaTolerance bounds the numerical error in the derivative of the limit plan, as computed by the formula of
// the paper's Theorem 3.3. The bound is divided by the spectral gap, because the formula solves a linear system
// whose condition number is 1/gap.
func (t theoremEvidence) formulaTolerance() float64 { return 4 * t.uncertainty * t.termSize / t.gap }

func judgeFormula(e *evidence) Claim {
	t := e.theorem
	return e.limit.at.data.judgeDerivative(t.solver, t.formula, t.formulaTolerance())
}

func judgeRecursionLimit(e *evidence) Claim {
	t := e.theorem
	// The late iterate x has an error of about rounding/gap. That error perturbs the linear system for the derivative,
	// and solving the system amplifies it by another factor of 1/gap.
	tolerance := t.formulaTolerance() + t.late.rounding*t.termSize/(t.gap*t.gap)
	return e.limit.at.data.judgeDerivative(t.late.dplan, t.formula, tolerance)
}

func judgeLimitDifferences(e *evidence) Claim {
	t := e.theorem
	tolerance := t.formulaTolerance() + t.differences.uncertainty
	return e.limit.at.data.judgeDerivative(t.differences.estimate, t.formula, tolerance)
}

func judgeCentredLimit(e *evidence) Claim {
	t := e.theorem
	tolerance := 4 * t.late.conditionNumber * (t.late.rounding + e.limit.residual)
	if tolerance > smallError {
		return undecided(impreciseLimit)
	}
	if e.limit.at.data.unbalanced {
		return measured(maxAbs(minus(t.late.x, e.limit.at.x)), tolerance)
	}
	return measured(maxAbs(minus(centred(t.late.x), centred(e.limit.at.x))), tolerance)
}
