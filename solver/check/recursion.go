package check

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// recursionEvidence holds the plan's derivative dP_k/dθ at one iterate k, computed in three ways:
//   - solver is the solver's result.
//   - byA comes from the paper's recursion with the iteration's Jacobian A.
//   - byG comes from the same recursion with G = A − 1vᵀ in place of A, where v holds the plan's row sums.
type recursionEvidence struct {
	obstacle string

	solver, byA, byG *mat.Dense
	tolerance        float64
}

// observeRecursion computes the plan's derivative after a few iterations in three ways, and stores the results in
// e.recursion for comparison. One way is the solver. The other two are the paper's recursions for the derivative of
// the row potential, written ẋ in the first and D in the second:
//
//	ẋ ← A_k ẋ + B_k
//	D ← G_k D + B_k
//
// A_k is the derivative of iteration k with respect to the potential, and B_k is its derivative with respect to θ.
// G_k = A_k − 1vᵀ is the reduced Jacobian, where v holds the plan's row sums.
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
	// The iteration's Jacobian A is a stochastic matrix, so it does not amplify rounding errors. The total error is
	// therefore at most the sum of the steps' errors.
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
