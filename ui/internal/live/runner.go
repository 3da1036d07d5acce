// Package live runs the solver behind the dashboard. The dashboard sends commands, which never block, and reads
// immutable snapshots of the run. Expensive work runs in the background, and is cancelled when the problem changes.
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

// Runner manages the dashboard's Sinkhorn runs in the background. It holds the current run, and at most one pending
// run that will replace it. Its methods are safe to call from any goroutine. Only Wait, WaitForStartUp and Close
// block.
type Runner struct {
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	changed chan struct{}
	// lasting is a special run that owns the background work that must continue when another transport problem is
	// opened.
	lasting *Run
	// opening is a lock that lets only one problem be prepared at a time, which limits the memory in use.
	opening chan struct{}

	mu                      sync.Mutex
	first, current, pending *Run
	refusal                 error       // refusal says why the last Open failed.
	fatal                   error       // fatal says why the runner cannot go on.
	jobs                    []forgetter // jobs lists every Job that has started work.
}

// Run holds the state of Sinkhorn's algorithm on one transport problem, within a Runner. A Run lasts from when its
// problem is opened until another problem replaces it.
type Run struct {
	runner  *Runner
	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	wake    chan struct{}
	began   time.Time

	// The runner's mutex guards the fields below.
	controls  Controls
	published Snapshot
	progress  solver.Progress
	// replaced is the transport problem that was open before this run, or nil if there is no problem to go back to.
	// replacedK is the iteration that the earlier problem had reached. If this run cannot start, the runner reopens
	// the earlier problem.
	replaced  *setup.Setup
	replacedK int
	// refusal is set when this run reopens an earlier problem. It says why the newer problem could not start.
	refusal error
}

