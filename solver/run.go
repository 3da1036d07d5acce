package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// RunSettings says when a run stops.
type RunSettings struct {
	// Tol is the relative error that both the plan and its derivative must reach, unless rounding prevents it. The
	// default is 1e-9. An over-relaxed run continues to Tol/10, because its errors can rise again.
	Tol float64
	// MaxIters is the largest number of steps. The default is 100,000.
	MaxIters int

	// Fixed makes the run take exactly Iters steps, whatever Tol and MaxIters are.
	Fixed bool
	Iters int

	// NoLimit makes the run skip computing the limit, so no errors are measured. The run then stops when the residuals
	// of the plan and of its derivative are below Tol.
	NoLimit bool

	// Interpolate makes a long run about twice as fast, by measuring the errors less often. Late in the run, where the
	// errors fall steadily, most samples in Report.History are interpolated instead of measured. The last sample is
	// always measured, and so is each sample at which an error crosses Tol or a power of ten.
	Interpolate bool
}

// Report is the outcome of a run.
type Report struct {
	Status Status
	// History has one sample for each iterate, starting at k = 0.
	History []Sample
	// Final is the last iterate.
	Final *State
	// Limit is the optimal plan and its derivative. It is nil if RunSettings.NoLimit was set.
	Limit *Limit

	// Breakdown is set if the loop diverged or gave numbers that are not finite. History and Final then end at the
	// iterate before the breakdown. If the loop broke down at K = 0, there is no valid iterate, so History and Final
	// describe a plan of zeros.
	Breakdown *Breakdown
}

// Run first solves the problem to convergence. It then runs the Sinkhorn loop from the starting point x₀, and
// records the errors of each iterate against the converged solution.
func (s *Solver) Run(ctx context.Context, settings RunSettings) (*Report, error) {
	report, err := s.engine.Run(ctx, engine.RunSettings(settings))
	if err != nil {
		return nil, err
	}
	return &Report{
		Status:    Status(report.Status),
		History:   newSamples(report.History),
		Final:     &State{engine: report.Final},
		Limit:     newLimit(report.Limit),
		Breakdown: newBreakdown(report.Breakdown),
	}, nil
}
