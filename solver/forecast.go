package solver

import (
	"cmp"
	"context"
	"sort"
	"sync"

	"sinkscope/solver/internal/forecast"
)

// ForecastSettings says how far a forecast goes.
type ForecastSettings struct {
	// From is an iterate of the limit's Solver to go on from. The default is k = 0.
	From *State
	// Tol is the least relative error that counts will be wanted for. 0 is the rounding floor.
	Tol float64
	// Budget is the most work, in steps. The default is 5,000 for a problem of a million
	// entries or more, up to a million for a small one, and less past 4,500 × 4,500.
	Budget int
}

// Forecast holds the errors of iterates to come. Give it to Limit.Counts.
type Forecast struct {
	// Samples has K and the two errors at some of them, in order.
	Samples []Sample
	// Steps is the work that it took.
	Steps int
	// Breakdown is set if the loop breaks down after the last of the Samples. There are then no counts.
	Breakdown *Breakdown
}

// keptForecast is the one that Needs has made.
type keptForecast struct {
	sync.Mutex
	forecast *Forecast
	tol      float64
}

// Forecast follows the iteration towards this limit in jumps of many steps, until both
// errors meet the tolerance or the budget is spent. Its cost grows like the square root of the count.
// In low precision it takes every step, on a smaller default budget, and also ends at a Sample that has Stalled.
func (l *Limit) Forecast(ctx context.Context, settings ForecastSettings) (*Forecast, error) {
	if err := cmp.Or(checkTol(settings.Tol), checkCount("forecast", settings.Budget)); err != nil || l.Status == LimitNotFound {
		return nil, err
	}
	it, err := l.solver.startUnder(ctx)
	if err != nil {
		return nil, err
	}
	if settings.From != nil {
		it.Restore(settings.From)
	}
	it.Track(l)
	return l.forecast(ctx, it, settings)
}

// forecast moves an iterator that tracks this limit.
func (l *Limit) forecast(ctx context.Context, it *Iterator, settings ForecastSettings) (*Forecast, error) {
	if it.format != nil {
		return l.forecastInFormat(ctx, it, settings)
	}
	n, m := l.solver.problem.Dims()
	entries := float64(n) * float64(m)
	task := forecast.Task{
		Floors: forecast.Errors{l.PlanFloor, l.DerivativeFloor}, Norms: forecast.Errors{l.PlanNorm, l.DerivativeNorm}, Gap: l.Pace,
		Budget: cmp.Or(settings.Budget, int(max(5e9/(entries+5000), min(5000, 1e11/entries), 300))),
	}
	if l.Omega > 0.98*l.BestOmega && l.Omega > 1 { // the errors oscillate, and follow no simple law
		task.Gap = 0
	}
	task.Goals[0], task.Goals[1] = l.goals(l.safeTol(settings.Tol))
	curve, err := forecast.Follow(ctx, it.loop, task)
	if err != nil {
		return nil, err
	}
	f := &Forecast{Steps: curve.Passes}
	if curve.BlewUp {
		f.Breakdown = it.Breakdown()
	}
	for _, point := range curve.Points {
		f.Samples = append(f.Samples, Sample{K: point.K, PlanError: point.Errors[0], DerivativeError: point.Errors[1]})
	}
	return f, nil
}

// after returns the samples past iterate k.
func (f *Forecast) after(k int) []Sample {
	if f == nil {
		return nil
	}
	return f.Samples[sort.Search(len(f.Samples), func(i int) bool { return f.Samples[i].K > k }):]
}
