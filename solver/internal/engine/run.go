package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"unsafe"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// RunSettings says when a run stops.
type RunSettings struct {
	Tol         float64
	MaxIters    int
	Fixed       bool
	Iters       int
	NoLimit     bool
	Interpolate bool
}

// withDefaults validates the settings, and fills in those that are unset.
func (r RunSettings) withDefaults() (RunSettings, error) {
	const defaultTol, defaultMaxIters = 1e-9, 100_000
	err := cmp.Or(checkTol(r.Tol), checkCount("iters", r.Iters), checkCount("max-iters", r.MaxIters))
	r.Tol = cmp.Or(r.Tol, defaultTol)
	r.MaxIters = cmp.Or(r.MaxIters, defaultMaxIters)
	return r, err
}

// invalid returns an input error with a formatted reason.
func invalid(field, format string, args ...any) *model.InputError {
	return &model.InputError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

func checkTol(tol float64) error {
	if !(tol >= 0) || math.IsInf(tol, 1) {
		return invalid("tol", "it is %v; give a positive number, such as 1e-9", tol)
	}
	return nil
}

func checkCount(field string, count int) error {
	if count < 0 {
		return invalid(field, "it is %d; give a number of steps, 0 or more", count)
	}
	return nil
}

// Report is the outcome of a run.
type Report struct {
	Status    Status
	History   SampleList
	Final     State
	Limit     *Limit
	Breakdown *Breakdown
}

// Run finds the limit, then iterates from x₀ and records the errors at each step.
func (s *Solver) Run(ctx context.Context, settings RunSettings) (*Report, error) {
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	lastK := settings.MaxIters
	remedyIters := UntilStalled
	if settings.Fixed {
		if !historyFits(settings.Iters) {
			return nil, invalid("iters", "the history of %d steps needs %.3g GB of memory; take fewer steps",
				settings.Iters, historyBytes(settings.Iters)/1e9)
		}
		lastK = settings.Iters
		remedyIters = max(settings.Iters, 1)
	}
	r, err := s.newRun(ctx, settings, nil)
	if err != nil {
		return nil, err
	}
	report, err := r.runTo(ctx, lastK)
	if err != nil {
		return nil, err
	}
	report.Breakdown, err = s.WithRemedies(ctx, report.Breakdown, remedyIters)
	if err != nil {
		return nil, err
	}
	return report, nil
}

// historyBytes returns the peak memory, in bytes, of an error history with the given number of steps. The peak is
// more than twice the final size, because the old and new arrays both exist while the slice grows or is copied.
func historyBytes(steps int) float64 { return 2.5 * float64(unsafe.Sizeof(Sample{})) * float64(steps) }

func historyFits(steps int) bool { return model.CheckMemory("", historyBytes(steps)) == nil }

// run is an iterator together with its history. The history has one sample of the errors for each iteration k,
// starting at k = 0.
type run struct {
	solver   *Solver
	settings RunSettings
	limit    *Limit // The limit is nil if the settings say NoLimit.
	it       Iterator
	history  SampleList
	first    State // first is iterate 0.

	// canStride is true if the run may take many steps at a time without measuring the errors.
	canStride bool
	// nextInterpolated is the first iterate at which the run may start interpolating errors. Until then, the errors
	// are measured at every step.
	nextInterpolated int
}

// newRun returns a run at k = 0. Unless settings.NoLimit is set, it first finds the optimal plan. That search
// starts from warmStart, which may be nil.
func (s *Solver) newRun(ctx context.Context, settings RunSettings, warmStart *loop.State) (*run, error) {
	if err := s.arithmetic.checkMemory(&s.problem); err != nil {
		return nil, err
	}
	r := &run{solver: s, settings: settings, nextInterpolated: firstInterpolated}
	var err error
	if !settings.NoLimit {
		r.limit, err = s.limitFrom(ctx, warmStart)
		if err != nil {
			return nil, err
		}
		r.canStride = canStride(&s.problem)
	}
	memory.CollectIfGrown() // This frees the kernel of the limit, so that the kernel of the loop can reuse its memory.
	r.it, err = s.Start(ctx)
	if err != nil {
		return nil, err
	}
	r.it.Track(r.limit)
	r.history = SampleList{r.it.Sample()}
	r.first = r.it.State()
	return r, nil
}

func (r *run) lastSample() *Sample { return &r.history[len(r.history)-1] }

// runTo advances the run to iterate lastK, and returns its report. It stops sooner if the loop breaks down. A run
// without a fixed number of iterations also stops as soon as r.finished reports true.
func (r *run) runTo(ctx context.Context, lastK int) (*Report, error) {
	reportInterval := stepsPerReport(&r.solver.problem)
	interpolates := r.settings.Interpolate && r.canStride
	strode := false
	for {
		k := r.lastSample().K
		if strode || k%reportInterval == 0 {
			if err := progress.Report(ctx, Iterating, k, r.expectedLength(lastK)); err != nil {
				return nil, err
			}
		}
		if broken := r.it.Breakdown(); broken != nil {
			return r.reportBreakdown(ctx, broken)
		}
		if k >= lastK || !r.settings.Fixed && r.finished() {
			return &Report{Status: r.status(), History: r.history, Final: r.it.State(), Limit: r.limit}, nil
		}
		if interpolates {
			var err error
			strode, err = r.tryInterpolatedStride(ctx, lastK)
			if err != nil {
				return nil, err
			}
		}
		if !strode {
			r.it.Step()
			r.history = append(r.history, r.it.Sample())
		}
	}
}

// finished reports whether a run of no fixed length should end. It ends when it has met its tolerance,
// when it has stalled, or when there is no memory for a longer history.
func (r *run) finished() bool {
	if r.within(r.limit.safeTol(r.settings.Tol)) || r.lastSample().Stalled {
		return true
	}
	mustGrow := len(r.history) == cap(r.history)
	return mustGrow && !historyFits(len(r.history))
}

// within reports whether the errors of the current plan and of its derivative meet the tolerance tol. If the run
// has no optimal plan to compare with, the residuals are tested instead of the errors.
func (r *run) within(tol float64) bool {
	if r.limit != nil {
		return r.limit.Reached(*r.lastSample(), tol)
	}
	const smallestTol = 16 * vec.Roundoff
	tol = max(tol, smallestTol)
	p := r.solver.loopProblem
	return r.lastSample().Residual <= tol*p.Mass*p.SmallerWeightSum() && r.it.derivativeResidual() <= tol
}

// reportBreakdown returns the report of a run that broke down. The report ends at the last iterate before the
// breakdown. That iterate is recomputed from k = 0, to avoid taking a snapshot at every step of every run.
func (r *run) reportBreakdown(ctx context.Context, broken *Breakdown) (*Report, error) {
	r.history = r.history[:max(1, len(r.history)-1)]
	r.it.Restore(r.first)
	for r.it.K() < r.lastSample().K {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r.it.Step()
	}
	return &Report{Status: broken.Status, History: r.history, Final: r.it.State(), Limit: r.limit, Breakdown: broken}, nil
}
