// Package live runs the solver behind the dashboard. Commands go in without
// ever waiting, immutable snapshots come out, and heavy work runs in the
// background until the problem changes.
package live

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

// Runner holds the current run, and at most one that is waiting to replace it.
// Its methods are safe from any goroutine, and none but Wait, Linger and Close blocks.
type Runner struct {
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	changed chan struct{}
	lasting *Run          // for work that outlives a change of problem
	turn    chan struct{} // held while a problem is opened, so that solvers never pile up

	mu                      sync.Mutex
	first, current, pending *Run
	refusal, fault          error
	jobs                    []forgetter // every Job that has started work
}

// Run is the life of one problem in a runner.
type Run struct {
	runner  *Runner
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	wake    chan struct{}
	began   time.Time

	// Guarded by the runner's mutex.
	controls  Controls
	published Snapshot
	progress  solver.Progress
	replaced  *setup.Setup // by this run, at replacedK; nil for the first, and after a retreat
	replacedK int
	refusal   error // that this run is a retreat from
}

// NewRunner starts opening the first problem, and returns at once. If the
// solver refuses it, that is the runner's Fault.
func NewRunner(ctx context.Context, first *setup.Setup, controls Controls) *Runner {
	s := &Runner{changed: make(chan struct{}, 1), turn: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(ctx)
	s.lasting = &Run{runner: s, ctx: s.ctx}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = s.newRun(controls, func() (*setup.Setup, error) { return first, nil })
	s.current.published, s.first = Snapshot{Run: s.current, Setup: first}, s.current
	return s
}

// Open moves on to the problem that build returns, from k = 0. Commands given
// from now on are for that problem. If it is refused, the current run goes on
// as it was and Poll returns the reason. A later Open overtakes this one.
func (s *Runner) Open(build func() (*setup.Setup, error)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := s.newest().controls
	if s.pending != nil {
		s.pending.cancel()
	}
	s.pending, s.refusal = s.newRun(Controls{Playing: last.Playing, Speed: last.Speed, Tol: last.Tol}, build), nil
}

func (s *Runner) newRun(controls Controls, build func() (*setup.Setup, error)) *Run {
	r := &Run{runner: s, controls: controls, wake: make(chan struct{}, 1), began: time.Now()}
	r.ctx, r.cancel = context.WithCancel(s.ctx)
	r.spawn(func() {
		if !r.takeOver(build) {
			return
		}
		// Only now, with the old run's arrays freed, does it show whether this one's fit.
		if err := newPlayer(r).play(); err != nil {
			r.retreat(err)
		}
	})
	return r
}

func (s *Runner) newest() *Run {
	if s.pending != nil {
		return s.pending
	}
	return s.current
}

// takeOver builds the solver, and only then ends the run before it. It returns
// once that run has ended, so their large arrays are never in use together.
func (r *Run) takeOver(build func() (*setup.Setup, error)) bool {
	s := r.runner
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-r.ctx.Done():
		return false
	}
	if r.ctx.Err() != nil {
		return false
	}
	problem, err := build()
	if err == nil {
		problem, err = problem.PickItem(r.watched())
	}
	var sol *solver.Solver
	if err == nil && r.ctx.Err() == nil {
		if sol, err = solver.New(problem.Problem, problem.Tangent); err != nil {
			err = problem.Locate(err)
		}
	}
	old, accepted := r.accept(problem, sol, err)
	notify(s.changed)
	if old != nil {
		old.workers.Wait()
		old.release()
	}
	return accepted && r.ctx.Err() == nil
}

