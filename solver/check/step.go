package check

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// shift is the constant t used to test the paper's Lemma 4.4, F(x + t 1) = F(x) + t 1. Any value would do.
const shift = 2.75

// stepEvidence holds the values that test the lemmas of the paper's Section 4 on one Sinkhorn iteration, starting
// from an early iterate x. The lemmas hold at any x. An early iterate is a stricter test than the limit, because at
// the limit the plan's row sums equal the weights a, so confusing the two would go unnoticed.
type stepEvidence struct {
	// here holds the paper's formulas evaluated at the iterate x. shifted holds the same formulas evaluated at x plus
	// a constant.
	here, shifted *linearisation

	// The remaining fields hold what the solver computes at x and at the shifted x.
	state         *solver.State
	f, shiftedF   []float64
	plan          *mat.Dense
	rowSums       []float64
	alongOnes     *mat.Dense // alongOnes is ∂P/∂x 1, the derivative of the plan when a constant is added to x.
	byX, byA, byB derivativeOfF
}

// derivativeOfF holds a directional derivative of the Sinkhorn iteration F, computed both by formula and by central
// differences. The direction has entries of order 1.
type derivativeOfF struct {
	formula []float64
	// estimate comes from central differences of the solver's F. It is nil if a perturbed problem has no plan.
	estimate []float64
	// h is the step of the differences, and rounding bounds the rounding error of F.
	h, rounding float64
}

func (s *subject) observeStep(ctx context.Context, e *evidence) error {
	step, n := &e.step, s.data.n
	const earlyIterate = 2
	x := e.iterates.xs[earlyIterate]
	step.here = s.data.linearise(x)
	step.shifted = s.data.linearise(addScaled(x, shift, ones(n)))
	if !step.here.totalInRange() {
		e.obstacle = totalOutOfRange
		return nil
	}
	it, err := startAt(ctx, *s.problem, model.Tangent{X0: ones(n)}, x)
	if err != nil {
		return err
	}
	step.state = it.State()
	step.plan = step.here.normalise(step.state.Plan())
	step.alongOnes = step.here.normalise(step.state.DPlan())
	step.rowSums = scale(1/s.data.mass, step.state.RowSums())
	it.Step()
	step.f = rowPotential(s.problem, it.State())
	step.shiftedF, err = solverF(ctx, *s.problem, step.shifted.x)
	if err != nil {
		return err
	}
	return s.observeDifferences(ctx, step)
}

// observeDifferences finds the derivatives of the Sinkhorn iteration F with respect to the potential x and the
// weights a and b. Each derivative is found both by formula and by central differences.
func (s *subject) observeDifferences(ctx context.Context, step *stepEvidence) error {
	here := step.here
	dx := probeDirection(here.data.n)
	da, db := weightDirection(here.data.a), weightDirection(here.data.b)
	byA, byB := here.byWeights(quotient(da, here.data.a), quotient(db, here.data.b))
	base := s.problem
	if base.Dustbin != nil {
		// A dustbin fixes the weights. Turn the dustbin into an ordinary row and column, so that the weights can be
		// perturbed.
		base = s.data.problemAt(*base, 0)
	}
	for _, probe := range []struct {
		into    *derivativeOfF
		formula []float64
		move    func(p *model.Problem, h float64)
	}{
		{&step.byX, here.timesA(dx), func(p *model.Problem, h float64) { p.X0 = addScaled(here.x, h, dx) }},
		{&step.byA, byA, func(p *model.Problem, h float64) { p.A = addScaled(here.data.a, h, da) }},
		{&step.byB, byB, func(p *model.Problem, h float64) { p.B = addScaled(here.data.b, h, db) }},
	} {
		// This step balances the truncation error, of order h², against the rounding error, of order 1/h.
		h := math.Cbrt(here.rounding)
		estimate, err := centralDifference(ctx, *base, here.x, h, probe.move)
		if err != nil {
			return err
		}
		*probe.into = derivativeOfF{formula: probe.formula, estimate: estimate, h: h, rounding: here.rounding}
	}
	return nil
}

