package advice

import (
	"context"
	"errors"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// An iteration count that is only just enough for one batch is too small for about half of all similar batches. A
// recommended count must therefore pass two tests. It must meet the tolerance when the logits are scaled up, and it
// must exceed the batch's minimum count by a fixed factor. The benchmark in solver/bench/margin measures how often
// a recommendation holds on fresh data.

// Sharpening sets the safety margin of a recommendation. The recommendation must still meet the tolerance when the
// logits −C/ε are multiplied by this factor.
const Sharpening = 1.2

const (
	// maxStretch bounds the ratio of a recommended iteration count to the smallest count that meets the tolerance.
	maxStretch = 4
	// countSlack is the relative accuracy of the search for a recommended iteration count: the result may exceed the
	// smallest sufficient count by this fraction. The search runs on a harder problem, with scaled-up logits.
	countSlack = 0.1
)

// sharpened returns the batch with its logits multiplied by Sharpening.
func sharpened(b *model.Batch) *model.Batch {
	sharper := *b
	p := &sharper.Problem
	p.Eps /= Sharpening
	p.X0 = slices.Clone(p.X0)
	for i := range p.X0 {
		p.X0[i] *= Sharpening // The starting potential has the same units as the logits, so it is scaled too.
	}
	return &sharper
}

// prepareSharper sets a.sharper to a copy of the user's batch with the logits scaled up. Safety margins are tested
// on this copy. a.sharper stays nil if the copy has no usable exact gradient.
func (a *adviser) prepareSharper(ctx context.Context) error {
	data := a.sample
	if a.PlanOnly || data.batch.Size < representativeSize {
		// Use the whole batch. A small sample, or a sample drawn uniformly, may miss the few items that hold most of the
		// error.
		data = a
	}
	sharper, err := data.newVariant(ctx, sharpened(data.batch))
	if _, refused := errors.AsType[*model.InputError](err); refused {
		return nil
	}
	if err != nil {
		return err
	}
	if sharper.exact.Status == solver.Converged && !a.rounding(sharper.exact).Vanished {
		a.sharper = sharper
	}
	return nil
}

// recommend adds a safety margin to the option, so that the option also meets the tolerance on other data.
func (a *adviser) recommend(ctx context.Context, o Option) (Recommendation, error) {
	switch {
	case o.Predicted:
		return Recommendation{Recipe: stretched(o, a.smallestSafeCount(o.Iters)), Error: o.Error, Worst: -1}, nil
	case o.Change == ChangeEps:
		return a.recommendEps(ctx, o)
	}
	r, holds, err := a.stretchForSharper(ctx, o)
	if err != nil {
		return Recommendation{}, err
	}
	if holds && o.Loop.Dtype.LowPrecision() {
		r, holds, err = a.widenForSharper(ctx, r)
		if err != nil {
			return Recommendation{}, err
		}
	}
	usersData := &testBatch{adviser: a, batch: a.batch, exact: a.Exact, replay: a.replay}
	result, err := usersData.tryOrRecall(ctx, r, o)
	if err != nil {
		return Recommendation{}, err
	}
	if result.meets(a.Tol) {
		return usersData.recommendation(r, result, holds), nil
	}
	// The recipe with the safety margin misses the tolerance, because rounding or a slowly decaying mode has raised
	// the error again. Fall back to the option's own iteration count, which is known to work.
	result, err = usersData.tryOrRecall(ctx, o.Recipe, o)
	return usersData.recommendation(o.Recipe, result, false), err
}

// smallestSafeCount returns the lowest iteration count that may be recommended: least plus a safety margin. least
// is the smallest count that meets the tolerance on the user's data. A large batch gets a smaller margin, because
// its error is an average over many items and so varies less between batches.
func (a *adviser) smallestSafeCount(least int) int {
	const largeBatch = 16
	percent := 160
	if a.batch.Size >= largeBatch {
		percent = 140
	}
	return max(least*percent/100, least+1)
}

// stretched returns the option's recipe with k iterations. If the option truncates the backward pass, the length of
// that pass grows in proportion.
func stretched(o Option, k int) Recipe {
	r := o.Recipe
	r.Iters = k
	if o.Change == ChangeBackprop && o.Backprop != nil {
		length := math.Ceil(float64(*o.Backprop) * float64(k) / float64(max(o.Iters, 1)))
		r.Backprop = new(int(length))
	}
	return r
}

// stretchForSharper adds iterations to an option as a safety margin. It adds them until the option meets the
// tolerance, in float64, on a.sharper, which is a harder batch with scaled-up logits.
//
// The search gives up at about maxStretch times the option's own iteration count. Then holds is false, and r has
// only the minimum margin, from smallestSafeCount.
func (a *adviser) stretchForSharper(ctx context.Context, o Option) (r Recipe, holds bool, err error) {
	k := a.smallestSafeCount(o.Iters)
	fallback := stretched(o, k)
	if a.sharper == nil {
		return fallback, false, nil
	}
	maxIters := maxStretch*o.Iters + 10
	var curve Curve
	for {
		inFloat64 := stretched(o, k)
		inFloat64.Loop.Dtype = a.baseRecipe.Loop.Dtype
		result, err := a.sharper.try(ctx, inFloat64)
		if err != nil {
			return Recipe{}, false, err
		}
		result.K = k // Reset K, because a breakdown sets it to the iteration at which the loop broke down.
		i, _ := curve.find(k)
		curve.insertAt(i, result.Measurement)
		misses, meets, found := curve.crossing(a.Tol)
		switch {
		case !found && (k >= maxIters || result.Broken):
			return fallback, false, nil
		case !found:
			k = min(a.nextOnSharper(curve), maxIters)
		case misses.K < 0 || float64(meets.K-misses.K-1) <= countSlack*float64(meets.K):
			return stretched(o, meets.K), true, nil
		default:
			k = nextBetween(misses, meets, a.Tol, len(curve.Errors))
		}
	}
}

// nextOnSharper returns the next iteration count to try on the sharper logits. Call it when the curve's last
// measurement missed the tolerance. It extrapolates the error, assuming that it falls at a steady rate. If the
// curve has only one measurement, the error is assumed to have started at 100%.
func (a *adviser) nextOnSharper(curve Curve) int {
	earlier := Measurement{Deviation: solver.Deviation{Relative: 1}}
	if count := len(curve.Errors); count > 1 {
		earlier = curve.Errors[count-2]
	}
	last := curve.last()
	k := float64(last.K)
	rate := math.Log(earlier.Relative/last.Relative) / float64(last.K-earlier.K)
	step := k
	if rate > 0 {
		step = min(step, math.Log(last.Relative/a.Tol)/rate+countSlack/2*k)
	}
	return last.K + 1 + int(step)
}

// widenForSharper raises the floating-point precision of the recipe r until r meets the tolerance on a.sharper.
// a.sharper is a test batch with scaled-up logits, which cause larger rounding errors. The precisions in
// a.loopsToTry are tried in order, starting from r's own. If none works, the result is r unchanged, and holds is
// false.
func (a *adviser) widenForSharper(ctx context.Context, r Recipe) (widened Recipe, holds bool, err error) {
	own := slices.IndexFunc(a.loopsToTry, func(l model.Loop) bool { return withArithmetic(r.Loop, l) == r.Loop })
	for _, loop := range a.loopsToTry[max(own, 0):] {
		widened = r
		widened.Loop = withArithmetic(r.Loop, loop)
		result, err := a.sharper.try(ctx, widened)
		if err != nil || result.meets(a.Tol) {
			return widened, err == nil, err
		}
	}
	return r, false, nil
}

// recommendEps adds a safety margin to an option that changes ε. The margin must cover data whose logits are
// Sharpening times larger, so ε is multiplied by at least Sharpening.
func (a *adviser) recommendEps(ctx context.Context, o Option) (Recommendation, error) {
	const roundingRoom = 1.1
	larger := o.Recipe
	larger.Eps = roundestBetween(Sharpening*o.Eps, roundingRoom*Sharpening*o.Eps)
	for _, r := range []Recipe{larger, o.Recipe} {
		data, err := a.newVariant(ctx, a.batchFor(r))
		if _, refused := errors.AsType[*model.InputError](err); refused {
			continue
		}
		if err != nil {
			return Recommendation{}, err
		}
		result, err := data.try(ctx, r)
		if err != nil {
			return Recommendation{}, err
		}
		if result.RelativeKnown && result.meets(a.Tol) {
			return data.recommendation(r, result, r == larger), nil
		}
	}
	return Recommendation{Recipe: o.Recipe, Error: o.Error, Worst: -1}, nil
}

// judgePresentMargin sets a.Now.HasMargin, which says whether the user's current setting has a safety margin. A
// loop with a fixed iteration count has a margin only if it runs at least the count recommended for that loop. A
// loop with a stopping rule adapts to the data, so it has a margin if it still meets the tolerance on sharpened
// (scaled-up) logits.
func (a *adviser) judgePresentMargin(ctx context.Context) error {
	if !a.Met() || a.sharper == nil {
		return nil
	}
	now := *a.Now // Work on a copy, because the Publish callback may already hold the pointer a.Now.
	if stop := a.settings.Grad.Stop; stop != "" {
		result, err := a.sharper.tryUntil(ctx, a.Given, stop)
		if err != nil {
			return err
		}
		now.HasMargin = result.meets(a.Tol)
	} else if same := a.SameLoop(); same != nil {
		safe := same.Recommended
		now.HasMargin = safe.HasMargin && safe.Loop == a.Given.Loop && safe.Iters <= now.Iters
		if !now.HasMargin && now.Iters >= safe.Iters {
			// The user runs at least the recommended number of iterations, but no safety margin has been shown for this
			// loop. So test the loop directly on the scaled-up logits.
			result, err := a.sharper.try(ctx, a.Given)
			if err != nil {
				return err
			}
			now.HasMargin = result.meets(a.Tol)
		}
	}
	a.Now = &now
	return nil
}
