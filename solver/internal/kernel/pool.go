package kernel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Waking a thread takes about as long as a whole pass over a million entries, so waits begin by spinning.
const (
	spinLimit  = 300 * time.Microsecond // then a helper exits, and the caller sleeps
	yieldAfter = 60 * time.Microsecond  // from then on other goroutines get the core if they want it
)

// coresAtStart caps a pool. A program may raise GOMAXPROCS later to keep its interface responsive, which adds no cores.
var coresAtStart = runtime.GOMAXPROCS(0)

// pool runs a function on every chunk, on the calling goroutine and on helpers that exit soon after the last pass.
//
// Each worker starts on its own share of the chunks, which its cache may still hold, and then takes any that
// nobody has begun. So a pass never waits for a helper that the scheduler has not started.
type pool struct {
	bounds  []int
	helpers []helper

	f        func(chunk, lo, hi int)
	pass     atomic.Uint64   // counts the passes; raising it publishes f
	claimed  []atomic.Uint64 // for each chunk, the last pass in which a worker took it
	workers  []int           // for each chunk, the one that took it
	pending  atomic.Int64    // chunks of this pass that are not finished
	finished chan struct{}   // receives one value when pending falls to zero
	fault    atomic.Pointer[any]
}

type helper struct {
	alive atomic.Bool
	serve func() // bound once, so that starting it does not allocate
}

func newPool(bounds []int) *pool {
	chunks := len(bounds) - 1
	p := &pool{
		bounds:   bounds,
		helpers:  make([]helper, min(chunks, runtime.GOMAXPROCS(0), coresAtStart)-1),
		claimed:  make([]atomic.Uint64, chunks),
		workers:  make([]int, chunks),
		finished: make(chan struct{}, 1),
	}
	for h := range p.helpers {
		p.helpers[h].serve = func() { p.serve(h) }
	}
	return p
}

func (p *pool) run(f func(chunk, lo, hi int)) {
	if len(p.claimed) == 1 {
		f(0, p.bounds[0], p.bounds[1])
		return
	}
	p.f = f
	p.pending.Store(int64(len(p.claimed)))
	pass := p.pass.Add(1)
	for h := range p.helpers {
		if p.helpers[h].alive.CompareAndSwap(false, true) {
			go p.helpers[h].serve()
		}
	}
	p.work(len(p.helpers), pass)
	spin(func() bool { return len(p.finished) > 0 })
	<-p.finished
	p.f = nil
	if fault := p.fault.Swap(nil); fault != nil {
		panic(*fault)
	}
}

func (p *pool) serve(h int) {
	var done uint64
	for spin(func() bool { return p.pass.Load() != done }) {
		done = p.pass.Load()
		p.work(h, done)
	}
	p.helpers[h].alive.Store(false)
}

// work runs the chunks of a pass that this worker can claim. A helper that comes too late claims none.
func (p *pool) work(worker int, pass uint64) {
	chunks, workers := len(p.claimed), len(p.helpers)+1
	lo, hi := worker*chunks/workers, (worker+1)*chunks/workers
	for visit := range chunks {
		// Its own share upwards, then the others downwards, to meet their owners head on.
		chunk := lo + visit
		if chunk >= hi {
			chunk = (lo - 1 - (chunk - hi) + chunks) % chunks
		}
		// Every other pass goes through a share backwards, and so starts on what the last one left in cache.
		if pass%2 == 0 {
			chunk = p.mirror(chunk)
		}
		if p.claimed[chunk].CompareAndSwap(pass-1, pass) {
			p.workers[chunk] = worker
			p.runChunk(chunk)
		}
	}
}

// mirror returns the chunk that is as far from the end of its worker's share as this one is from the start.
func (p *pool) mirror(chunk int) int {
	chunks, workers := len(p.claimed), len(p.helpers)+1
	owner := ((chunk+1)*workers - 1) / chunks
	return owner*chunks/workers + (owner+1)*chunks/workers - 1 - chunk
}

func (p *pool) runChunk(chunk int) {
	defer func() {
		if fault := recover(); fault != nil {
			p.fault.CompareAndSwap(nil, new(fault))
		}
		if p.pending.Add(-1) == 0 {
			p.finished <- struct{}{}
		}
	}()
	p.f(chunk, p.bounds[chunk], p.bounds[chunk+1])
}

// spin reports whether ready became true within spinLimit.
func spin(ready func() bool) bool {
	start := time.Now()
	for !ready() {
		switch waited := time.Since(start); {
		case waited > spinLimit:
			return false
		case waited > yieldAfter:
			runtime.Gosched()
		}
		for try := 0; try < 8 && !ready(); try++ {
			relax()
		}
	}
	return true
}
