package advice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sinkscope/solver"
)

// offer adds an option to the advice, using the narrowest dtype that works. inFloat64 is the search, in float64,
// for an iteration count that meets the tolerance. If that search covered only a sample of the items, offer first
// repeats it on the whole batch. Nothing is added if no count meets the tolerance.
func (a *adviser) offer(ctx context.Context, change Change, inFloat64 *search) error {
	inFloat64, err := a.onAllItems(ctx, inFloat64, a.Reach)
	if err != nil || inFloat64.adviser != a {
		return err
	}
	s, err := a.inNarrowestDtype(ctx, inFloat64)
	if err != nil {
		return err
	}
	if err := s.fillCurve(ctx, a.settings.Points); err != nil {
		return err
	}
	if !s.settled {
		return nil
	}
	_, meets, _ := s.crossing(a.Tol)
	return a.addOption(ctx, Option{Change: change, Recipe: s.recipe, Error: meets.Relative, Curve: s.Curve}, meets.K)
}

// addOption sets an option's iteration count, cost and recommended setting. It then inserts the option into the
// ranked list, and publishes the partial advice.
func (a *adviser) addOption(ctx context.Context, o Option, iters int) (err error) {
	o.Iters = iters
	o.Passes = a.passes(o.Recipe)
	o.Recommended, err = a.recommend(ctx, o)
	if err != nil {
		return err
	}
	o.Recommended.Cost = a.estimateCost(o.WithMargin())
	a.Options = a.ranked(append(slices.Clip(a.Options), o))
	a.publish()
	return nil
}

// passes returns the cost of a recipe, counted in matrix-vector products with the kernel. A half step counts as one
// product forward and two backward.
func (a *adviser) passes(r Recipe) int {
	halfSteps := r.Loop.Order.HalfSteps(r.Iters)
	switch {
	case r.Method == solver.Envelope || a.PlanOnly:
		return halfSteps + 1
	case r.Method == solver.Implicit:
		return halfSteps + 3 + 2*a.conjugateGradientSteps()
	case r.Backprop != nil:
		return halfSteps + 1 + 2*min(halfSteps, 2*(*r.Backprop))
	}
	return 3*halfSteps + 1
}

// conjugateGradientSteps estimates how many conjugate-gradient steps the implicit method needs to solve its linear
// system to a hundredth of the tolerance. After s steps, the error is at most about 2 exp(−2s√gap).
func (a *adviser) conjugateGradientSteps() int {
	n, m := a.batch.Item(0).Dims()
	steps := math.Log(200/a.Tol) / (2 * math.Sqrt(a.sample.effectiveGap()))
	return min(n, m, int(math.Ceil(steps)))
}

// effectiveGap estimates the spectral gap from how fast the gradient converges without over-relaxation. The
// estimate can exceed the true gap, because it ignores slow modes that hardly affect the loss.
func (a *adviser) effectiveGap() float64 {
	const maxGap = 0.9
	needed := a.Reach
	if a.unrelaxed.settled {
		needed = a.unrelaxed.itersNeeded()
	} else if a.unrelaxed.Stuck {
		// The gradient never met the tolerance, so use the plan instead. Estimate the iteration at which the plan's error
		// fell to the tolerance.
		needed = int(float64(a.unrelaxed.last().K) * math.Log(a.Tol) / math.Log(convergedPlanError))
	}
	return min(maxGap, max(1, -math.Log(a.Tol))/float64(needed+1))
}

// tryMoreIters finds how many iterations the user's own loop needs to meet the tolerance. If the loop is
// over-relaxed, it also finds the count for ω = 1. It does not offer these counts to the user. tryMethods does that
// later, once the usable dtypes are known.
func (a *adviser) tryMoreIters(ctx context.Context) error {
	sample := a.sample
	guess := cmp.Or(a.roughCount, a.startingCount())
	if err := sample.baseline.settle(ctx, guess, a.Reach); err != nil {
		return err
	}
	if sample != a {
		if err := a.baseline.settleLike(ctx, sample.baseline, a.Reach); err != nil {
			return err
		}
	}
	if !a.baseRecipe.Loop.Relaxed() {
		return nil
	}
	delay := a.baseRecipe.Loop.PlainIters()
	a.unrelaxed = a.relaxedSearch(1, delay)
	sample.unrelaxed = sample.relaxedSearch(1, delay)
	return sample.unrelaxed.settle(ctx, guess, a.Reach)
}

// startingCount returns the first iteration count for a search to try: the user's current count if there is one,
// and otherwise a default.
func (a *adviser) startingCount() int {
	const defaultGuess = 16
	if a.Now == nil {
		return defaultGuess
	}
	return a.Now.Iters
}

// offerMoreIters adds the option of running the user's own loop for longer. A search runs at most a.Reach
// iterations. If the loop needs more than that, the option's iteration count is extrapolated.
func (a *adviser) offerMoreIters(ctx context.Context) error {
	predicted, err := a.baseline.extrapolate(ctx)
	if err != nil {
		return err
	}
	if predicted > 0 {
		r := a.baseRecipe
		r.Loop = a.loopsToTry[len(a.loopsToTry)-1]
		option := Option{Change: ChangeIters, Recipe: r, Error: a.Tol, Predicted: true, Curve: a.baseline.Curve}
		return a.addOption(ctx, option, predicted)
	}
	return a.offer(ctx, ChangeIters, a.baseline)
}

// firstGuess returns the iteration count from which to start a new search. It is the given fraction of the count
// that the user's own loop needs. If that count is unknown, it is a small fraction of the search limit a.Reach.
func (a *adviser) firstGuess(fraction float64) int {
	if a.baseline.settled {
		return int(fraction * float64(a.baseline.itersNeeded()))
	}
	return a.Reach / 64
}

// tryMethods offers the user's own method with more iterations, and then each other method that suits the loss.
func (a *adviser) tryMethods(ctx context.Context) error {
	// Another differentiation method often needs about this fraction of the iterations that the user's method needs.
	const typicalFraction = 0.7
	if err := a.offerMoreIters(ctx); err != nil || a.PlanOnly {
		return err
	}
	for _, method := range a.settings.Grad.Loss.Methods() {
		if method == solver.AtLimit || method == a.Given.Method {
			continue
		}
		r := a.baseRecipe
		r.Method = method
		r.Backprop = nil
		s := a.sample.newSearch(a.sample.replay, r, a.sample.Exact)
		if err := s.settle(ctx, a.firstGuess(typicalFraction), a.Reach); err != nil {
			return err
		}
		if err := a.offer(ctx, ChangeMethod, s); err != nil {
			return err
		}
	}
	return nil
}
