package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"unsafe"

	"sinkscope/model"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// RunSettings says when a run stops.
type RunSettings struct {
	// Tol is the relative error that both the plan and its derivative must reach,
	// unless rounding stops them first. The default is 1e-9. An over-relaxed run goes on
	// to a tenth of it, since its errors can swing back.
	Tol float64
	// MaxIters is the most steps taken. The default is 100,000.
	MaxIters int

	// Fixed takes exactly Iters steps instead.
	Fixed bool
	Iters int

	// NoLimit skips the limit and the errors. The run then stops when the
	// residuals of the plan and its derivative are under Tol.
	NoLimit bool

	// Interpolate makes a long run about twice as quick. Late in it, where the errors fall steadily, most samples
	// of the History are then interpolated. The last is measured, and so is each crossing of Tol or of a power of ten.
	Interpolate bool
}

func (r RunSettings) withDefaults() (RunSettings, error) {
	err := cmp.Or(checkTol(r.Tol), checkCount("iters", r.Iters), checkCount("max-iters", r.MaxIters))
	r.Tol, r.MaxIters = cmp.Or(r.Tol, 1e-9), cmp.Or(r.MaxIters, 100_000)
	return r, err
}

func checkTol(tol float64) error {
	if !(tol >= 0) || math.IsInf(tol, 1) {
		return &model.InputError{Field: "tol", Reason: fmt.Sprintf("it is %v; give a positive number, such as 1e-9", tol)}
	}
	return nil
}

func checkCount(field string, count int) error {
	if count < 0 {
		return &model.InputError{Field: field, Reason: fmt.Sprintf("it is %d; give a number of steps, 0 or more", count)}
	}
	return nil
}

// Report is the outcome of a run.
type Report struct {
	Status  Status
	History []Sample // one for each k from 0
	Final   *State
	Limit   *Limit // nil with NoLimit

	// Breakdown is set if the loop broke down. History and Final then end just before that.
	// If that is at K = 0, no iterate was sound, and they stand for a plan of zeros.
	Breakdown *Breakdown
}

// Run finds the limit, then iterates from x₀ and records the errors at each step.
func (s *Solver) Run(ctx context.Context, settings RunSettings) (*Report, error) {
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if settings.Fixed {
		if err := checkHistoryMemory("iters", settings.Iters); err != nil {
			return nil, err
		}
	}
	if err := checkFormatRoom(&s.problem); err != nil {
		return nil, err
	}
	var limit *Limit
	if !settings.NoLimit {
		if limit, err = s.Limit(ctx); err != nil {
			return nil, err
		}
	}
	r, err := s.newRun(ctx, settings, limit)
	if err != nil {
		return nil, err
	}
	if settings.Fixed {
		return r.until(ctx, settings.Iters)
	}
	return r.until(ctx, settings.MaxIters)
}

func checkHistoryMemory(field string, steps int) error {
	// A growing slice holds its old and new arrays at once.
	bytes := 2.5 * float64(unsafe.Sizeof(Sample{})) * float64(steps)
	if model.CheckMemory("", bytes) != nil {
		return &model.InputError{Field: field, Reason: fmt.Sprintf("the history of %d steps needs %.3g GB of memory; take fewer steps", steps, bytes/1e9)}
	}
	return nil
}

// run is an iterator with the history of its samples.
type run struct {
	settings  RunSettings
	limit     *Limit
	it        *Iterator
	history   []Sample
	first     *State
	glideFrom int // no glide is tried before this iterate
}

func (s *Solver) newRun(ctx context.Context, settings RunSettings, limit *Limit) (*run, error) {
	it, err := s.startUnder(ctx)
	if err != nil {
		return nil, err
	}
	if it.Track(limit); it.format != nil && settings.Fixed {
		it.format.cureIters = max(settings.Iters, 1)
	}
	return &run{settings, limit, it, []Sample{it.Sample()}, it.State(), firstGlide}, nil
}

// until steps to iterate last, unless the tolerance or the memory for the history stops it sooner.
func (r *run) until(ctx context.Context, last int) (*Report, error) {
	total := 0
	if r.settings.Fixed {
		total = last
	}
	// Small problems take a microsecond a step, and need not report each.
	n, m := r.first.dims()
	reportEvery := 1 + 100_000/(n*m+500)
	within := func(tol float64) bool { return r.it.arrived(r.history[r.it.K()], r.limit, tol) }
	goal := r.limit.safeTol(r.settings.Tol)
	for k := r.it.K(); ; k++ {
		if k%reportEvery == 0 {
			if err := progress.Report(ctx, "iterating", k, total); err != nil {
				return nil, err
			}
		}
		if broken := r.it.Breakdown(); broken != nil {
			return r.brokenDown(ctx, broken)
		}
		if k >= last || !r.settings.Fixed && (within(goal) || r.history[k].Stalled || r.historyIsFull()) {
			return &Report{Status: runStatus(r.limit, within(r.settings.Tol), r.settings.Fixed, r.history[k].Stalled), History: r.history, Final: r.it.State(), Limit: r.limit}, nil
		}
		if glided, err := r.glide(ctx, last); err != nil {
			return nil, err
		} else if glided {
			k = r.it.K() - 1
			if err := progress.Report(ctx, "iterating", k, total); err != nil {
				return nil, err
			}
			continue
		}
		r.it.Step()
		r.history = append(r.history, r.it.Sample())
	}
}

func (r *run) historyIsFull() bool {
	return len(r.history) == cap(r.history) && !historyFits(len(r.history))
}

// brokenDown reports the iterate before the present one. It takes the steps again, which spares every run a snapshot at each.
func (r *run) brokenDown(ctx context.Context, broken *Breakdown) (*Report, error) {
	r.history = r.history[:max(1, len(r.history)-1)]
	for r.it.Restore(r.first); r.it.K() < len(r.history)-1; r.it.Step() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return &Report{Status: broken.Status, History: r.history, Final: r.it.State(), Limit: r.limit, Breakdown: broken}, nil
}

func (it *Iterator) arrived(sample Sample, limit *Limit, tol float64) bool {
	if limit != nil {
		return limit.Reached(sample, tol)
	}
	tol = max(tol, 16*vec.Roundoff)
	if f := it.format; f != nil {
		p := f.solver.iterated
		return sample.Residual <= tol*p.Mass*p.Total() && f.State().DerivativeResidual() <= tol
	}
	p := it.loop.Problem
	return sample.Residual <= tol*p.Mass*p.Total() && it.loop.DerivativeResidual() <= tol
}
