package check

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

const noNearbyPlan = "the forbidden pairs leave no plan for nearby weights"

// theoremEvidence holds the derivative of Theorem 3.3, and three other ways to it.
type theoremEvidence struct {
	obstacle string

	formula, solver *mat.Dense
	gap             float64
	terms           float64 // the size of what is summed to get the derivative
	noise           float64 // the relative uncertainty of A and B at the computed x*

	late        lateIterate
	differences limitDifferences
}

// lateIterate is where the solver's recursion stagnates in float64.
type lateIterate struct {
	obstacle string

	x     []float64
	dplan *mat.Dense
	noise float64 // in a step there

	// amplification is ‖(I − G)⁻¹‖∞: the condition number of the fixed point.
	amplification float64
}

// limitDifferences estimates dP*/dθ from the solver's plans at nearby θ.
type limitDifferences struct {
	obstacle string

	estimate    *mat.Dense
	uncertainty float64
}

func (s *subject) observeTheorem(ctx context.Context, e *evidence) error {
	t, at := &e.theorem, e.limit.at
	if t.obstacle = e.limit.obstacle; t.obstacle == "" && s.data.n > mostSources {
		t.obstacle = tooManySources
	}
	if t.obstacle != "" {
		return nil
	}
	a, g := at.jacobians()
	factors, ok := diagonalise(a, at.v)
	if !ok {
		t.obstacle = noEigenvalues
		return nil
	}
	units := 1
	if s.data.unbalanced { // A has no eigenvalue 1 to take out, so (I − A)♯ is the inverse
		units, g = 0, a
	}
	optimal, _ := at.optimalSums()
	t.gap, t.noise = factors.gap(units), at.noise+floats.Distance(at.v, optimal, 1)
	if t.noise > small*t.gap || e.limit.limit.Status != solver.Converged {
		t.obstacle = "1 − λ₂ is too small for float64 to invert I − A"
		return nil
	}
	dx := times(factors.pseudoInverse(at.v, units), at.byTheta())
	// Q amplifies rounding where v is small, but dP is weighted by v too.
	rootMeanSquare := math.Sqrt(floats.Dot(product(dx, at.v), dx))
	t.formula, t.solver, t.terms = at.dplan(dx), at.scaled(e.limit.limit.DPlan()), at.terms(rootMeanSquare)
	t.late.amplification = amplification(g)
	if err := s.observeLateIterate(ctx, e); err != nil {
		return err
	}
	return s.observeLimitDifferences(ctx, t, at)
}

func amplification(g *mat.Dense) float64 {
	n, _ := g.Dims()
	var inverse mat.Dense
	inverse.Sub(mat.NewDiagDense(n, ones(n)), g)
	if inverse.Inverse(&inverse) != nil {
		return math.Inf(1)
	}
	return mat.Norm(&inverse, math.Inf(1))
}

// observeLateIterate iterates until x stops moving, without looking at x*, and
// then half as long again, since the derivative trails x. A symmetric problem's x
// may start at rest while its derivative does not, so the gap sets a least count.
func (s *subject) observeLateIterate(ctx context.Context, e *evidence) error {
	const (
		mostSteps, mostEntriesVisited = 300_000, 1 << 30
		stride                        = 32
		digits                        = 36 // e^−36 is the rounding level
	)
	late := &e.theorem.late
	late.obstacle, late.noise = "the iteration is too slow to be run to rest", e.limit.noise
	budget := min(mostSteps, mostEntriesVisited/(s.data.n*s.data.m))
	if digits/e.theorem.gap > 1.5*float64(budget) {
		return nil
	}
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	for stop := math.MaxInt; it.K() < stop; {
		if late.obstacle != "" && it.K() > budget {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		before := potential(s.problem, it.State())
		for range stride {
			it.Step()
		}
		if late.obstacle != "" && s.data.apart(minus(potential(s.problem, it.State()), before)) <= stride*late.noise {
			late.obstacle, stop = "", max(it.K()*3/2, int(digits/e.theorem.gap))
		}
	}
	late.x, late.dplan = potential(s.problem, it.State()), e.limit.at.scaled(it.State().DPlan())
	return nil
}

// observeLimitDifferences takes central differences at h and 2h. As in Richardson
// extrapolation, their distance is three times the truncation error at h.
func (s *subject) observeLimitDifferences(ctx context.Context, t *theoremEvidence, here *linearisation) error {
	d := &t.differences
	h := math.Cbrt(t.noise/math.Sqrt(t.gap)) / t.terms
	if t.terms == 0 {
		h = 1
	}
	if !finite(h) || h == 0 {
		d.obstacle = "the terms overflow float64"
		return nil
	}
	var plans [4]*mat.Dense
	noise := t.noise
	for at, side := range [4]float64{h, -h, 2 * h, -2 * h} {
		limit, err := limitOf(ctx, s.data.moved(*s.problem, side))
		switch {
		case isPattern(err):
			d.obstacle = noNearbyPlan
			return nil
		case err != nil:
			return err
		case limit.Status == solver.LimitNotFound:
			d.obstacle = "the limit of a nearby problem was not found"
			return nil
		}
		plans[at], noise = here.scaled(limit.Plan()), max(noise, limit.Residual/(s.data.mass*here.total))
	}
	slope := func(ahead, behind *mat.Dense, h float64) *mat.Dense {
		return fill(s.data.n, s.data.m, func(i, j int) float64 { return (ahead.At(i, j) - behind.At(i, j)) / (2 * h) })
	}
	d.estimate = slope(plans[0], plans[1], h)
	// An error in the marginals moves the plan by at most 1/√gap times as much.
	d.uncertainty = distance(d.estimate, slope(plans[2], plans[3], 2*h)) + 2*noise/math.Sqrt(t.gap)/h
	return nil
}

func limitOf(ctx context.Context, p *model.Problem) (*solver.Limit, error) {
	s, err := solver.New(p, model.Tangent{})
	if err != nil {
		return nil, err
	}
	return s.Limit(ctx)
}

// isPattern reports whether err says that the forbidden pairs leave no plan.
func isPattern(err error) bool {
	var input *model.InputError
	return errors.As(err, &input) && input.Field == "pattern"
}

// formulaTolerance is the error of a linear solve whose condition number is 1/gap.
func (t theoremEvidence) formulaTolerance() float64 { return 4 * t.noise * t.terms / t.gap }

func judgeFormula(e *evidence) Claim {
	t := e.theorem
	return e.limit.at.data.judgeDerivative(t.solver, t.formula, t.formulaTolerance())
}

func judgeRecursionLimit(e *evidence) Claim {
	t := e.theorem
	// The late x is off by noise/gap, and that perturbs the linear system.
	return e.limit.at.data.judgeDerivative(t.late.dplan, t.formula, t.formulaTolerance()+t.late.noise*t.terms/(t.gap*t.gap))
}

func judgeLimitDifferences(e *evidence) Claim {
	t := e.theorem
	return e.limit.at.data.judgeDerivative(t.differences.estimate, t.formula, t.formulaTolerance()+t.differences.uncertainty)
}

func judgeCentredLimit(e *evidence) Claim {
	t := e.theorem
	tolerance := 4 * t.late.amplification * (t.late.noise + e.limit.residual)
	if tolerance > small {
		return undecided("x* is not known to enough digits")
	}
	if e.limit.at.data.unbalanced {
		return measured(largest(minus(t.late.x, e.limit.at.x)), tolerance)
	}
	return measured(largest(minus(centred(t.late.x), centred(e.limit.at.x))), tolerance)
}
