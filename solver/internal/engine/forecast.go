package engine

import (
	"cmp"
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/forecast"
	"sinkscope/solver/internal/progress"
)

// ForecastSettings gives the starting iterate, the tolerance and the work budget for a forecast of future errors.
type ForecastSettings struct {
	From   State
	Tol    float64
	Budget int
}

// Forecast holds the predicted errors of future iterates.
type Forecast struct {
	Samples   SampleList
	Steps     int
	Breakdown *Breakdown
}

// jumpFields lists the fields of model.Problem that the fast error forecast supports. The fast forecast skips many
// iterations at a time.
var jumpFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "AutoOmega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// canJump reports whether a forecast of the errors may skip over iterations. Skipping treats the iterates as a
// smooth function of the iteration count, so every late iteration must apply the same smooth map. Rounding rules
// this out for a low-precision loop.
func canJump(p *model.Problem) bool { return jumpFields.Allows(p) && p.Loop.Stationary() }

// Forecast predicts the errors of the plan and its derivative at future iterations. It continues until both errors
// meet the tolerance or the work budget is spent. It returns nil if the limit was not found.
func (l *Limit) Forecast(ctx context.Context, settings ForecastSettings) (*Forecast, error) {
	if err := cmp.Or(checkTol(settings.Tol), checkCount("forecast", settings.Budget)); err != nil {
		return nil, err
	}
	if l.Status == LimitNotFound {
		return nil, nil
	}
	it, err := l.solver.Start(ctx)
	if err != nil {
		return nil, err
	}
	if settings.From != nil {
		it.Restore(settings.From)
	}
	it.Track(l)
	f, err := l.forecastFrom(ctx, it, settings)
	if err != nil {
		return nil, err
	}
	f.Breakdown, err = l.solver.WithRemedies(ctx, f.Breakdown, UntilStalled)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// forecastFrom predicts future errors by advancing the given iterator. The iterator must already be measuring its
// errors against this limit (see Iterator.Track).
func (l *Limit) forecastFrom(ctx context.Context, it Iterator, settings ForecastSettings) (*Forecast, error) {
	p := &l.solver.problem
	budget := cmp.Or(settings.Budget, forecastSteps(p))
	if inFloat64, ok := it.(*float64Iterator); ok && canJump(p) {
		return l.forecastInJumps(ctx, inFloat64, settings.Tol, budget)
	}
	return l.forecastStepByStep(ctx, it, settings.Tol, budget)
}

func (l *Limit) forecastInJumps(ctx context.Context, it *float64Iterator, tol float64, budget int) (*Forecast, error) {
	goals := l.goals(l.safeTol(tol))
	task := forecast.Task{
		Goals:  forecast.Errors{goals.Plan, goals.Derivative},
		Floors: forecast.Errors{l.Floors.Plan, l.Floors.Derivative},
		Norms:  forecast.Errors{l.Norms.Plan, l.Norms.Derivative},
		Gap:    l.RateGap,
		Budget: budget,
	}
	// When ω is near or above its optimal value, the errors oscillate, so the forecast cannot rely on a steady
	// asymptotic rate.
	if l.Omega > 1 && l.Omega > 0.98*l.BestOmega {
		task.Gap = 0
	}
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

// forecastStepByStep finds the future errors by running and measuring every iteration. This works for any kind of
// loop.
func (l *Limit) forecastStepByStep(ctx context.Context, it Iterator, tol float64, budget int) (*Forecast, error) {
	f := &Forecast{}
	for {
		f.Breakdown = it.Breakdown()
		if f.Breakdown != nil {
			return f, nil
		}
		sample := it.Sample()
		f.Samples = append(f.Samples, sample)
		if sample.Stalled || l.Reached(sample, tol) || f.Steps == budget {
			return f, nil
		}
		if err := progress.Report(ctx, "forecasting", f.Steps, budget); err != nil {
			return nil, err
		}
		it.Step()
		f.Steps++
	}
}
