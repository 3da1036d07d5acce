package kernel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// These constants control busy-waiting. A goroutine that must wait always spins first, because waking a sleeping
// thread takes about as long as processing a million matrix entries.
const (
	// spinLimit is the longest time for which a waiting goroutine spins. After that, an idle helper goroutine exits,
	// and a caller that is waiting for results goes to sleep.
	spinLimit = 300 * time.Microsecond
	// yieldAfter is how long a waiting goroutine spins before it starts to yield its core to other goroutines.
	yieldAfter = 60 * time.Microsecond
	// pausesPerClockRead is how many times a spinning wait pauses between two readings of the clock.
	pausesPerClockRead = 8
)

// coresAtStart is the value of GOMAXPROCS at start-up, and limits the number of workers in a pool. A program may
// raise GOMAXPROCS later to keep its user interface responsive, but doing so adds no cores.
var coresAtStart = runtime.GOMAXPROCS(0)

// pool runs a function on every chunk of a matrix's rows; one such run is called a pass. The workers are the
// calling goroutine and some helper goroutines, which exit soon after the last pass.
//
// Each worker starts with its own share of the chunks, whose data may still be in that worker's cache. The worker
// then takes any chunk that no other worker has started. So a pass never waits for a helper that the scheduler has
// not yet run.
type pool struct {
	bounds  []int // bounds holds the first row of each chunk, followed by the number of rows.
	helpers []helper

	f        func(chunk, lo, hi int)
	pass     atomic.Uint64       // pass counts the passes. Incrementing it tells the helpers that f is ready.
	claimed  []atomic.Uint64     // claimed[c] is the number of the last pass in which a worker took chunk c.
	workerOf []int               // workerOf[c] is the worker that last took chunk c.
	pending  atomic.Int64        // pending counts the unfinished chunks of the current pass.
	finished chan struct{}       // finished receives one value when pending falls to zero.
	panicked atomic.Pointer[any] // panicked holds the value of the first panic in the current pass.
}

func newPool(bounds []int) *pool {
	chunks := len(bounds) - 1
	workers := min(chunks, runtime.GOMAXPROCS(0), coresAtStart)
	p := &pool{
		bounds:   bounds,
		helpers:  make([]helper, workers-1),
		claimed:  make([]atomic.Uint64, chunks),
		workerOf: make([]int, chunks),
		finished: make(chan struct{}, 1),
	}
	for h := range p.helpers {
		p.helpers[h].pool = p
		p.helpers[h].worker = h
	}
	return p
}

// run calls f on every chunk, and returns when all of the calls have finished.
func (p *pool) run(f func(chunk, lo, hi int)) {
	if len(p.claimed) == 1 {
		f(0, p.bounds[0], p.bounds[1])
		return
	}
	p.f = f
	p.pending.Store(int64(len(p.claimed)))
	pass := p.pass.Add(1)
	for h := range p.helpers {
		p.helpers[h].summon()
	}
	p.work(len(p.helpers), pass) // The calling goroutine is the last worker.
	spinUntil(func() bool { return len(p.finished) > 0 })
	<-p.finished
	p.f = nil
	if value := p.panicked.Swap(nil); value != nil {
		panic(*value)
	}
}

// work makes one worker claim and run as many chunks of rows as it can. pass is the sequence number of the current
// parallel loop. A worker that arrives after every chunk has been claimed does nothing.
func (p *pool) work(worker int, pass uint64) {
	chunks, workers := len(p.claimed), len(p.helpers)+1
	lo, hi := worker*chunks/workers, (worker+1)*chunks/workers
	for visit := range chunks {
		// The worker first takes its own chunks in ascending order. It then steals other workers' chunks in descending
		// order, so that it starts with the chunks that those workers would reach last.
		chunk := lo + visit
		if chunk >= hi {
			chunk = (lo - 1 - (chunk - hi) + chunks) % chunks
		}
		// On every second pass, each worker takes its chunks in reverse order, so that it starts with the rows that are
		// still in its cache.
		if pass%2 == 0 {
			chunk = p.mirror(chunk)
		}
		if p.claimed[chunk].CompareAndSwap(pass-1, pass) {
			p.workerOf[chunk] = worker
			p.runChunk(chunk)
		}
	}
}

// mirror maps a chunk's index to the index at the opposite position in the same worker's range. Each worker owns a
// contiguous range of chunks, so the worker's first chunk maps to its last.
func (p *pool) mirror(chunk int) int {
	chunks, workers := len(p.claimed), len(p.helpers)+1
	owner := ((chunk+1)*workers - 1) / chunks
	first := owner * chunks / workers
	last := (owner+1)*chunks/workers - 1
	return first + last - chunk
}

// runChunk calls p.f on one chunk. If p.f panics, runChunk saves the panic's value, so that p.run can panic again
// on the goroutine that started the work.
func (p *pool) runChunk(chunk int) {
	defer func() {
		if value := recover(); value != nil {
			p.panicked.CompareAndSwap(nil, new(value))
		}
		if p.pending.Add(-1) == 0 {
			p.finished <- struct{}{}
		}
	}()
	p.f(chunk, p.bounds[chunk], p.bounds[chunk+1])
}

// spinUntil busy-waits until ready() is true, or until spinLimit has elapsed. It reports whether ready() became
// true.
func spinUntil(ready func() bool) bool {
	start := time.Now()
	for !ready() {
		waited := time.Since(start)
		if waited > spinLimit {
			return false
		}
		if waited > yieldAfter {
			runtime.Gosched()
		}
		for pauses := 0; pauses < pausesPerClockRead && !ready(); pauses++ {
			cpuPause()
		}
	}
	return true
}
