package check

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// recursionEvidence holds dP_k/dθ at one iterate k, from the solver and from the recursions with A and with G.
type recursionEvidence struct {
	obstacle string

	solver, byA, byG *mat.Dense
	tolerance        float64
}

// observeRecursion runs the paper's two recursions for the derivative of x, ẋ ← A_k ẋ + B_k and D ← G_k D + B_k.
// It runs the solver for the same number of steps.
func (s *subject) observeRecursion(ctx context.Context, e *evidence) error {
	const minSteps, maxSteps, maxEntriesVisited = 2, 25, 1 << 23
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	steps := min(max(maxEntriesVisited/(s.data.n*s.data.m), minSteps), maxSteps)
	here := s.data.linearise(s.data.x0)
	byA, byG := s.data.dx0, s.data.dx0
	rounding := here.rounding
	termSize := here.termSize(maxAbs(byA))
	for range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		b := here.byTheta()
		byA = addScaled(b, 1, here.timesA(byA))
		byG = addScaled(b, 1, here.timesG(byG))
		here = s.data.linearise(here.f)
		rounding = max(rounding, here.rounding)
		termSize = max(termSize, here.termSize(maxAbs(byA)))
		it.Step()
	}
	if !here.totalInRange() {
		e.recursion.obstacle = totalOutOfRange
		return nil
	}
	// A is a stochastic matrix, so it does not amplify rounding errors. The errors of the steps only add up.
	e.recursion = recursionEvidence{
		solver: here.normalise(it.State().DPlan()), byA: here.dplan(byA), byG: here.dplan(byG),
		tolerance: 2 * float64(steps) * rounding * termSize,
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
