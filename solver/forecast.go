package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// ForecastSettings holds the settings for a forecast of future iterations' errors: the iterate to start from, the
// error to reach, and a limit on the work.
type ForecastSettings struct {
	// From is the iterate from which the forecast starts. It must come from the same Solver as the limit. The default
	// is iterate 0.
	From *State
	// Tol is the relative error that the forecast aims to reach. Set it to the smallest tolerance for which iteration
	// counts will be needed. A Tol of 0 means the smallest error that rounding allows.
	Tol float64
	// Budget is the most work that the forecast may do, in Sinkhorn steps. The default is 5,000 steps for a matrix
	// between 1,000 × 1,000 and 4,500 × 4,500 in size. A larger matrix gets fewer steps. A smaller matrix gets more,
	// up to a million.
	Budget int
}

// Forecast holds the predicted errors of future iterates. Pass it to [Limit.Counts] to get iteration counts.
type Forecast struct {
	// Samples holds the errors of the plan and its derivative at some of the future iterations, in order of K.
	Samples []Sample
	// Steps is the work that the forecast took, counted in Sinkhorn steps.
	Steps int
	// Breakdown is set if the loop breaks down numerically after the last of the Samples. The forecast then gives no
	// iteration counts.
	Breakdown *Breakdown
}

// Forecast predicts the errors of the plan and its derivative at future iterations. It advances many iterations at
// a time, until both errors meet the tolerance or the work budget is spent. Its cost grows like the square root of
// the number of iterations covered. It returns nil if the limit's Status is LimitNotFound.
//
// In low precision, Forecast runs the iterations one by one, and has a smaller default budget. It also stops as
// soon as the loop stalls (see Sample.Stalled).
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
