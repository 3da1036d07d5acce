package solver

import (
	"context"

	"sinkscope/solver/internal/progress"
)

// Status says how far a result can be trusted.
type Status string

// The statuses.
const (
	// Converged results meet their tolerance, or are exact to rounding.
	Converged Status = "converged"
	// MaxIters marks a run that used all its iterations before it converged.
	MaxIters Status = "max_iters"
	// NotConverged marks a result after a fixed amount of work, which is not
	// known to be near its limit.
	NotConverged Status = "not_converged"
	// Stalled marks a run in low precision that stopped improving before it met its tolerance.
	Stalled Status = "stalled"
	// ResidualMet marks a run without the limit that stopped on its residual.
	// Where the gap is small, the error can be much larger than the residual.
	ResidualMet Status = "residual_met"
	// IllConditioned marks a derivative that float64 cannot vouch for, as where it depends on a gap too small to resolve.
	IllConditioned Status = "ill_conditioned"
	// LimitNotFound marks a result whose limit misses its marginals.
	LimitNotFound Status = "limit_not_found"
	// Diverged marks a relaxed loop that has blown up. Its Breakdown says where.
	Diverged Status = "diverged"
	// NotFinite marks a loop that overflowed its number format. Its Breakdown says where.
	NotFinite Status = "not_finite"
)

// Progress reports on a long computation.
type Progress struct {
	Stage       string
	Done, Total int // Total is 0 where it is not known
}

// WithProgress returns a context under which the solver calls report as it
// works. The calls are frequent and on the working goroutine, so keep them cheap.
func WithProgress(ctx context.Context, report func(Progress)) context.Context {
	if report == nil {
		return progress.With(ctx, nil)
	}
	return progress.With(ctx, func(stage string, done, total int) { report(Progress{stage, done, total}) })
}
