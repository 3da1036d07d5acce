package advice

import (
	"context"

	"sinkscope/solver"
)

// planSettings returns the settings of a gradient that is taken only for the plan that comes with it.
// Every problem has the KL loss, and its gradient in ε is one number that needs no backward pass.
func planSettings(r Recipe) solver.GradSettings {
	settings := solver.GradSettings{Loss: solver.KLLoss, Method: solver.Envelope, Iters: r.Iters}
	if r.Method == solver.AtLimit {
		settings.Method = solver.AtLimit
	}
	return settings
}

// countPlanAlone sets PlanIters, if the gradient cannot be mended or the known loop takes none.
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
