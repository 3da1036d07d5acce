package solver

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// Jacobian returns dP*/dθ for θ in Rᵖ: an n × m matrix for each of the p tangents,
// which replace the solver's own. The limit is found once.
func (s *Solver) Jacobian(ctx context.Context, tangents []model.Tangent) ([]*mat.Dense, Status, error) {
	if err := s.checkTangents(tangents); err != nil {
		return nil, "", err
	}
	limit, plan, err := findLimit(ctx, s.solved, nil)
	if err != nil {
		return nil, "", err
	}
	gap, sound, err := plan.gapWithinBlocks(ctx)
	if err != nil {
		return nil, "", err
	}
	var columns []*mat.Dense
	for _, t := range tangents {
		state := *limit
		state.instance = s.along(t).solved
		solved, err := plan.differentiate(ctx, &state)
		if err != nil {
			return nil, "", err
		}
		sound = sound && solved && gap >= leastGap(state.tangent.movesWeights())
		columns = append(columns, state.DPlan())
	}
	return columns, limitStatus(limit, sound), nil
}

// JacobianAt is Jacobian for the iterate P_k, in forward mode.
func (s *Solver) JacobianAt(ctx context.Context, k int, tangents []model.Tangent) ([]*mat.Dense, error) {
	if err := checkCount("iters", k); err != nil {
		return nil, err
	}
	if err := s.checkTangents(tangents); err != nil {
		return nil, err
	}
	var columns []*mat.Dense
	for _, t := range tangents {
		it := newIterator(s.along(t).iterated)
		if err := it.stepTo(ctx, k, func() {}); err != nil {
			return nil, err
		}
		columns = append(columns, it.State().DPlan())
	}
	return columns, nil
}

func (s *Solver) checkTangents(tangents []model.Tangent) error {
	for _, t := range tangents {
		if err := t.Validate(&s.problem); err != nil {
			return err
		}
	}
	return s.iterated.checkMemory(2+len(tangents), 0)
}

// along returns the same problem with another tangent.
func (s *Solver) along(t model.Tangent) *Solver {
	d := newTangent(s.iterated, &s.problem, t)
	return s.with(func(p *instance) { p.tangent = d })
}

// stepTo steps until iterate k, calling stepped after each step.
func (it *Iterator) stepTo(ctx context.Context, k int, stepped func()) error {
	for it.k < k {
		if err := advance(ctx, "iterating", it.k, k); err != nil {
			return err
		}
		it.Step()
		stepped()
	}
	return nil
}