// centralDifference estimates a directional derivative of the Sinkhorn iteration F at the row potential x. It calls
// move to perturb the problem by +h and by −h, and evaluates the solver's F(x) on each perturbed problem. With F₊
// and F₋ the two results, it returns (F₊ − F₋)/2h. It returns nil if the forbidden pairs allow no plan in a
// perturbed problem.
func centralDifference(
	ctx context.Context, base model.Problem, x []float64, h float64, move func(*model.Problem, float64),
) ([]float64, error) {
	estimate := make([]float64, len(x))
	for _, offset := range []float64{h, -h} {
		p := base
		p.X0 = x
		move(&p, offset)
		f, err := solverF(ctx, p, p.X0)
		if isInfeasible(err) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		floats.AddScaled(estimate, 0.5/offset, f)
	}
	return estimate, nil
}

// byWeights returns the derivatives of the Sinkhorn iteration F with respect to the two weight vectors. byA is the
// derivative when log a changes at the rate rateA. byB is the derivative when log b changes at the rate rateB.
func (l *linearisation) byWeights(rateA, rateB []float64) (byA, byB []float64) {
	d := l.data
	if d.productReference {
		// With the reference measure a ⊗ b, the row weights cancel out of the row half step and enter the column half
		// step instead. Likewise, the column weights enter only the row half step.
		return l.timesA(rateA), scale(-d.rows.tau, matVec(l.rowNormalised, rateB))
	}
	return scale(d.rows.tau, rateA), scale(-d.damping(), matVec(l.rowNormalised, rateB))
}

// weightDirection returns a pseudo-random direction in which to move the weights. The entries sum to zero, and each
// entry is no larger in magnitude than the corresponding weight.
func weightDirection(weights []float64) []float64 {
	d := product(probeDirection(len(weights)), weights)
	d = addScaled(d, -floats.Sum(d)/floats.Sum(weights), weights)
	floats.Scale(0.5, d)
	return d
}

func (d derivativeOfF) judge() Claim {
	if d.estimate == nil {
		return undecided(noNearbyPlan)
	}
	// maxThirdDerivative bounds the third derivative of F, one Sinkhorn iteration, along any direction with entries in
	// [−1, 1]. The bound holds because F is a composition of two log-sum-exps.
	const maxThirdDerivative = 24
	tolerance := maxThirdDerivative*d.h*d.h/6 + d.rounding/d.h
	return measured(maxAbs(minus(d.estimate, d.formula)), tolerance).
		unlessLoose(smallError, "rounding in F swamps its differences")
}

func judgeStep(e *evidence) Claim {
	s := e.step
	defect := max(maxAbs(minus(s.f, s.here.f)), l1Distance(s.plan, s.here.plan()))
	return measured(defect, 2*s.here.rounding)
}

func judgePlanInvariance(e *evidence) Claim {
	return measured(absoluteSum(e.step.alongOnes), e.step.here.rounding)
}

func judgeEigenvectors(e *evidence) Claim {
	here, v := e.step.here, e.step.rowSums
	right := maxAbs(minus(here.timesA(ones(here.data.n)), ones(here.data.n)))
	left := floats.Distance(matVec(here.colNormalised, matVec(here.rowNormalised.T(), v)), v, 1)
	return measured(max(right, left), 4*here.rounding)
}

func judgeShift(e *evidence) Claim {
	s := e.step
	want := addScaled(s.f, shift, ones(len(s.f)))
	return measured(maxAbs(minus(s.shiftedF, want)), s.here.rounding+s.shifted.rounding)
}

func judgeShiftedJacobian(e *evidence) Claim {
	here, shifted := e.step.here, e.step.shifted
	d := probeDirection(here.data.n)
	defect := max(
		maxAbs(minus(shifted.timesA(d), here.timesA(d))),
		maxAbs(minus(shifted.timesG(d), here.timesG(d))),
		floats.Distance(shifted.v, here.v, 1))
	if terms := here.termSize(0); terms > 0 && finite(terms) {
		defect = max(defect, maxAbs(minus(shifted.byTheta(), here.byTheta()))/terms)
	}
	return measured(defect, 2*(here.rounding+shifted.rounding))
}
