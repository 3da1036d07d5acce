package solver

import (
	"context"
	"math"
)

// tape keeps the potentials of the iterates for a reverse sweep: vectors only.
// It holds one segment of them, and a checkpoint at the start of each segment.
type tape struct {
	it          *Iterator
	length      int // of a segment
	checkpoints []*State
	entries     []tapeEntry // entries[k % length] is iterate k
}

type tapeEntry struct {
	f, g  []float64
	gauge float64
}

// segmentLength fits the budget, unless the checkpoints would then outgrow it.
func segmentLength(p *instance, settings GradSettings) int {
	return max(1, settings.TapeBytes/(8*(p.n+p.m)+96), 2*int(math.Sqrt(float64(settings.Iters))))
}

// newTape starts a tape on an iterator at k = 0.
func newTape(it *Iterator, settings GradSettings) *tape {
	t := &tape{it: it, length: segmentLength(it.kernel.instance, settings)}
	t.record()
	return t
}

// record keeps the iterator's current iterate.
func (t *tape) record() {
	slot := t.it.k % t.length
	if t.it.k == t.length*len(t.checkpoints) {
		t.checkpoints = append(t.checkpoints, t.it.State())
	}
	if slot == len(t.entries) {
		t.entries = append(t.entries, tapeEntry{f: make([]float64, t.it.kernel.n), g: make([]float64, t.it.kernel.m)})
	}
	t.entries[slot].gauge = t.it.gauge
	t.it.potentials(t.entries[slot].f, t.entries[slot].g)
}

// replay computes the segment that ends at iterate last again. It overwrites the kernel.
func (t *tape) replay(ctx context.Context, last int) error {
	start := t.checkpoints[last/t.length]
	t.it.Restore(start)
	copy(t.entries[0].f, start.f)
	copy(t.entries[0].g, start.g)
	t.entries[0].gauge = start.gauge
	return t.it.stepTo(WithProgress(ctx, nil), last, t.record)
}
