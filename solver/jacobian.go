package solver

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/memory"
)

// Jacobian returns dP*/dθ for θ in Rᵖ: an n × m matrix for each of the p tangents,
// which replace the solver's own. The limit is found once.
func (s *Solver) Jacobian(ctx context.Context, tangents []model.Tangent) ([]*mat.Dense, Status, error) {
	found, plan, err := limit.Find(ctx, s.solved, nil)
	if err != nil {
		return nil, "", err
	}
	known := conditioning{solved: true}
	if known.gap, known.gapSettled, err = plan.Gap(ctx); err != nil {
		return nil, "", err
	}
	columns, err := s.eachTangent(tangents, func(along *Solver) (*State, error) {
		state := *found
		state.Problem = along.solved
		solved, err := plan.Differentiate(ctx, &state)
		known.solved, known.ofWeights = known.solved && solved, known.ofWeights || along.solved.Tangent.MovesWeights()
		return &State{loop: &state}, err
	})
	if err != nil {
		return nil, "", err
	}
	return columns, known.status(found), nil
}

// JacobianAt is Jacobian for the iterate P_k, in forward mode.
func (s *Solver) JacobianAt(ctx context.Context, k int, tangents []model.Tangent) ([]*mat.Dense, error) {
	if err := checkCount("iters", k); err != nil {
		return nil, err
	}
	return s.eachTangent(tangents, func(along *Solver) (*State, error) {
		if along.inFormat {
			return along.iterateInFormat(ctx, k)
		}
		it, err := along.start(ctx)
		if err != nil {
			return nil, err
		}
		if err := it.StepTo(ctx, k, func() {}); err != nil {
			return nil, err
		}
		if broken := blowUp(it); broken != nil {
			return nil, &model.InputError{Field: "omega", Reason: broken.Reason}
		}
		return &State{loop: it.State()}, nil
	})
}

// eachTangent returns dP/dθ of the state that find gives along each tangent.
func (s *Solver) eachTangent(tangents []model.Tangent, find func(*Solver) (*State, error)) (columns []*mat.Dense, err error) {
	for _, t := range tangents {
		along, err := s.along(t)
		if err != nil {
			return nil, err
		}
		state, err := find(along)
		if err != nil {
			return nil, err
		}
		column, err := memory.Dense(s.problem.Dims())
		if err != nil {
			return nil, err
		}
		columns = append(columns, state.writeDPlan(column))
	}
	return columns, nil
}
