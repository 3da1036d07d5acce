package live

import (
	"context"
	"slices"
	"sync"
	"time"

	"sinkscope/solver"
)

// Work computes a value in the background. It may publish partial values before the final one.
// It must not change a value after publishing it.
type Work[V any] func(ctx context.Context, publish func(V)) error

// Once turns a function into Work that publishes the function's result, or returns its error.
func Once[V any](compute func(context.Context) (V, error)) Work[V] {
	return func(ctx context.Context, publish func(V)) error {
		value, err := compute(ctx)
		if err == nil {
			publish(value)
		}
		return err
	}
}

// Result is the current state of a background Job: its latest value, its progress and any error.
type Result[V any] struct {
	Value    V
	Has      bool // Has reports whether Value is set. The value may be partial.
	Busy     bool // Busy reports whether the work is still running.
	Err      error
	Progress solver.Progress
}

// Job runs one kind of background work, such as finding a view's spectrum. A key identifies the work's inputs.
// A Job does one piece of work at a time, and never returns a result that belongs to another run.
// The zero Job is ready to use. Call its methods from one goroutine.
type Job[K comparable, V any] struct {
	mu     sync.Mutex
	run    *Run
	key    K
	result Result[V]
	active *attempt // active is the work for key, or nil if there is none.
	last   *attempt // last is the work that started most recently. New work waits for it to end.
	// behind is true if Follow has been called with a new key, but the work for that key has not started yet.
	behind bool
}

// attempt is a single execution of a Job's work. Its channel is closed when the execution finishes.
type attempt struct {
	cancel context.CancelFunc
	ended  chan struct{}
}

// Want makes sure that the work for key is done or under way. Work for any
// other key is cancelled, and its result dropped.
func (j *Job[K, V]) Want(run *Run, key K, work Work[V]) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.active == nil || j.run != run || j.key != key {
		j.result = Result[V]{}
		j.start(run, key, work, false)
	}
}

// Follow requests background work for a key that keeps changing, such as the iteration number. Work that is already
// running for an earlier key is allowed to finish, and its result is kept until a new result is ready.
//
// If rest is true, the job sleeps after each piece of work, for twice as long as that work took. This leaves
// processor time for the Sinkhorn run.
func (j *Job[K, V]) Follow(run *Run, key K, rest bool, work Work[V]) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.run != run {
		j.result = Result[V]{}
	}
	j.behind = j.active == nil || j.run != run || j.key != key
	if j.behind && !j.result.Busy {
		j.start(run, key, work, rest)
	}
}

// Stop cancels unfinished work. A finished result is kept.
func (j *Job[K, V]) Stop() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.behind = false
	if j.result.Busy {
		j.active.cancel()
		j.active = nil
		j.result.Busy = false
	}
}

// Result returns the job's current result. It returns a zero Result if the job's work belongs to a different run.
func (j *Job[K, V]) Result(run *Run) Result[V] {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.run != run {
		return Result[V]{}
	}
	result := j.result
	result.Busy = result.Busy || j.behind
	return result
}

// forgetter lets the runner keep one list of Jobs whose type parameters differ.
type forgetter interface{ forgetAllBut(run *Run) }

// forgetAllBut drops the job's result, so that the arrays of an earlier transport problem can be freed. It keeps a
// result that belongs to the given run. It also keeps a result that belongs to runner.lasting, the run for work
// that outlives the current problem.
func (j *Job[K, V]) forgetAllBut(run *Run) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.run != run && j.run != run.runner.lasting {
		j.forget()
	}
}

// Drop cancels the work and forgets its result.
func (j *Job[K, V]) Drop() {
	j.Stop()
	j.mu.Lock()
	defer j.mu.Unlock()
	j.forget()
}

func (j *Job[K, V]) forget() {
	var none K
	j.run = nil
	j.key = none
	j.result = Result[V]{}
	j.active = nil
	j.behind = false
}

// start cancels the job's earlier work, and starts the new work once the earlier work has ended. The caller must
// hold j.mu.
func (j *Job[K, V]) start(run *Run, key K, work Work[V], rest bool) {
	before := j.last
	if before != nil {
		before.cancel()
	}
	ctx, cancel := context.WithCancel(run.ctx)
	this := &attempt{cancel, make(chan struct{})}
	update := func(change func(*Result[V])) {
		j.mu.Lock()
		defer j.mu.Unlock()
		if j.active == this && ctx.Err() == nil {
			change(&j.result)
			notify(run.runner.changed)
		}
	}
	run.runner.mu.Lock()
	defer run.runner.mu.Unlock()
	if !slices.Contains(run.runner.jobs, forgetter(j)) {
		run.runner.jobs = append(run.runner.jobs, j)
	}
	started := run.spawn(func() {
		defer close(this.ended)
		defer cancel()
		if before != nil {
			<-before.ended
		}
		perform(ctx, work, rest, update)
	})
	if started {
		j.last = this
	}
	j.run = run
	j.key = key
	j.active = this
	j.behind = false
	j.result = Result[V]{Value: j.result.Value, Has: j.result.Has, Busy: true}
}

func perform[V any](ctx context.Context, work Work[V], rest bool, update func(func(*Result[V]))) {
	if ctx.Err() != nil {
		return
	}
	start := time.Now()
	watched := solver.WithProgress(ctx, func(p solver.Progress) {
		update(func(r *Result[V]) { r.Progress = p })
	})
	err := work(watched, func(v V) {
		update(func(r *Result[V]) { r.Value, r.Has = v, true })
	})
	if rest {
		select {
		case <-time.After(2 * time.Since(start)):
		case <-ctx.Done():
		}
	}
	update(func(r *Result[V]) { r.Busy, r.Err = false, err })
}
