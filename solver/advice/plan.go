package advice

import (
	"context"

	"sinkscope/solver"
)

// planSettings returns the cheapest gradient that comes with the plan of a recipe: one number, and no way back
// through the iterations. With PlanOnly the adviser takes this gradient, and reads only its plan.
func planSettings(g solver.GradSettings) solver.GradSettings {
	if g.Method == solver.AtLimit {
		return solver.GradSettings{Method: solver.AtLimit}
	}
	return solver.GradSettings{Method: solver.Unrolled, Iters: g.Iters, Backprop: new(0)}
}

// countPlanAlone sets PlanIters, if the gradient cannot be mended or the caller has asked for it.
func (a *adviser) countPlanAlone(ctx context.Context) error {
	hopeless := a.Obstacle == Vanished || a.Obstacle == "" && !a.hasOptionAtGivenEps()
	if a.PlanOnly || !hopeless && !a.settings.CountPlan {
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
