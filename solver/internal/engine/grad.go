package engine

import (
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/memory"
)

// Grad returns the value of a loss and its full gradient, computed in reverse mode.
func (s *Solver) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings = settings.withDefaults()
	g, err := s.gradWithoutRemedies(ctx, settings)
	if err != nil {
		return nil, err
	}
	if err := g.addRemedies(ctx, model.BatchOf(&s.problem), settings); err != nil {
		return nil, err
	}
	return g, nil
}

// gradWithoutRemedies is like Grad, but after a numerical breakdown it does not search for settings that would
// avoid the breakdown. The caller must already have filled in the default settings.
func (s *Solver) gradWithoutRemedies(ctx context.Context, settings GradSettings) (*Gradient, error) {
	if err := settings.validate(&s.problem); err != nil {
		return nil, err
	}
	if settings.wants(model.Cost) { // The result is an n × m matrix, so check that it fits before the long work.
		if err := memory.Check(s.problem.Dims()); err != nil {
			return nil, err
		}
	}
	settings, err := s.ignoringPadding(settings)
	if err != nil {
		return nil, err
	}
	withoutTangent, err := s.along(ctx, model.Tangent{})
	if err != nil {
		return nil, err
	}
	var g *Gradient
	if settings.Loss == Divergence {
		g, err = withoutTangent.gradOfDivergence(ctx, settings)
	} else {
		g, err = withoutTangent.gradOfOneTerm(ctx, settings)
	}
	if err != nil {
		return nil, err
	}
	if settings.Loss == OTLoss && g.Breakdown == nil && s.wantsZeroWeight(settings) {
		g.addNote("At a zero weight w the ot loss has the slope ε log w, which is −∞. " +
			"The gradient there is the finite rest; in the divergence that term cancels.")
	}
	if err := g.checkSize(settings.Wrt); err != nil {
		return nil, err
	}
	return g, nil
}

// wantsZeroWeight reports whether the settings ask for the gradient with respect to a weight vector (a or b) that
// contains a zero.
func (s *Solver) wantsZeroWeight(settings GradSettings) bool {
	inA := settings.wants(model.A) && slices.Contains(s.problem.A, 0)
	inB := settings.wants(model.B) && slices.Contains(s.problem.B, 0)
	return inA || inB
}

// gradOfOneTerm differentiates a loss that depends on a single plan, which means any loss except the Sinkhorn
// divergence.
func (s *Solver) gradOfOneTerm(ctx context.Context, settings GradSettings) (*Gradient, error) {
	if settings.Method != AtLimit && testsChange(settings.Stop) {
		k, _, err := s.StopsAt(ctx, settings.Stop)
		if err != nil {
			return nil, err
		}
		settings.Iters = k
		settings.Stop = ""
	}
	if settings.Method != AtLimit {
		return s.arithmetic.gradAtIterate(ctx, s, settings)
	}
	state, plan, err := limit.Find(ctx, s.limitProblem, nil)
	if err != nil {
		return nil, err
	}
	return s.differentiate(ctx, lossPoint{state: state, plan: plan}, settings)
}
