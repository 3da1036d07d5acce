package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
	"sinkscope/solver/internal/progress"
)

// Status says how far a result can be trusted.
type Status string

// These are the possible values of Status.
const (
	// Converged marks a result that meets its tolerance, or is exact to rounding.
	Converged Status = "converged"
	// MaxIters marks a run that used all its iterations before it converged.
	MaxIters Status = "max_iters"
	// NotConverged marks a result that was computed with a fixed amount of work, and is not known to be near its
	// limit.
	NotConverged Status = "not_converged"
	// Stalled marks a run in low precision that stopped improving before it met its tolerance.
	Stalled Status = "stalled"
	// ResidualMet marks a run that had no limit to compare with, and stopped because its residual was small.
	// If the spectral gap is small, the error can be much larger than the residual.
	ResidualMet Status = "residual_met"
	// IllConditioned marks a derivative that float64 cannot compute reliably.
	// For example, the derivative may depend on a spectral gap that is too small to resolve.
	IllConditioned Status = "ill_conditioned"
	// LimitNotFound marks a result whose computed limit does not have the required row and column sums.
	LimitNotFound Status = "limit_not_found"
	// Diverged marks an over-relaxed loop that has diverged. The result's Breakdown says where.
	Diverged Status = "diverged"
	// NotFinite marks a loop that overflowed its number format. The result's Breakdown says where.
	NotFinite Status = "not_finite"
)

// Breakdown describes a loop that diverged, or gave numbers that are not finite.
type Breakdown struct {
	// Status is Diverged or NotFinite.
	Status Status
	// K is the iterate at which the breakdown was seen.
	K int
	// Backward says that only the backward pass broke down, so the plan and the loss are still valid.
	Backward bool
	// Reason says, in whole sentences, what broke down and how the breakdown can be avoided.
	Reason string
}

// newBreakdown converts the engine's breakdown, which may be nil.
func newBreakdown(b *engine.Breakdown) *Breakdown {
	if b == nil {
		return nil
	}
	return &Breakdown{Status: Status(b.Status), K: b.K, Backward: b.Backward, Reason: b.Reason}
}

// Iterating is the value of Progress.Stage while Run is taking its steps. For a run without a fixed length,
// Progress.Total in this stage is an estimate from the convergence rate, and changes during the run.
const Iterating = engine.Iterating

// Progress reports on a long computation.
type Progress struct {
	// Stage names the work in progress.
	Stage string
	// Done and Total count the stage's units of work. Total is 0 if it is not known.
	Done, Total int
}

// WithProgress returns a context that carries the callback report. The solver calls report often, on the working
// goroutine, so it must be cheap. A nil report turns the calls off.
func WithProgress(ctx context.Context, report func(Progress)) context.Context {
	if report == nil {
		return progress.With(ctx, nil)
	}
	return progress.With(ctx, func(stage string, done, total int) {
		report(Progress{Stage: stage, Done: done, Total: total})
	})
}
