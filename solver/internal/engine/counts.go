package engine

import (
	"context"
	"math"
	"sort"
	"sync"
)

// Count is a number of iterations.
type Count struct {
	K           int
	Known       bool
	Predicted   bool
	AtLeast     bool
	Unreachable bool
}

// forecastCache holds the forecast of future errors that Limit.Needs has made, and the tolerance for which that
// forecast was made.
type forecastCache struct {
	sync.Mutex
	forecast *Forecast
	tol      float64
}

// Needs returns the numbers of iterations after which the plan and its derivative stay within tol of the limit. If
// the history ends too soon, Needs forecasts the later errors, and caches the forecast.
func (l *Limit) Needs(history Samples, tol float64) (plan, derivative Count) {
	plan, derivative = l.Counts(history, SampleList(nil), tol)
	if !plan.AtLeast && !derivative.AtLeast {
		return plan, derivative
	}
	cache := l.cachedForecast
	cache.Lock()
	defer cache.Unlock()
	if cache.forecast == nil || tol < cache.tol {
		// The forecast may fail for lack of memory. The lower bounds from the history are then the answer.
		cache.forecast, _ = l.Forecast(context.Background(), ForecastSettings{Tol: tol})
		cache.tol = tol
	}
	switch {
	case cache.forecast == nil:
		return plan, derivative
	case cache.forecast.Breakdown != nil:
		return Count{}, Count{}
	}
	return l.Counts(history, cache.forecast.Samples, tol)
}

// Counts returns the numbers of iterations after which the plan and its derivative stay within tol of the limit.
// The history holds the measured errors, starting at k = 0. The forecast holds predicted errors for later
// iterations, and may be empty.
func (l *Limit) Counts(history, forecast Samples, tol float64) (plan, derivative Count) {
	if history.Len() == 0 || lastOf(history).Untracked || l.Status == LimitNotFound {
		return Count{}, Count{}
	}
	samples := newTimeline(history, forecast)
	goals := l.goals(tol)
	plan = samples.count(planError, goals.Plan)
	derivative = samples.count(derivativeError, goals.Derivative)
	if l.solver.hasTangent() && !l.derivativeIsNonzero() && derivative.Known && plan.AtLeast {
		// The derivative's limit is zero. While the plan is still converging, a small derivative may only be passing
		// through zero, so the derivative's iteration count is just a lower bound. The exception is a derivative that has
		// been zero from the start, over more than one sample.
		alwaysZero := derivative.K == 0 && samples.Len() > 1
		if !alwaysZero {
			derivative = Count{K: derivative.K, AtLeast: true}
		}
	}

	last := lastOf(samples)
	wantsFloor := tol <= math.SmallestNonzeroFloat64
	if wantsFloor {
		if last.Stalled {
			// Once a low-precision run has stalled, rounding makes its errors wander by about a factor of 2. So an error of
			// up to twice the last sample's error counts as converged.
			plan = samples.count(planError, max(goals.Plan, 2*last.PlanError))
			derivative = samples.count(derivativeError, max(goals.Derivative, 2*last.DerivativeError))
		}
		return plan, derivative
	}

	// In low precision, an error that is still above its goal may be out of reach. It is out of reach if the run has
	// stalled, or if the number format cannot represent a matrix that close to the limit.
	outOfReach := func(c Count, goal, representationError float64) bool {
		return c.AtLeast && (last.Stalled || goal < representationError)
	}
	planUnderFloor := tol*l.Norms.Plan < l.Floors.Plan
	if planUnderFloor || outOfReach(plan, goals.Plan, l.representationErrors.Plan) {
		plan = Count{Unreachable: true}
	}
	// A limit's derivative that is smaller than its rounding error counts as zero. The exception is an ill-conditioned
	// limit, whose rounding error may be large enough to hide a nonzero derivative.
	countsAsZero := !l.derivativeIsNonzero() && l.Status != IllConditioned
	derivativeUnderFloor := !countsAsZero && tol*l.Norms.Derivative < l.Floors.Derivative
	if derivativeUnderFloor || outOfReach(derivative, goals.Derivative, l.representationErrors.Derivative) {
		derivative = Count{Unreachable: true}
	}
	return plan, derivative
}

// timeline is one sequence of error samples: the measured history, followed by the forecast's samples for later
// iterations.
type timeline struct {
	history, forecast Samples
	measured          int // measured is the length of the history.
	skipped           int // skipped is the number of forecast samples that the history already covers.
}

func newTimeline(history, forecast Samples) *timeline {
	lastK := lastOf(history).K
	skipped := sort.Search(forecast.Len(), func(i int) bool { return forecast.At(i).K > lastK })
	return &timeline{history: history, forecast: forecast, measured: history.Len(), skipped: skipped}
}

func (t *timeline) Len() int { return t.measured + t.forecast.Len() - t.skipped }

func (t *timeline) At(i int) Sample {
	if i < t.measured {
		return t.history.At(i)
	}
	return t.forecast.At(i - t.measured + t.skipped)
}

// count returns the first iteration from which an error stays at or below goal. The function errorOf selects that
// error from a sample: the plan's error or the derivative's error.
func (t *timeline) count(errorOf errorOf, goal float64) Count {
	first := t.Len() // Every sample from index first onwards meets the goal.
	for first > 0 {
		before := t.At(first - 1)
		if !(errorOf(before) <= goal) {
			break
		}
		if before.Untracked { // The error crossed the goal at some iterate that was not measured.
			return Count{}
		}
		first--
	}
	switch {
	case first == t.Len():
		return Count{K: lastOf(t).K + 1, AtLeast: true}
	case first < t.measured:
		return Count{K: t.At(first).K, Known: true}
	}
	return Count{K: crossing(t.At(first-1), t.At(first), errorOf, goal), Known: true, Predicted: true}
}

// crossing estimates the iteration at which the error falls to goal. It interpolates between a sample whose error
// is above goal and a later sample whose error is at or below goal, assuming that the error falls geometrically.
func crossing(above, below Sample, errorOf errorOf, goal float64) int {
	endError := max(errorOf(below), goal*1e-16) // An error of exactly zero would have no logarithm.
	fraction := math.Log(errorOf(above)/goal) / math.Log(errorOf(above)/endError)
	if !(fraction <= 1) { // The fraction is NaN if the goal is zero.
		fraction = 1
	}
	return above.K + max(1, int(math.Ceil(fraction*float64(below.K-above.K))))
}
