package engine

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/limit"
)

// Jacobian returns the derivative of the optimal plan, dP*/dθ, along each of the tangents. The optimal plan is
// computed only once, and is shared by all the tangents.
func (s *Solver) Jacobian(ctx context.Context, tangents []model.Tangent) ([]*mat.Dense, Status, error) {
	found, plan, err := limit.Find(ctx, s.limitProblem, nil)
	if err != nil {
		return nil, "", err
	}
	known := conditioning{solveConverged: true}
	known.gap, known.gapConverged, err = plan.Gap(ctx)
	if err != nil {
		return nil, "", err
	}
	derivatives, err := s.dplanAlongEach(ctx, tangents, func(along *Solver) (State, error) {
		state := *found
		state.Problem = along.limitProblem
		converged, err := plan.Differentiate(ctx, &state)
		known.solveConverged = known.solveConverged && converged
		known.wrtWeights = known.wrtWeights || along.limitProblem.Tangent.MovesWeights()
		return float64State{&state}, err
	})
	if err != nil {
		return nil, "", err
	}
	return derivatives, known.status(found), nil
}

// JacobianAt returns dP_k/dθ along each of the tangents, in forward mode. If the loop breaks down numerically, it
// returns an error.
func (s *Solver) JacobianAt(ctx context.Context, k int, tangents []model.Tangent) ([]*mat.Dense, error) {
	if err := checkCount("iters", k); err != nil {
		return nil, err
	}
	return s.dplanAlongEach(ctx, tangents, func(along *Solver) (State, error) { return along.iterate(ctx, k) })
}

// iterate runs the loop from the start, and returns the state after k iterations. If the loop breaks down
// numerically, it returns an error.
func (s *Solver) iterate(ctx context.Context, k int) (State, error) {
	it, err := s.Start(ctx)
	if err != nil {
		return nil, err
	}
	if err := it.StepTo(ctx, k); err != nil {
		return nil, err
	}
	broken, err := s.WithRemedies(ctx, it.Breakdown(), max(k, 1))
	if err != nil {
		return nil, err
	}
	if broken != nil {
		return nil, broken.asInputError()
	}
	return it.State(), nil
}

// dplanAlongEach returns the plan's derivative dP/dθ along each of the tangents. For each tangent, it builds a
// Solver and passes that Solver to the function find, which must return the iterate or limit whose derivative is
// wanted.
func (s *Solver) dplanAlongEach(
	ctx context.Context, tangents []model.Tangent, find func(*Solver) (State, error),
) ([]*mat.Dense, error) {
	var derivatives []*mat.Dense
	for _, t := range tangents {
		along, err := s.along(ctx, t)
		if err != nil {
			return nil, err
		}
		state, err := find(along)
		if err != nil {
			return nil, err
		}
		dplan, err := DPlan(state, Checked)
		if err != nil {
			return nil, err
		}
		derivatives = append(derivatives, dplan)
	}
	return derivatives, nil
}
