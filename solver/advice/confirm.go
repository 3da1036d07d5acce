package advice

import (
	"context"
	"math"
)

// clearMargin is the factor by which an error must be below the tolerance to count as clearly converged.
const clearMargin = 30

// confirm reports whether the error stays within the tolerance after iteration k. It samples later iterations, up
// to about 2k, at geometrically growing distances from k. The sampling stops early once several errors in a row are
// far below the tolerance.
func (s *search) confirm(ctx context.Context, k int) (bool, error) {
	const enoughClear = 4
	if s.skipsConfirmation {
		return true, nil
	}
	tol := s.adviser.Tol
	trials := s.confirmationTrials(k)
	span := float64(k + 10)
	clearInARow := 0
	for trial := 1.0; trial <= trials && clearInARow < enoughClear; trial++ {
		distance := max(trial, math.Pow(span, trial/(trials+0.5)))
		m, err := s.measureAt(ctx, k+int(distance))
		if err != nil || !m.meets(tol) {
			return false, err
		}
		if m.meets(tol / clearMargin) {
			clearInARow++
		} else {
			clearInARow = 0
		}
	}
	// Do not check much later iterations for an over-relaxed loop, because adviser.converges checks them. Do not check
	// them in low precision either: the error never stops changing there, so the check would show nothing.
	if loop := s.recipe.Loop; loop.Alternating() && !loop.Plain() {
		return true, nil
	}
	return s.confirmLate(ctx, 2*(k+10))
}

// confirmationTrials returns how many iteration counts above k to test, to confirm that the gradient's error stays
// within the tolerance. The result is the number that a fixed budget of work allows, clamped to a range. Both ends
// of the range are higher when the error could dip below the tolerance by chance.
func (s *search) confirmationTrials(k int) float64 {
	const workBudget, fewRows = 5e8, 4
	fewest, most := 1.0, 5.0
	if !s.adviser.PlanOnly && s.exact.Of(s.adviser.Wrt).RawMatrix().Rows < fewRows {
		// The error of a gradient with very few entries can pass through zero.
		fewest, most = 4, 40
	}
	if loop := s.recipe.Loop; loop.Relaxed() || !loop.Alternating() {
		// The error of an over-relaxed loop oscillates, and the error of an unrecognised kind of loop may oscillate too.
		fewest, most = 3*fewest, 80
	}
	if s.recipe.Loop.Dtype.LowPrecision() {
		// A trial in low precision is slow, because it cannot reuse the forward run.
		most = min(most, 8)
	}
	return min(max(workBudget/s.adviser.trialWork(k), fewest), most)
}

// confirmLate reports whether the error is within the tolerance at iteration k and at geometrically spaced
// iterations after k. A slowly decaying mode can raise the error again much later. The check ends when the error is
// far below the tolerance, when it stops changing, or when the next gradient would cost too much.
func (s *search) confirmLate(ctx context.Context, k int) (bool, error) {
	const maxTrialWork, enoughClear = 2e8, 2
	a := s.adviser
	clearInARow := 0
	for clearInARow < enoughClear && !s.Stuck && k <= a.Reach && a.trialWork(k) <= maxTrialWork {
		m, err := s.measureAt(ctx, k)
		if err != nil || !m.meets(a.Tol) {
			return false, err
		}
		if m.meets(a.Tol / clearMargin) {
			clearInARow++
		} else {
			clearInARow = 0
		}
		k += k * 3 / 4
	}
	return true, nil
}
