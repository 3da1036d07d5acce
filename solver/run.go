package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"unsafe"

	"sinkscope/model"
)

// RunSettings says when a run stops.
type RunSettings struct {
	// Tol is the relative error that both the plan and its derivative must reach,
	// unless rounding stops them first. The default is 1e-9.
	Tol float64
	// MaxIters is the most steps taken. The default is 100,000.
	MaxIters int

	// Fixed takes exactly Iters steps instead.
	Fixed bool
	Iters int

	// NoLimit skips the limit and the errors. The run then stops when the
	// residuals of the plan and its derivative are under Tol.
	NoLimit bool
}

func (r RunSettings) withDefaults() (RunSettings, error) {
	if !(r.Tol >= 0) || math.IsInf(r.Tol, 1) {
		return r, &model.InputError{Field: "tol", Reason: fmt.Sprintf("it is %v; give a positive number, such as 1e-9", r.Tol)}
	}
	r.Tol, r.MaxIters = cmp.Or(r.Tol, 1e-9), cmp.Or(r.MaxIters, 100_000)
	return r, cmp.Or(checkCount("iters", r.Iters), checkCount("max-iters", r.MaxIters))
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
}

// Run finds the limit, then iterates from x₀ and records the errors at each step.
func (s *Solver) Run(ctx context.Context, settings RunSettings) (*Report, error) {
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if err := s.checkRunMemory(settings); err != nil {
		return nil, err
	}
	var limit *Limit
	if !settings.NoLimit {
		if limit, err = s.Limit(ctx); err != nil {
			return nil, err
		}
	}
	return s.iterate(ctx, settings, limit, func([]Sample) bool { return false })
}

func (s *Solver) checkRunMemory(settings RunSettings) error {
	matrices := s.iterated.trackingMatrices()
	if settings.NoLimit {
		matrices = s.iterated.steppingMatrices()
	}
	if err := s.iterated.checkMemory(matrices, 0); err != nil || !settings.Fixed {
		return err
	}
	return checkHistoryMemory("iters", settings.Iters)
}

func checkHistoryMemory(field string, steps int) error {
	// A growing slice holds its old and new arrays at once.
	bytes := 2.5 * float64(unsafe.Sizeof(Sample{})) * float64(steps)
	if model.CheckMemory("", bytes) != nil {
		return &model.InputError{Field: field, Reason: fmt.Sprintf("the history of %d steps needs %.3g GB of memory; take fewer steps", steps, bytes/1e9)}
	}
	return nil
}

// iterate runs until the settings, giveUp or the memory for the history say stop.
func (s *Solver) iterate(ctx context.Context, settings RunSettings, limit *Limit, giveUp func([]Sample) bool) (*Report, error) {
	it := newIterator(s.iterated)
	it.Track(limit)
	report := &Report{Limit: limit}
	last, total := settings.MaxIters, 0
	if settings.Fixed {
		last, total = settings.Iters, settings.Iters
	}
	// Small problems take a microsecond a step, and need not look up at each.
	lookUpEvery := 1 + 100_000/(s.iterated.n*s.iterated.m+500)
	for {
		sample := it.Sample()
		report.History = append(report.History, sample)
		done := !settings.Fixed && it.arrived(sample, limit, settings.Tol)
		if it.k%lookUpEvery == 0 {
			if err := advance(ctx, "iterating", it.k, total); err != nil {
				return nil, err
			}
			done = done || giveUp(report.History) || checkHistoryMemory("max-iters", it.k) != nil
		}
		if done || it.k >= last {
			report.Final, report.Status = it.State(), runStatus(limit, it.arrived(sample, limit, settings.Tol), settings.Fixed)
			return report, nil
		}
		it.Step()
	}
}

func (it *Iterator) arrived(sample Sample, limit *Limit, tol float64) bool {
	if limit != nil {
		return limit.Reached(sample, tol)
	}
	tol = max(tol, 16*roundoff)
	return sample.Residual <= tol && it.derivativeResidual() <= tol
}

func runStatus(limit *Limit, arrived, fixed bool) Status {
	switch {
	case limit == nil && arrived:
		return ResidualMet
	case limit != nil && limit.Status == LimitNotFound:
		return LimitNotFound
	case arrived && limit.Status == IllConditioned && limit.tangent.movesWeights():
		// Only weights can push mass through links too weak to resolve.
		return IllConditioned
	case arrived:
		return Converged
	case fixed:
		return NotConverged
	}
	return MaxIters
}
