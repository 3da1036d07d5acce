package check

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// recursionEvidence holds dP_k/dθ at one k, three times over.
type recursionEvidence struct {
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
	noise, terms := p.noise, p.terms(byA)
	for range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		b := p.byTheta()
		byA, byG = plus(b, 1, p.timesA(byA)), plus(b, 1, p.timesG(byG))
		p = s.data.at(p.f)
		noise, terms = max(noise, p.noise), max(terms, p.terms(byA))
		it.Step()
	}
	// A is stochastic, so the errors of the steps add up and are not amplified.
	e.recursion = recursionEvidence{
		solver: it.State().DPlan(), byA: p.dplan(byA), byG: p.dplan(byG),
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
