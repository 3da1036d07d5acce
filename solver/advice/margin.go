package advice

import (
	"context"
	"errors"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// The smallest iteration count that is enough for one batch is too small for about half of all similar batches. So
// a recommended count must pass two tests. It must meet the tolerance when the logits are scaled up, and it must
// exceed the smallest count by a fixed factor. The benchmark in solver/bench/margin measures how often a
// recommendation holds on fresh data.

// Sharpening sets the safety margin of a recommendation. The recommendation must still meet the tolerance when the
// logits −C/ε are multiplied by this factor.
const Sharpening = 1.2

const (
	// maxStretch bounds the ratio of a recommended iteration count to the smallest count that meets the tolerance.
	maxStretch = 4
	// countSlack is the accuracy of the search for a recommended iteration count. The count may be higher, by this
	// fraction, than the count needed on the scaled-up logits.
	countSlack = 0.1
)

// sharpened returns the batch with its logits multiplied by Sharpening.
func sharpened(b *model.Batch) *model.Batch {
	sharper := *b
	p := &sharper.Problem
	p.Eps /= Sharpening
	p.X0 = slices.Clone(p.X0)
	for i := range p.X0 {
		p.X0[i] *= Sharpening // A warm start is in the units of the logits.
	}
	return &sharper
}

// prepareSharper sets a.sharper to the user's batch with its logits scaled up, for testing safety margins. The
// field stays nil if that batch has no usable exact gradient.
func (a *adviser) prepareSharper(ctx context.Context) error {
	data := a.sample
	if a.PlanOnly || data.batch.Size < representativeSize {
		data = a // A uniform or small sample may lack the few items that hold most of the error.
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
	result, err := usersData.try(ctx, r)
	if err != nil {
		return Recommendation{}, err
	}
	if result.meets(a.Tol) {
		return usersData.recommendation(r, result, holds), nil
	}
	// With the margin added, rounding or a slow mode has pushed the error back above the tolerance. Fall back to the
	// option's own iteration count, which is known to work.
	result, err = usersData.try(ctx, o.Recipe)
	return usersData.recommendation(o.Recipe, result, false), err
}

// smallestSafeCount adds a safety margin to an iteration count. The result is the lowest count that may be
// recommended. The input is the smallest count that meets the tolerance on this data. A large batch gets a smaller
// margin, because its error is an average over its items and so varies less between batches.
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

// stretchForSharper adds iterations to an option until the option meets the tolerance in float64 on a harder batch,
// whose logits are scaled up. It gives up at about maxStretch times the option's own iteration count. In that case
// holds is false, and the returned recipe has smallestSafeCount iterations.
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

// nextOnSharper returns the next iteration count to try, given that the last measurement on the curve missed the
// tolerance. It assumes that the error falls at a steady rate. If the curve has only one measurement, the error is
// assumed to have started at 100%.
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

// widenForSharper raises the precision of the recipe r until r meets the tolerance on scaled-up logits, where
// rounding errors are larger. It tries the precisions in a.loopsToTry in order, starting from r's own. It returns r
// with the first precision that works. If no precision works, it returns r unchanged and holds is false.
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

// recommendEps adds a safety margin to an option that changes ε. It multiplies ε by a factor of at least
// Sharpening, which compensates for logits that are larger by the same factor.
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
// fixed iteration count must be at least the count recommended for the same loop. A stopping rule adapts to the
// data, so it only has to meet the tolerance on sharpened (scaled-up) logits.
func (a *adviser) judgePresentMargin(ctx context.Context) error {
	if !a.Met() || a.sharper == nil {
		return nil
	}
	now := *a.Now // Work on a copy, because the caller may already hold the old value.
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
			// The user's loop runs more iterations than the search for a safety margin has tried, so test the loop directly.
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
