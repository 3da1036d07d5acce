package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// SweepPoint says how a problem converges at one ε.
type SweepPoint struct {
	Eps float64
	// Gap is the spectral gap at this ε, and Pace is 1 minus the loop's convergence rate. See Limit.Gap and
	// Limit.Pace.
	Gap, Pace float64
	// Plan and Derivative are the numbers of iterations that the plan and its derivative need to reach the tolerance,
	// starting from x₀.
	Plan, Derivative Count
	// Status is the status of the run that counted the iterations. An automatic ω cannot be computed if the spectral
	// gap at this ε is too small. Status is then NotConverged, and the counts are unknown.
	Status Status
	// LimitStatus is the status of the limit against which the errors were measured.
	LimitStatus Status
}

// Sweep measures how fast the problem converges for every value in eps, from the largest ε to the smallest. It
// calls each() once per ε with the outcome. Iterations are always counted from the starting point x₀. Only the
// search for each optimal plan is warm-started, from the previous optimal plan.
//
// Sweep uses only the fields Tol and MaxIters of `settings`. An iteration count beyond MaxIters is extrapolated
// from a shorter run. With an automatic over-relaxation factor ω, a failure to compute ω is an error only if it
// happens at every ε.
func (s *Solver) Sweep(ctx context.Context, eps []float64, settings RunSettings, each func(SweepPoint)) error {
	return s.engine.Sweep(ctx, eps, engine.RunSettings(settings), func(p engine.SweepPoint) {
		each(SweepPoint{
			Eps: p.Eps, Gap: p.Gap, Pace: p.RateGap,
			Plan: Count(p.Plan), Derivative: Count(p.Derivative),
			Status: Status(p.Status), LimitStatus: Status(p.LimitStatus),
		})
	})
}
