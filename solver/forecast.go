package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// ForecastSettings says how far a forecast goes.
type ForecastSettings struct {
	// From is the iterate to continue from, which must belong to the limit's Solver. The default is k = 0.
	From *State
	// Tol is the smallest relative error for which counts will be wanted. A Tol of 0 means the rounding floor.
	Tol float64
	// Budget is the most work to do, in steps. The default is 5,000 for a problem of a million entries or more.
	// It rises to a million for a small problem, and falls again above 4,500 × 4,500.
	Budget int
}

// Forecast holds the errors of iterates to come. Give it to Limit.Counts.
type Forecast struct {
	// Samples holds K and the two errors at some of those iterates, in order of K.
	Samples []Sample
	// Steps is the work that the forecast took.
	Steps int
	// Breakdown is set if the loop breaks down after the last of the Samples. There are then no counts.
	Breakdown *Breakdown
}

// Forecast follows the iteration towards this limit in jumps of many steps, until both errors meet the tolerance
// or the budget is spent. Its cost grows like the square root of the number of iterations that it covers.
// It returns nil if the limit's Status is LimitNotFound.
//
// In low precision it takes every step, on a smaller default budget, and also ends at a Sample that has Stalled.
func (l *Limit) Forecast(ctx context.Context, settings ForecastSettings) (*Forecast, error) {
	engineSettings := engine.ForecastSettings{Tol: settings.Tol, Budget: settings.Budget}
	if settings.From != nil {
		engineSettings.From = settings.From.engine
	}
	limit := l.toEngine()
	f, err := limit.Forecast(ctx, engineSettings)
	if f == nil {
		return nil, err
	}
	return &Forecast{Samples: newSamples(f.Samples), Steps: f.Steps, Breakdown: newBreakdown(f.Breakdown)}, nil
}
