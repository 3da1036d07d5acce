package advice

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
)

// tryLargerEps offers the smallest ε at which the user's present number of iterations meets the tolerance.
func (a *adviser) tryLargerEps(ctx context.Context) error {
	if a.Now == nil || a.Met() || a.Obstacle == Unreachable {
		return nil
	}
	if a.Now.Breakdown != nil && a.settings.Grad.Stop != "" {
		// The loop broke down before its stopping rule was met, so the user has no iteration count to keep.
		return nil
	}
	k := a.Now.Iters
	if a.loopsToTry[0] != a.Given.Loop {
		// The user's dtype or domain must change anyway. If that change alone meets the tolerance, there is no need to
		// raise ε.
		if s, err := a.searchAtEps(ctx, a.Given.Eps, k); s != nil || err != nil {
			return err
		}
	}
	a.sample.loopsToTry = a.loopsToTry
	best, err := a.sample.smallestEps(ctx, k)
	if best != nil && a.sample != a {
		best, err = a.smallestEpsNear(ctx, best.recipe.Eps, k)
	}
	if best == nil || err != nil {
		return err
	}
	atK, err := best.measureAt(ctx, k)
	if err != nil {
		return err
	}
	if err := best.fillCurve(ctx, a.settings.Points); err != nil {
		return err
	}
	return a.addOption(ctx, Option{Change: ChangeEps, Recipe: best.recipe, Error: atK.Relative, Curve: best.Curve}, k)
}

// smallestEps finds the smallest ε for which k iterations meet the tolerance. It returns the measurements at that
// ε, or nil if no ε is found.
//
// The search doubles ε until the tolerance is met, and then bisects, trying round numbers. It stops when the
// bracket is narrow, and k − 1 iterations would miss the tolerance at the best ε so far.
func (a *adviser) smallestEps(ctx context.Context, k int) (*search, error) {
	const (
		maxFactor     = 1e4  // The search gives up when ε has grown by this factor.
		narrowBracket = 1.06 // The bisection goes on at least until high/low is below this ratio.
	)
	// The tolerance is missed at ε = low, and met at ε = high.
	low, high := a.Given.Eps, math.Inf(1)
	var best, roundest *search
	for {
		eps := nextEps(low, high)
		if !(eps > low && eps < high && eps <= maxFactor*a.Given.Eps) {
			return best, nil
		}
		s, err := a.searchAtEps(ctx, eps, k)
		if _, refused := errors.AsType[*model.InputError](err); refused {
			return best, nil
		}
		if err != nil {
			return nil, err
		}
		if s == nil {
			low = eps
		} else {
			high = eps
			best = s
		}
		if high >= narrowBracket*low {
			continue
		}
		roundest = cmp.Or(roundest, best)
		oneFewer, err := best.measureAt(ctx, max(k-1, 0))
		if err != nil {
			return nil, err
		}
		if k == 0 || !oneFewer.meets(a.Tol) {
			return best, nil
		}
		if high < (1+0.01/float64(k))*low {
			// The error hardly depends on the iteration count here, so extra digits of ε would tell the user nothing.
			return roundest, nil
		}
	}
}

// smallestEpsNear looks for the smallest ε at which k iterations meet the tolerance. It starts from eps, which was
// found on a sample of the batch and is usually the answer. If eps is not the answer, the search moves ε in growing
// steps until the answer is bracketed, and then bisects.
func (a *adviser) smallestEpsNear(ctx context.Context, eps float64, k int) (*search, error) {
	const maxAttempts, firstStep = 10, 0.02
	low, high := a.Given.Eps, math.Inf(1)
	var best *search
	for attempt := range maxAttempts {
		s, err := a.searchAtEps(ctx, eps, k)
		if _, refused := errors.AsType[*model.InputError](err); refused {
			break
		}
		if err != nil {
			return nil, err
		}
		step := math.Ldexp(firstStep, attempt)
		if s == nil {
			low = eps
			eps = nextEps(low, min(high, low*(1+2*step)))
			continue
		}
		high = eps
		best = s
		oneFewer, err := s.measureAt(ctx, max(k-1, 0))
		if err != nil || k == 0 || !oneFewer.meets(a.Tol) {
			return best, err
		}
		eps = nextEps(max(low, high/(1+2*step)), high)
	}
	return best, nil
}

// nextEps returns the next ε to try in a bisection: a round number near the middle of [low, high]. If high is still
// +Inf, it returns a round number near 2·low.
func nextEps(low, high float64) float64 {
	if math.IsInf(high, 1) {
		return roundestBetween(1.9*low, 2.1*low)
	}
	return roundestBetween(low+0.35*(high-low), low+0.6*(high-low))
}

// searchAtEps tests whether the user's settings meet the tolerance when ε is changed to eps. They pass if the error
// stays within the tolerance from iteration k on. If they pass, searchAtEps returns a search that holds the
// measured errors. Otherwise it returns nil.
func (a *adviser) searchAtEps(ctx context.Context, eps float64, k int) (*search, error) {
	r := a.Given
	r.Eps = eps
	r.Loop = a.loopsToTry[0]
	replay, err := a.replayFor(r)
	if err != nil {
		return nil, err
	}
	exact, err := replay.Grad(a.beginTrial(ctx), a.exactSettings())
	if err != nil || exact.Status != solver.Converged {
		return nil, err
	}
	s := a.newSearch(replay, r, exact)
	s.skipsConfirmation = a.sample != a
	m, err := s.measureAt(ctx, k)
	if err != nil || !m.RelativeKnown || m.Relative > a.Tol {
		return nil, err
	}
	stays, err := s.confirm(ctx, k)
	if err != nil || !stays {
		return nil, err
	}
	return s, nil
}

// roundestBetween returns a number from low to high that has as few significant digits as possible.
func roundestBetween(low, high float64) float64 {
	const float64Digits = 16
	middle := (low + high) / 2
	for decimals := range float64Digits {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(middle, 'e', decimals, 64), 64)
		if rounded >= low && rounded <= high {
			return rounded
		}
	}
	return middle
}
