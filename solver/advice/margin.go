package advice

import (
	"context"
	"errors"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// The least count on one batch is too small for about half of the batches that follow it. So a recommendation must
// pass two tests. It must meet the tolerance on sharper logits, and it must exceed the least count by a fixed factor.
// solver/bench/margin measures how often the result holds on fresh data.

// Sharpening is the factor on the logits −C/ε with which a recommendation must still meet the tolerance.
const Sharpening = 1.2

const (
	// maxStretch bounds the ratio of a recommended count to the least count.
	maxStretch = 4
	// countSlack is the fraction by which a recommended count may exceed what the sharper logits need.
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

// prepareSharper sets a.sharper. It leaves it nil if the sharper problem has no exact gradient to compare with.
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

// recommend returns the option with a margin for other data.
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
	// Rounding, or a slow mode, has brought the error back. Only the least count is known to work.
	result, err = usersData.try(ctx, o.Recipe)
	return usersData.recommendation(o.Recipe, result, false), err
}

// smallestSafeCount returns the count below which nothing is recommended, given the least count on this data.
// The error of a large batch is an average over its items, so it varies less from one batch to the next.
func (a *adviser) smallestSafeCount(least int) int {
	const largeBatch = 16
	percent := 160
	if a.batch.Size >= largeBatch {
		percent = 140
	}
	return max(least*percent/100, least+1)
}

// stretched returns the option's recipe with k iterations. The option's shortened backward pass grows in proportion.
func stretched(o Option, k int) Recipe {
	r := o.Recipe
	r.Iters = k
	if o.Change == ChangeBackprop && o.Backprop != nil {
		length := math.Ceil(float64(*o.Backprop) * float64(k) / float64(max(o.Iters, 1)))
		r.Backprop = new(int(length))
	}
	return r
}

// stretchForSharper lengthens an option until it meets the tolerance on the sharper logits, in float64.
// If no count up to maxStretch does, it returns the smallest safe count, and holds is false.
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
		result.K = k // After a breakdown, K would be the iteration at which it happened.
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

// nextOnSharper returns the next count to try after a miss. It assumes that the error falls at a steady rate.
// With only one measurement, it takes the error to have started from 100%.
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

// widenForSharper moves a low-precision recipe to the first of loopsToTry, from its own on, in which it meets the
// tolerance on the sharper logits. Rounding errors grow with the logits.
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

// recommendEps raises the option's ε by at least Sharpening, which undoes the effect of logits that much sharper.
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

// judgePresentMargin sets Now.HasMargin. A fixed count must be as large as the one that is recommended for the same
// loop. A stopping rule adapts to the data, so it need only meet the tolerance on the sharper logits.
func (a *adviser) judgePresentMargin(ctx context.Context) error {
	if !a.Met() || a.sharper == nil {
		return nil
	}
	now := *a.Now // The published value must not change.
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
			// The user's loop is longer than any that the search for a margin has tried.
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
