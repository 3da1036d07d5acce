package live

import (
	"context"
	"slices"
	"sync"
	"time"

	"sinkscope/solver"
)

// Work computes a value in the background. It may publish partial values
// before the last, and must not change one that it has published.
type Work[V any] func(ctx context.Context, publish func(V)) error

// Once returns the work that publishes one value, unless it fails.
func Once[V any](compute func(context.Context) (V, error)) Work[V] {
	return func(ctx context.Context, publish func(V)) error {
		value, err := compute(ctx)
		if err == nil {
			publish(value)
		}
		return err
	}
}

// Result is how far a Job has got.
type Result[V any] struct {
	Value    V
	Has      bool // Value is set, if only in part
	Busy     bool // more is to come
	Err      error
	Progress solver.Progress
}

// Job is one line of background work, such as a view's spectrum, for inputs
// named by a key. It does one piece of work at a time, and shows nothing from
// another run. The zero Job is ready, and is driven from one goroutine.
type Job[K comparable, V any] struct {
	mu     sync.Mutex
	run    *Run
	key    K
	result Result[V]
	active *attempt // the work for key; nil if there is none
	last   *attempt // the latest to start, which the next one waits for
	behind bool     // Follow was given a newer key than it has taken up
}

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

// Follow is Want for a key that keeps moving, such as k. Earlier work is left
// to finish, and its result stays until the next is in. With rest, the work
// then idles for twice as long as it took, to leave the cores to the run.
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
	if j.behind = false; j.result.Busy {
		j.active.cancel()
		j.active, j.result.Busy = nil, false
	}
}

// Result returns what the job has for the given run.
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

// forgetter is a Job of any type.
type forgetter interface{ forgetAllBut(run *Run) }

// forgetAllBut drops the result of any other run but the lasting one, which frees that problem's arrays.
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
	j.run, j.key, j.result, j.active, j.behind = nil, none, Result[V]{}, nil, false
}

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
	if run.spawn(func() {
		defer close(this.ended)
		defer cancel()
		if before != nil {
			<-before.ended
		}
		perform(ctx, work, rest, update)
	}) {
		j.last = this
	}
	j.run, j.key, j.active, j.behind = run, key, this, false
	j.result.Busy, j.result.Err, j.result.Progress = true, nil, solver.Progress{}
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
