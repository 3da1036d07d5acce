package advice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/solver/internal/progress"
)

// isSafe reports whether the over-relaxation factor ω still works when it is changed slightly. ω and the expected
// iteration count come from the finished search s. The loop must converge at all of ω − nudge, ω and ω + nudge. If
// s used only a sample of the items, the whole batch is also tested at ω + nudge, the factor most likely to fail.
func (a *adviser) isSafe(ctx context.Context, s *search) (bool, error) {
	omega, delay := s.recipe.Loop.Omega, s.recipe.Loop.PlainIters()
	for _, variant := range []*search{a.relaxedSearch(omega+nudge, delay), a.relaxedSearch(omega-nudge, delay), s} {
		if ok, err := a.converges(ctx, variant, s.itersNeeded()); err != nil || !ok {
			return false, err
		}
	}
	if a.whole == nil {
		return true, nil
	}
	return a.whole.converges(ctx, a.whole.relaxedSearch(omega+nudge, delay), s.itersNeeded())
}

// converges reports whether the search's loop brings both the plan and the gradient of every item within the
// tolerance. k is the expected number of iterations. The batch is first run for about 2 × k iterations. A slow item
// may then run for up to about 16 × k, subject to the iteration limit a.Reach.
func (a *adviser) converges(ctx context.Context, s *search, k int) (bool, error) {
	iters := 2*k + 20
	maxIters := min(16*k+100, max(a.Reach, iters))
	// An item that failed with an earlier ω is likely to fail again. Try such items first, because running a single
	// item is cheap.
	for _, i := range a.failedItems {
		if ok, err := a.itemConverges(ctx, s, i, iters, maxIters); err != nil || !ok {
			return false, err
		}
	}
	g, err := s.gradient(ctx, iters)
	if err != nil || a.breakdown(g) != nil {
		return false, err
	}
	for _, i := range a.stragglers(g) {
		if ok, err := a.itemConverges(ctx, s, i, min(2*iters, maxIters), maxIters); err != nil || !ok {
			a.failedItems = append(a.failedItems, i)
			return false, err
		}
	}
	return true, nil
}

// stragglers returns the indices of the batch items that miss the tolerance in g, except those already in
// a.failedItems. If there are too many, it returns only those with the largest errors, so that no diverging item is
// overlooked.
func (a *adviser) stragglers(g *solver.Gradient) []int {
	const most = 128
	var items []int
	errors := make([]float64, g.ItemCount())
	for i := range errors {
		errors[i] = a.itemError(g.Item(i), i)
		if !(errors[i] <= a.Tol) && !slices.Contains(a.failedItems, i) {
			items = append(items, i)
		}
	}
	if len(items) <= most {
		return items
	}
	slices.SortFunc(items, func(i, j int) int { return cmp.Compare(errors[j], errors[i]) })
	return items[:most]
}

// itemConverges reports whether item i of the batch meets the tolerance with the over-relaxed loop that s
// describes. It starts with k iterations, and doubles the count up to maxIters.
//
// An item may be too slow for any loop, so a batch of several items has a second way to pass. After maxIters
// iterations, the item's relative error must be at most 1, and no larger than its error without over-relaxation.
func (a *adviser) itemConverges(ctx context.Context, s *search, i, k, maxIters int) (bool, error) {
	for {
		relaxedError, err := a.itemErrorAfter(ctx, s, i, k)
		switch {
		case err != nil || math.IsInf(relaxedError, 1):
			return false, err
		case relaxedError <= a.Tol:
			return true, nil
		case k < maxIters:
			k = min(2*k, maxIters)
		case relaxedError > 1 || a.batch.Size == 1:
			return false, nil
		default:
			unrelaxedError, err := a.itemErrorAfter(ctx, a.unrelaxed, i, k)
			return relaxedError <= unrelaxedError, err
		}
	}
}

// itemErrorAfter runs batch item i alone for k iterations, with the recipe in s. It returns the plan's relative
// error or the gradient's, whichever is larger.
func (a *adviser) itemErrorAfter(ctx context.Context, s *search, i, k int) (float64, error) {
	r := s.recipe
	r.Iters = k
	a.stageWork += a.trialWork(k) / float64(a.batch.Size)
	g, err := s.replay.ItemGrad(progress.With(ctx, nil), i, a.gradSettings(r))
	if err != nil {
		return 0, err
	}
	return a.itemError(g, i), nil
}

// itemError returns the larger of the relative errors of item i's plan and gradient, or +Inf if its loop broke down.
// It ignores an error in the gradient that is close to the rounding floor.
func (a *adviser) itemError(item *solver.Gradient, i int) float64 {
	const floorMargin = 100
	if a.breakdown(item) != nil {
		return math.Inf(1)
	}
	exact := a.Exact.Item(i)
	worst := item.PlanError(exact)
	if a.PlanOnly {
		return worst
	}
	if d := item.Compare(exact, a.Wrt); d.Absolute > floorMargin*d.Floor {
		// If the exact gradient is zero to within rounding, d.Relative is 0. Count the error as 100% in that case.
		worst = max(worst, cmp.Or(d.Relative, 1))
	}
	return worst
}
