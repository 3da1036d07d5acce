package check

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// shift is the t of Lemma 4.4. Any value would do.
const shift = 2.75

// stepEvidence concerns one step from an early iterate x. The lemmas of
// Section 4 hold at any x, and away from the limit v is not simply a.
type stepEvidence struct {
	here, shifted *linearisation // at x and at x + t 1

	state         *solver.State
	f, shiftedF   []float64
	plan          *mat.Dense
	rowSums       []float64
	alongOnes     *mat.Dense // ∂P/∂x 1
	byX, byA, byB difference
}

// A difference is a derivative of F along a direction of size 1, by a formula
// and by central differences of the solver's F.
type difference struct {
	formula, estimate []float64
	h, noise          float64
}

func (s *subject) observeStep(ctx context.Context, e *evidence) (err error) {
	step, n := &e.step, s.data.n
	x := e.iterates.xs[2]
	step.here, step.shifted = s.data.at(x), s.data.at(plus(x, shift, ones(n)))
	if !step.here.inRange() {
		e.obstacle = totalOutOfRange
		return nil
	}
	it, err := startAt(*s.problem, model.Tangent{X0: ones(n)}, x)
	if err != nil {
		return err
	}
	step.state = it.State()
	step.plan, step.alongOnes, step.rowSums = step.here.scaled(step.state.Plan()), step.here.scaled(step.state.DPlan()), multiple(1/s.data.mass, step.state.RowSums())
	it.Step()
	step.f = potential(s.problem, it.State())
	if step.shiftedF, err = solverF(ctx, *s.problem, step.shifted.x); err != nil {
		return err
	}
	return s.observeDifferences(ctx, step)
}

func (s *subject) observeDifferences(ctx context.Context, step *stepEvidence) error {
	here := step.here
	dx := probeDirection(here.data.n)
	da, db := weightDirection(here.data.a), weightDirection(here.data.b)
	byA, byB := here.byWeights(quotient(da, here.data.a), quotient(db, here.data.b))
	base := s.problem
	if base.Dustbin != nil {
		base = s.data.moved(*base, 0) // so that its weights can move
	}
	for _, probe := range []struct {
		into    *difference
		formula []float64
		move    func(p *model.Problem, h float64)
	}{
		{&step.byX, here.timesA(dx), func(p *model.Problem, h float64) { p.X0 = plus(here.x, h, dx) }},
		{&step.byA, byA, func(p *model.Problem, h float64) { p.A = plus(here.data.a, h, da) }},
		{&step.byB, byB, func(p *model.Problem, h float64) { p.B = plus(here.data.b, h, db) }},
	} {
		h := math.Cbrt(here.noise) // balances truncation, h², against rounding, noise/h
		estimate := make([]float64, here.data.n)
		for _, side := range []float64{h, -h} {
			p := *base
			p.X0 = here.x
			probe.move(&p, side)
			f, err := solverF(ctx, p, p.X0)
			switch {
			case isPattern(err):
				estimate = nil
			case err != nil:
				return err
			case estimate != nil:
				floats.AddScaled(estimate, 0.5/side, f)
			}
		}
		*probe.into = difference{formula: probe.formula, estimate: estimate, h: h, noise: here.noise}
	}
	return nil
}

// byWeights returns the derivatives of F when log a moves at one rate, and when log b moves at another.
func (l *linearisation) byWeights(rateA, rateB []float64) (byA, byB []float64) {
	d := l.data
	if d.product { // log r then cancels each weight in its own step, and brings it to the other's
		return l.timesA(rateA), multiple(-d.rows.tau, times(l.byRow, rateB))
	}
	return multiple(d.rows.tau, rateA), multiple(-d.contraction(), times(l.byRow, rateB))
}

// weightDirection returns a direction that sums to zero and moves no weight
// by more than itself.
func weightDirection(weights []float64) []float64 {
	d := product(probeDirection(len(weights)), weights)
	d = plus(d, -floats.Sum(d)/floats.Sum(weights), weights)
	floats.Scale(0.5, d)
	return d
}

func (d difference) judge() Claim {
	if d.estimate == nil {
		return undecided(noNearbyPlan)
	}
	// F is two log-sum-exps, so its third derivative along such a direction is under 24.
	tolerance := 24*d.h*d.h/6 + d.noise/d.h
	return measured(largest(minus(d.estimate, d.formula)), tolerance).
		unlessLoose(small, "rounding in F swamps its differences")
}

func judgeStep(e *evidence) Claim {
	s := e.step
	return measured(max(largest(minus(s.f, s.here.f)), distance(s.plan, s.here.plan())), 2*s.here.noise)
}

func judgePlanInvariance(e *evidence) Claim {
	return measured(mass(e.step.alongOnes), e.step.here.noise)
}

func judgeEigenvectors(e *evidence) Claim {
	here, v := e.step.here, e.step.rowSums
	right := largest(minus(here.timesA(ones(here.data.n)), ones(here.data.n)))
	left := floats.Distance(times(here.byCol, times(here.byRow.T(), v)), v, 1)
	return measured(max(right, left), 4*here.noise)
}

func judgeShift(e *evidence) Claim {
	s := e.step
	return measured(largest(minus(s.shiftedF, plus(s.f, shift, ones(len(s.f))))), s.here.noise+s.shifted.noise)
}

func judgeShiftedJacobian(e *evidence) Claim {
	here, shifted := e.step.here, e.step.shifted
	d := probeDirection(here.data.n)
	defect := max(
		largest(minus(shifted.timesA(d), here.timesA(d))),
		largest(minus(shifted.timesG(d), here.timesG(d))),
		floats.Distance(shifted.v, here.v, 1))
	if terms := here.terms(0); terms > 0 && finite(terms) {
		defect = max(defect, largest(minus(shifted.byTheta(), here.byTheta()))/terms)
	}
	return measured(defect, 2*(here.noise+shifted.noise))
}
