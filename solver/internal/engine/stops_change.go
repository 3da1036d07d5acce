package engine

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/stopping"
	"sinkscope/solver/internal/vec"
)

// testsChange reports whether the named rule tests the change in the scalings, rather than a residual.
func testsChange(ruleName string) bool {
	rule := stopping.Find(ruleName)
	return rule != nil && rule.MaxChange > 0
}

// stopsByChange returns the iteration at which rule ends the Sinkhorn loop. The rule must be one that tests how
// much the scalings change per iteration. met is false if the loop broke down, or reached the rule's iteration
// limit, before it met the rule.
func (s *Solver) stopsByChange(ctx context.Context, rule *stopping.Rule) (k int, met bool, err error) {
	withoutTangent, err := s.along(ctx, model.Tangent{})
	if err != nil {
		return 0, false, err
	}
	it, err := withoutTangent.Start(ctx)
	if err != nil {
		return 0, false, err
	}
	before := vec.NewPair(s.problem.Dims())
	copy(before[s.loopProblem.Order.StartSide()], s.problem.X0)
	s.dropMassless(before)
	for it.K() < rule.MaxIters && it.Breakdown() == nil {
		if err := progress.Report(ctx, "iterating", it.K(), 0); err != nil {
			return 0, false, err
		}
		it.Step()
		if it.Breakdown() != nil {
			break
		}
		after := s.keptScalings(it.State())
		if stopping.ScalingChange(before, after) < rule.MaxChange {
			return it.K(), true, nil
		}
		before = after
	}
	return it.K(), false, nil
}

// keptScalings returns the logarithms of the Sinkhorn scalings u and v at the given state, as the user's own code
// would store them.
func (s *Solver) keptScalings(state State) (logs vec.Pair) {
	logs[vec.Rows], logs[vec.Cols] = state.Duals()
	for _, duals := range logs {
		floats.Scale(1/s.problem.Eps, duals)
	}
	s.dropMassless(logs)
	return logs
}

// dropMassless sets the log scaling of each point of zero weight to −Inf, so that a stopping test ignores the
// point.
func (s *Solver) dropMassless(logScalings vec.Pair) {
	for side, weights := range s.loopProblem.Weights {
		for i, weight := range weights {
			if weight == 0 {
				logScalings[side][i] = math.Inf(-1)
			}
		}
	}
}