// NewRunner starts opening the first problem in the background, and returns at once. If the solver refuses the
// problem, the runner's FatalError method returns the reason.
func NewRunner(ctx context.Context, first *setup.Setup, controls Controls) *Runner {
	s := &Runner{changed: make(chan struct{}, 1), opening: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(ctx)
	s.lasting = &Run{runner: s, ctx: s.ctx}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current = s.newRun(controls, func() (*setup.Setup, error) { return first, nil })
	s.current.published = Snapshot{Run: s.current, Setup: first}
	s.first = s.current
	return s
}

// Open switches to a new transport problem, starting at iteration 0. build is called in the background to create
// the problem. Later commands apply to the new problem. If the new problem is refused, the current run continues
// unchanged and Poll returns the reason. A call to Open cancels any earlier call whose problem is still being
// prepared.
func (s *Runner) Open(build func() (*setup.Setup, error)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := s.newest().controls
	if s.pending != nil {
		s.pending.cancel()
	}
	s.pending = s.newRun(Controls{Playing: last.Playing, Speed: last.Speed, Tol: last.Tol}, build)
	s.refusal = nil
}

func (s *Runner) newRun(controls Controls, build func() (*setup.Setup, error)) *Run {
	r := &Run{runner: s, controls: controls, wake: make(chan struct{}, 1), began: time.Now()}
	r.ctx, r.cancel = context.WithCancel(s.ctx)
	r.spawn(func() {
		if !r.takeOver(build) {
			return
		}
		// play can still fail for lack of memory. It allocates the new run's arrays, which had to wait until the old run
		// had freed its own.
		if err := newPlayer(r).play(); err != nil {
			r.reopenPrevious(err)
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

// takeOver builds this run's solver, and reports whether this run may start. After a successful build, it cancels
// the previous run and waits for that run to end. This way, the two runs never hold large arrays at the same time.
func (r *Run) takeOver(build func() (*setup.Setup, error)) bool {
	s := r.runner
	select {
	case s.opening <- struct{}{}:
		defer func() { <-s.opening }()
	case <-r.ctx.Done():
		return false
	}
	if r.ctx.Err() != nil {
		return false
	}
	problem, err := build()
	if err == nil {
		problem, err = problem.PickItem(r.contextWithProgress())
	}
	var sol *solver.Solver
	if err == nil && r.ctx.Err() == nil {
		sol, err = solver.NewContext(r.ctx, problem.Problem, problem.Tangent)
		if err != nil {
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

// accept makes r the runner's current run, and returns the previous run. A non-nil err means that r could not be
// set up. accept then records err, and keeps the current run.
func (r *Run) accept(problem *setup.Setup, sol *solver.Solver, err error) (old *Run, accepted bool) {
	s := r.runner
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case r.ctx.Err() != nil:
		return nil, false
	case err != nil && r == s.current:
		s.fatal = err
		return nil, false
	case err != nil:
		s.pending, s.refusal = nil, err
		r.cancel()
		return nil, false
	}
	if problem.K > 0 && r.controls.Goal == 0 {
		r.controls.Goal, r.controls.Playing = min(problem.K, MaxK), false
	}
	r.published = Snapshot{Run: r, Setup: problem, Solver: sol, UserLoop: userK(problem)}
	r.progress = solver.Progress{}
	if r == s.pending {
		old = s.current
		old.cancel()
		s.current, s.pending = r, nil
		s.refusal = r.refusal
		if r.refusal == nil {
			r.replaced, r.replacedK = old.published.Setup, old.published.K
		}
	}
	return old, true
}

// reopenPrevious goes back to the previous transport problem when the new run r cannot start. The previous problem
// is reopened, paused at the iteration that it had reached. err says why r could not start, and Runner.Poll passes
// it on to the user.
func (r *Run) reopenPrevious(err error) {
	s := r.runner
	s.mu.Lock()
	defer s.mu.Unlock()
	previous := r.replaced
	if previous == nil || s.newest() != r {
		return
	}
	controls := Controls{Goal: r.replacedK, Speed: r.controls.Speed, Tol: r.controls.Tol}
	s.pending = s.newRun(controls, func() (*setup.Setup, error) { return previous, nil })
	s.pending.refusal = err
}

// release drops an ended run's snapshot. That frees the solver's memory even if a view still points to the run.
func (r *Run) release() {
	r.runner.mu.Lock()
	defer r.runner.mu.Unlock()
	r.published = Snapshot{}
}

// spawn calls the given function on a new goroutine. It returns false, and starts nothing, if the run has been
// cancelled. A panic in the function becomes the runner's fatal error.
//
// The caller must hold the runner's mutex, which is also held while a run is cancelled. This stops new work from
// starting while another goroutine waits for the cancelled run to end.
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
		s.fatal = fmt.Errorf("internal fault: %v\n%s", cause, debug.Stack())
		notify(s.changed)
	}
}

// Poll returns the current run's latest snapshot. After a call to Open fails, the next Poll also returns the
// reason.
//
// Call Poll from the goroutine that uses the background jobs, because it discards the results that those jobs hold
// for earlier runs.
func (s *Runner) Poll() (snapshot *Snapshot, refusal error) {
	s.mu.Lock()
	latest := s.current.published
	latest.Progress = s.newest().progress
	latest.Controls = s.newest().controls
	latest.Opening = s.pending != nil
	latest.Lasting = s.lasting
	refusal, s.refusal = s.refusal, nil
	jobs := s.jobs
	s.mu.Unlock()
	for _, job := range jobs {
		job.forgetAllBut(latest.Run)
	}
	return &latest, refusal
}

// FatalError returns the error that has permanently stopped the runner, or nil. The error is either a panic in one
// of the runner's goroutines, or the reason why the first problem was refused.
func (s *Runner) FatalError() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fatal
}

// Wait blocks until there is something new to show, and reports whether the
// runner is still open. While the runner is idle, Wait uses no processor time.
func (s *Runner) Wait() bool {
	select {
	case <-s.changed:
		return true
	case <-s.ctx.Done():
		return false
	}
}

// WaitForStartUp blocks until the newest run has computed its error forecast, or until 60 ms after that run began.
// A small problem is ready within that time, so the first screen is complete and does not flicker through the
// stages of the set-up.
func (s *Runner) WaitForStartUp() {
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

// notify sends on a channel of capacity 1 without blocking. It does nothing if a signal is already waiting.
func notify(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
