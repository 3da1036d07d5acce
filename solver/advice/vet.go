package advice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sinkscope/solver"
)

// converges reports whether a loop that should need about k iterations brings the plan and the gradient of every item within the tolerance.
func (a *adviser) converges(ctx context.Context, s *search, k int) (bool, error) {
	first, last := 2*k+20, min(16*k+100, max(a.Reach, 2*k+20))
	// An item that has sunk one ω is likely to sink the next, and alone it costs little.
	for _, i := range a.spoilers {
		if safe, err := a.itemConverges(ctx, s, i, first, last); err != nil || !safe {
			return false, err
		}
	}
	g, err := s.gradient(ctx, first)
	if err != nil || g.Breakdown != nil {
		return false, err
	}
	for i, item := range g.Items() {
		if slices.Contains(a.spoilers, i) || a.itemError(item, i) <= a.Tol {
			continue
		}
		if safe, err := a.itemConverges(ctx, s, i, min(2*first, last), last); err != nil || !safe {
			a.spoilers = append(a.spoilers, i)
			return false, err
		}
	}
	return true, nil
}

// itemConverges doubles k until an item is within the tolerance. A batch may hold one that is
// too slow for any loop, so at the last k it will do to beat the plain loop.
func (a *adviser) itemConverges(ctx context.Context, s *search, i, k, last int) (bool, error) {
	for ; ; k = min(2*k, last) {
		off, err := a.runItem(ctx, s, i, k)
		switch {
		case err != nil || off <= a.Tol:
			return err == nil, err
		case math.IsInf(off, 1), k >= last && (off > 1 || a.batch.Size == 1):
			return false, nil
		case k >= last:
			plain, err := a.runItem(ctx, a.unrelaxed, i, k)
			return off <= plain, err
		}
	}
}

// runItem returns an item's error after k iterations.
func (a *adviser) runItem(ctx context.Context, s *search, i, k int) (float64, error) {
	r := s.recipe
	r.Iters = k
	a.spent += a.work(k) / float64(a.batch.Size)
	g, err := s.replay.ItemGrad(a.quiet(ctx), i, a.gradSettings(r))
	if err != nil {
		return 0, err
	}
	return a.itemError(g, i), nil
}

// itemError returns the larger of an item's two relative errors, or +Inf if its loop broke down.
func (a *adviser) itemError(item *solver.Gradient, i int) float64 {
	if item.Breakdown != nil {
		return math.Inf(1)
	}
	exact := a.Exact.Items()[i]
	worst := item.PlanError(exact)
	if d := item.Compare(exact, a.Wrt); d.Absolute > 100*d.Floor {
		worst = max(worst, cmp.Or(d.Relative, 1))
	}
	return worst
}
