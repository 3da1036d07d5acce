package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// SweepPoint says how a problem converges at one ε.
type SweepPoint struct {
	Eps float64
	// Gap and Pace are the fields of the same names in the Limit at this ε.
	Gap, Pace float64
	// Plan and Derivative are the iterations from x₀ to the tolerance.
	Plan, Derivative Count
	// Status is the status of the run that counted the iterations. It is NotConverged, and the counts are unknown,
	// if the loop has an automatic ω and the gap at this ε is too small to compute it from.
	Status Status
	// LimitStatus is the status of the limit against which the errors were measured.
	LimitStatus Status
}

// Sweep calls each with the outcome at every given ε, from the largest ε to the smallest. The search for each
// limit starts from the previous limit, but each count is that of a run from x₀.
// Of the settings, Sweep reads only Tol and MaxIters. A count beyond MaxIters is forecast from a shorter run.
// An automatic ω is an error only if it cannot be computed at any ε.
func (s *Solver) Sweep(ctx context.Context, eps []float64, settings RunSettings, each func(SweepPoint)) error {
	return s.engine.Sweep(ctx, eps, engine.RunSettings(settings), func(p engine.SweepPoint) {
		each(SweepPoint{
			Eps: p.Eps, Gap: p.Gap, Pace: p.RateGap,
			Plan: Count(p.Plan), Derivative: Count(p.Derivative),
			Status: Status(p.Status), LimitStatus: Status(p.LimitStatus),
		})
	})
}
