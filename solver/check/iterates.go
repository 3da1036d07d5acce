package check

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
)

// followedSteps is how many of the solver's iterates are held to Lemma 2.2.
const followedSteps = 60

// iterateEvidence concerns the first iterates, and Birkhoff's bound on them.
type iterateEvidence struct {
	xs [][]float64

	logGap, formulaLogGap float64 // log(1 − κ²), from the solver and from the formula
	noBirkhoff            string  // why they are not both known
}

// limitEvidence concerns the solver's limit.
type limitEvidence struct {
	obstacle string // why there is no x* to compare with

	limit *solver.Limit
	at    *linearisation
	plan  *mat.Dense

	// residual is ‖F(x*) − x*‖var: the fixed-point residual of the computed x*.
	residual float64

	// hilbert and centred are ‖x_k − x*‖var and the ‖·‖∞ of x_k − x* once centred.
	hilbert, centred []float64
	noise            float64 // in those
}

func (s *subject) observeIterates(ctx context.Context, e *evidence) error {
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	for range followedSteps {
		e.iterates.xs = append(e.iterates.xs, potential(s.problem, it.State()))
		it.Step()
	}
	logGap, known, err := s.solver.Birkhoff(ctx)
	e.iterates.logGap = logGap
	switch {
	case !known && s.data.hasForbidden:
		e.iterates.noBirkhoff = "with forbidden pairs κ = 1"
	case !known || s.data.n > mostSources:
		e.iterates.noBirkhoff = tooManySources
	default:
		e.iterates.formulaLogGap = s.data.birkhoff()
	}
	if !known {
		e.iterates.logGap = math.Inf(-1)
	}
	return err
}

// birkhoff returns log(1 − κ²) = −2 log cosh(Δ/4), with Δ the largest Hilbert
// distance between two rows of K.
func (d *data) birkhoff() float64 {
	diameter, apart := 0.0, make([]float64, d.m)
	for i := range d.n {
		for other := range i {
			diameter = max(diameter, variation(floats.SubTo(apart, d.cost.RawRowView(i), d.cost.RawRowView(other)))/d.eps)
		}
	}
	return -diameter/2 - 2*math.Log1p(math.Expm1(-diameter/2)/2)
}

func (s *subject) observeLimit(ctx context.Context, e *evidence) error {
	limit, err := s.solver.Limit(ctx)
	if err != nil {
		return err
	}
	l := &e.limit
	switch {
	case limit.Status == solver.LimitNotFound:
		l.obstacle = "the limit was not found"
		return nil
	case s.data.hasForbidden && limit.Gap < solver.ResolvedGap:
		l.obstacle = "the forbidden pairs may put the problem outside the theorem"
		return nil
	}
	l.limit, l.at = limit, s.data.at(potential(s.problem, limit.State))
	if !l.at.inRange() {
		l.obstacle = totalOutOfRange
		return nil
	}
	l.plan, l.residual = l.at.scaled(limit.Plan()), s.data.apart(minus(l.at.f, l.at.x))
	l.noise = l.at.noise + e.step.here.noise + 4*ulp*largest(s.data.x0)
	for _, x := range e.iterates.xs {
		l.hilbert = append(l.hilbert, variation(minus(x, l.at.x)))
		l.centred = append(l.centred, largest(minus(centred(x), centred(l.at.x))))
	}
	return nil
}

func judgeLimit(e *evidence) Claim {
	const promised = 1e-9
	l := e.limit
	a, b := l.at.optimalSums()
	rows := floats.Distance(times(l.plan, ones(l.at.data.m)), a, 1)
	cols := floats.Distance(times(l.plan.T(), ones(l.at.data.n)), b, 1)
	return measured(max(rows, cols, distance(l.plan, l.at.plan())), (promised+2*l.at.noise)/l.at.data.contraction()).
		unlessLoose(small, "rounding in C/ε swamps the plan")
}

func judgeBirkhoff(e *evidence) Claim {
	it, here := e.iterates, e.step.here
	return measured(math.Abs(it.logGap-it.formulaLogGap), here.noise+16*ulp*largest(here.data.cost.RawMatrix().Data)/here.data.eps)
}

// judgeContraction holds each step to d(x⁺, x*) ≤ τ₁τ₂κ² d(x, x*) + d(F(x*), x*).
func judgeContraction(e *evidence) Claim {
	l := e.limit
	rate, excess := -math.Expm1(e.iterates.logGap)*l.at.data.contraction(), 0.0
	for k := 1; k < len(l.hilbert); k++ {
		excess = max(excess, l.hilbert[k]-rate*l.hilbert[k-1])
	}
	return measured(excess, l.residual+4*l.noise).unlessLoose(small, "x* is not known to enough digits")
}

func judgeCentring(e *evidence) Claim {
	l := e.limit
	excess := 0.0
	for k := range l.hilbert {
		excess = max(excess, l.centred[k]-l.hilbert[k])
	}
	return measured(excess, l.noise)
}

// recursionEvidence holds dP_k/dθ at one k, three times over.
type recursionEvidence struct {
	obstacle string

	solver, byA, byG *mat.Dense
	tolerance        float64
}

// observeRecursion runs ẋ ← A_k ẋ + B_k and D ← G_k D + B_k beside the solver.
func (s *subject) observeRecursion(ctx context.Context, e *evidence) error {
	const mostSteps, mostEntriesVisited = 25, 1 << 23
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	steps := min(max(mostEntriesVisited/(s.data.n*s.data.m), 2), mostSteps)
	p, byA, byG := s.data.at(s.data.x0), s.data.dx0, s.data.dx0
	noise, terms := p.noise, p.terms(largest(byA))
	for range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		b := p.byTheta()
		byA, byG = plus(b, 1, p.timesA(byA)), plus(b, 1, p.timesG(byG))
		p = s.data.at(p.f)
		noise, terms = max(noise, p.noise), max(terms, p.terms(largest(byA)))
		it.Step()
	}
	if !p.inRange() {
		e.recursion.obstacle = totalOutOfRange
		return nil
	}
	// A is stochastic, so the errors of the steps add up and are not amplified.
	e.recursion = recursionEvidence{
		solver: p.scaled(it.State().DPlan()), byA: p.dplan(byA), byG: p.dplan(byG),
		tolerance: 2 * float64(steps) * noise * terms,
	}
	return nil
}

func judgeRecursion(e *evidence) Claim {
	r := e.recursion
	return e.step.here.data.judgeDerivative(r.solver, r.byA, r.tolerance)
}

func judgeReducedRecursion(e *evidence) Claim {
	r := e.recursion
	return e.step.here.data.judgeDerivative(r.byG, r.byA, r.tolerance)
}
