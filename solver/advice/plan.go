package advice

import (
	"context"

	"sinkscope/solver"
)

// planSettings returns gradient settings for a caller that wants only the plan. Any gradient computation also
// yields the plan, so the settings ask for a cheap gradient: the derivative of the KL loss with respect to ε. Every
// problem has this loss, and the derivative needs no backward pass.
func planSettings(r Recipe) solver.GradSettings {
	settings := solver.GradSettings{Loss: solver.KLLoss, Method: solver.Envelope, Iters: r.Iters}
	if r.Method == solver.AtLimit {
		settings.Method = solver.AtLimit
	}
	return settings
}

// countPlanAlone sets a.PlanIters to the number of iterations that the plan needs to meet the tolerance. The count
// is computed only if the gradient cannot be brought within the tolerance, or if the user's Sinkhorn implementation
// (a.Like) computes no gradient.
func (a *adviser) countPlanAlone(ctx context.Context) error {
	hopeless := a.Obstacle == Vanished || a.Obstacle == "" && !a.hasOptionAtGivenEps()
	if a.PlanOnly || !hopeless && !a.Like.PlanOnly {
		return nil
	}
	forPlan := *a
	forPlan.PlanOnly = true
	s := forPlan.newSearch(a.replay, a.baseRecipe, a.Exact)
	if err := s.settle(ctx, a.startingCount(), a.Reach); err != nil {
		return err
	}
	if s.settled {
		a.PlanIters = new(s.itersNeeded())
	}
	return nil
}
