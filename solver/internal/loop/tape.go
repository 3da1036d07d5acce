package loop

import (
	"context"
	"math"

	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Tape keeps the potentials of the iterates for a reverse sweep: vectors only.
// It holds one segment of them, and a checkpoint at the start of each segment.
type Tape struct {
	it          *Iterator
	length      int // of a segment
	checkpoints []*State
	entries     []tapeEntry // entries[k % length] is iterate k
}

type tapeEntry struct {
	potentials vec.Pair
	gauge      float64
}

// Record steps from K = 0 to iters. Its segments fit the budget of bytes,
// unless the checkpoints would then outgrow it.
func (it *Iterator) Record(ctx context.Context, iters, budget int) (*Tape, error) {
	n, m := it.Problem.Dims()
	t := &Tape{it: it, length: max(1, budget/(8*(n+m)+96), 2*int(math.Sqrt(float64(iters))))}
	if err := memory.Check(min(iters, t.length), n+m); err != nil {
		return nil, err
	}
	t.record()
	return t, it.StepTo(ctx, iters, t.record)
}

// record keeps the iterator's current iterate.
func (t *Tape) record() {
	slot := t.it.K % t.length
	if t.it.K == t.length*len(t.checkpoints) {
		t.checkpoints = append(t.checkpoints, t.it.State())
	}
	if slot == len(t.entries) {
		t.entries = append(t.entries, tapeEntry{potentials: vec.NewPair(t.it.Problem.Dims())})
	}
	t.entries[slot].gauge = t.it.gauge
	for side, potential := range t.it.potentials() {
		copy(t.entries[slot].potentials[side], potential)
	}
}

// replay computes the segment that ends at iterate last again. It overwrites the kernel.
func (t *Tape) replay(ctx context.Context, last int) error {
	t.it.Restore(t.checkpoints[last/t.length])
	t.record()
	return t.it.StepTo(progress.With(ctx, nil), last, t.record)
}
