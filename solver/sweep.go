package solver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
)

// SweepPoint is how a problem converges at one ε.
type SweepPoint struct {
	Eps              float64
	Gap              float64 // as in Limit
	Plan, Derivative Count   // the iterations from x₀ to the tolerance
	Status           Status  // of the run that counted them
}

// Sweep calls each for the given values of ε, largest first. Each limit starts
// from the one before; each count is of a run from x₀. Of the settings it reads
// Tol and MaxIters. A count far beyond MaxIters is predicted from a shorter run.
func (s *Solver) Sweep(ctx context.Context, eps []float64, settings RunSettings, each func(SweepPoint)) error {
	settings, err := RunSettings{Tol: settings.Tol, MaxIters: settings.MaxIters}.withDefaults()
	if err != nil {
		return err
	}
	var solvers []*Solver
	for _, value := range slices.Backward(slices.Sorted(slices.Values(eps))) {
		if !(value >= 1e-300 && value <= 1e300) {
			return &model.InputError{Field: "eps", Reason: fmt.Sprintf("ε is %v; give a positive number, such as 0.01", value)}
		}
		at, err := s.on(s.iterated.WithEps(value))
		if err != nil {
			return err
		}
		solvers = append(solvers, at)
	}
	quiet := WithProgress(ctx, nil)
	var previous *loop.State
	for done, at := range solvers {
		if err := progress.Report(ctx, "sweeping ε", done, len(solvers)); err != nil {
			return err
		}
		limit, err := at.limitFrom(quiet, previous)
		if err != nil {
			return err
		}
		report, err := at.iterate(quiet, settings, limit, func(history []Sample) bool { return hopeless(limit, history, settings) })
		if err != nil {
			return err
		}
		point := SweepPoint{Eps: at.iterated.Logits.Eps, Gap: limit.Gap, Status: report.Status}
		point.Plan, point.Derivative = limit.Needs(report.History, settings.Tol)
		each(point)
		previous = limit.loop
	}
	return nil
}

// hopeless reports whether a run has gone far enough to tell that the plan will
// not converge within its budget.
func hopeless(limit *Limit, history []Sample, settings RunSettings) bool {
	const fairTrial, budgets = 2000, 4
	last := history[len(history)-1]
	goal, _ := limit.goals(settings.Tol)
	if last.K < fairTrial || last.PlanError <= goal {
		return false
	}
	// The slowest mode may hold none of the error, so go by the fall seen too.
	fall := math.Log(history[last.K/2].PlanError/last.PlanError) / float64(last.K/2)
	return math.Log(last.PlanError/goal) > budgets*float64(settings.MaxIters)*max(fall, limit.Pace)
}