// accept makes r the current run, or records why not.
func (r *Run) accept(problem *setup.Setup, sol *solver.Solver, err error) (old *Run, accepted bool) {
	s := r.runner
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case r.ctx.Err() != nil:
		return nil, false
	case err != nil && r == s.current:
		s.fault = err
		return nil, false
	case err != nil:
		s.pending, s.refusal = nil, err
		r.cancel()
		return nil, false
	}
	if problem.K > 0 && r.controls.Goal == 0 {
		r.controls.Goal, r.controls.Playing = min(problem.K, MaxK), false
	}
	r.published = Snapshot{Run: r, Setup: problem, Solver: sol, Own: ownK(problem)}
	r.progress = solver.Progress{}
	if r == s.pending {
		old, s.current, s.pending = s.current, r, nil
		old.cancel()
		if s.refusal = r.refusal; r.refusal == nil {
			r.replaced, r.replacedK = old.published.Setup, old.published.K
		}
	}
	return old, true
}

// retreat opens the problem that r replaced again, paused where it was, and gives err as the refusal.
func (r *Run) retreat(err error) {
	s := r.runner
	s.mu.Lock()
	defer s.mu.Unlock()
	if before := r.replaced; before != nil && s.newest() == r {
		s.pending = s.newRun(Controls{Goal: r.replacedK, Speed: r.controls.Speed, Tol: r.controls.Tol}, func() (*setup.Setup, error) { return before, nil })
		s.pending.refusal = err
	}
}

// release frees an ended run's solver, since a view may still hold the run.
func (r *Run) release() {
	r.runner.mu.Lock()
	defer r.runner.mu.Unlock()
	r.published = Snapshot{}
}

// spawn starts a goroutine of the run, unless the run has ended. A panic in it
// becomes the runner's fault. The caller holds the runner's mutex, under
// which runs end too, so nothing starts once its end is being waited for.
func (r *Run) spawn(work func()) bool {
	if r.ctx.Err() != nil {
		return false
	}
	r.workers.Add(1)
	r.runner.workers.Go(func() {
		defer r.workers.Done()
		defer r.runner.catch()
		work()
	})
	return true
}

func (s *Runner) catch() {
	if cause := recover(); cause != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.fault = fmt.Errorf("internal fault: %v\n%s", cause, debug.Stack())
		notify(s.changed)
	}
}

// Poll returns the current run's latest snapshot, and, once, the reason why
// the last Open was refused. It makes the jobs forget earlier runs, so it is
// for the goroutine that drives them.
func (s *Runner) Poll() (snapshot *Snapshot, refusal error) {
	s.mu.Lock()
	latest := s.current.published
	latest.Progress, latest.Controls, latest.Opening = s.newest().progress, s.newest().controls, s.pending != nil
	latest.Lasting = s.lasting
	refusal, s.refusal = s.refusal, nil
	jobs := s.jobs
	s.mu.Unlock()
	for _, job := range jobs {
		job.forgetAllBut(latest.Run)
	}
	return &latest, refusal
}

// Fault returns why the runner cannot go on, if it cannot: a panic in one of
// its goroutines, or the refusal of its first problem.
func (s *Runner) Fault() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fault
}

// Wait blocks until there is something new to show, and reports whether the
// runner is still open. An idle runner never wakes it.
func (s *Runner) Wait() bool {
	select {
	case <-s.changed:
		return true
	case <-s.ctx.Done():
		return false
	}
}

// Linger blocks for the first moment of a new run, unless it has its forecast sooner. A small
// problem then appears whole, with no flicker of the stages on the way.
func (s *Runner) Linger() {
	const moment, look = 60 * time.Millisecond, 2 * time.Millisecond
	for {
		s.mu.Lock()
		r := s.newest()
		ready := r.published.Forecast != nil && r.published.Errors.Len() > 0
		s.mu.Unlock()
		if ready || time.Since(r.began) > moment {
			return
		}
		time.Sleep(look)
	}
}

// Close cancels all work, and returns when every goroutine has ended.
func (s *Runner) Close() {
	s.mu.Lock()
	s.cancel()
	s.mu.Unlock()
	s.workers.Wait()
}

// notify leaves a signal on a channel of capacity 1, unless one is there.
func notify(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
