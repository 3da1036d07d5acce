package main

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// A time is the mean over a batch of calls, in the fastest batch. peers.py times NumPy's step the same way.
const (
	batches   = 40
	batchTime = 25 * time.Millisecond
)

// time returns the seconds for one call of each named work. Their batches alternate, so that they meet the same load.
func (b *bench) time(names []string) (map[string]float64, error) {
	works, seconds := map[string]func(){}, map[string]float64{}
	for _, name := range names {
		work, err := b.work(name)
		if err != nil {
			return nil, err
		}
		works[name], seconds[name] = work, math.Inf(1)
	}
	for range batches {
		for _, name := range names {
			seconds[name] = min(seconds[name], timeBatch(works[name]))
		}
	}
	return seconds, nil
}

func timeBatch(work func()) float64 {
	start := time.Now()
	for calls := 1.0; ; calls++ {
		work()
		if elapsed := time.Since(start); elapsed >= batchTime {
			return elapsed.Seconds() / calls
		}
	}
}

func (b *bench) work(name string) (func(), error) {
	switch name {
	case "step":
		it, err := b.iterate(0)
		return it.Step, err
	case "tracked":
		it, _, err := b.tracked(0)
		return it.Step, err
	case "read":
		return newRead(b.problem.Dims()), nil
	}
	return nil, fmt.Errorf("no work %q: give step, tracked or read", name)
}

// newRead returns a function that reads two n×m matrices once, as a step does, with one vector multiply-add for each
// pair of loads. It is a step's memory-bandwidth bound: the same cores, huge pages and order of chunks.
func newRead(n, m int) func() {
	team, first, second := kernel.NewTeam(n, m), kernel.NewMatrix(n, m), kernel.NewMatrix(n, m)
	for i := range n {
		// Pages that were never written would all be one page of zeros, which stays in cache.
		floats.AddConst(1, first.Row(i))
		floats.AddConst(1, second.Row(i))
	}
	read := func(_, lo, hi int) {
		kernel.Dot(first.Data[lo*first.Stride:hi*first.Stride], second.Data[lo*first.Stride:hi*first.Stride])
	}
	return func() { team.Each(read) }
}
