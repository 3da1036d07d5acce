package loop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
)

// Tape records the potentials of each round (a column step and a row step) for reverse mode. It stores only
// vectors, never a matrix.
//
// The tape uses checkpointing to save memory. The rounds are cut into segments, and only one segment is held at a
// time. Any other segment is recomputed from the checkpoint at its start.
type Tape struct {
	it            *Iterator
	segmentLength int
	checkpoints   []*State // checkpoints[s] is the first iterate of segment s.
	// entries holds the segment that is in memory. Round j has the index j % segmentLength.
	entries tapeStore
	// last is the latest iterate in entries. It identifies the segment that is in memory.
	last *State
}

// NewTape returns a tape for about iters iterations. The iterator must be at K = 0. The tape holds one segment of
// consecutive iterations in memory, and keeps a checkpoint for each segment. A segment is as long as budgetBytes
// allows, but covers at least 2√iters iterations, so that there are few checkpoints.
func (it *Iterator) NewTape(iters, budgetBytes int) (*Tape, error) {
	entries := newTapeStore(it, iters+1)
	floatsPerEntry := entries.floatsPerEntry()
	withinBudget := budgetBytes / (floatBytes * floatsPerEntry)
	t := &Tape{
		it:            it,
		segmentLength: max(1, withinBudget, 2*int(math.Sqrt(float64(iters)))),
		entries:       entries,
		last:          it.State(),
	}
	if err := memory.Check(min(iters, t.segmentLength), floatsPerEntry); err != nil {
		return nil, err
	}
	t.recordRound()
	return t, nil
}

// Record steps from the last recorded iterate to iterate k, and records the potentials after each step. It leaves
// the iterator at iterate k.
func (t *Tape) Record(ctx context.Context, k int) error {
	if t.it.snapshot != t.last || !t.it.hasKernelOf(t.last) {
		t.it.Restore(t.last)
	}
	err := t.it.StepTo(ctx, k, t.recordRound)
	t.last = t.it.State()
	return err
}

// recordRound saves the iterator's current potentials on the tape. If this round (iteration) starts a new segment
// of the tape, it also saves a checkpoint.
func (t *Tape) recordRound() {
	it := t.it
	round := it.round()
	if round == t.segmentLength*len(t.checkpoints) {
		t.checkpoints = append(t.checkpoints, it.State())
	}
	it.updateAllPotentials()
	t.entries.at(round % t.segmentLength).copyFrom(it)
}

// holds reports whether the potentials of the given round (iteration) are in t.entries, so that they can be read
// without taking any steps.
func (t *Tape) holds(round int) bool {
	lastRound := t.it.Problem.Order.round(t.last.K)
	return round <= lastRound && round/t.segmentLength == lastRound/t.segmentLength
}

// entry returns the potentials of the given round (iteration). It recomputes a round that is not in memory, which
// may rebuild the iterator's kernel.
//
// If the loop diverges before that round, the result is empty, and t.holds(round) remains false.
func (t *Tape) entry(ctx context.Context, round int) (tapeEntry, error) {
	if !t.holds(round) {
		if err := t.recompute(ctx, round); err != nil {
			return tapeEntry{}, err
		}
		if !t.holds(round) {
			return tapeEntry{}, nil
		}
	}
	return t.entries.at(round % t.segmentLength), nil
}

// recompute runs the loop up to a round (iteration) that is not in memory. It starts from the nearest checkpoint
// before that round, or from the last recorded iterate if that iterate is nearer.
func (t *Tape) recompute(ctx context.Context, round int) error {
	order := t.it.Problem.Order
	checkpoint := t.checkpoints[min(round/t.segmentLength, len(t.checkpoints)-1)]
	if checkpoint.K > t.last.K || round < order.round(t.last.K) {
		t.last = checkpoint
		t.it.Restore(checkpoint)
		t.recordRound()
	}
	k := round + 1 - order.round(1)
	return t.Record(ctx, k)
}

// State returns iterate k, to within rounding, and rebuilds the iterator's kernel at that iterate's potentials. It
// takes steps only if the iterate's potentials are not in memory. If the loop diverges before iterate k, State
// returns the iterate at which it diverged.
func (t *Tape) State(ctx context.Context, k int) (*State, error) {
	p := t.it.Problem
	round := p.Order.round(k)
	entry, err := t.entry(progress.With(ctx, nil), round)
	if err != nil {
		return nil, err
	}
	if !t.holds(round) {
		return t.last, nil
	}
	rowHalf := entry.rows()
	if p.Order.LastSide(k) == rows {
		rowHalf = entry.nextRows()
	}
	st := &State{
		Problem:          p,
		K:                k,
		Gauge:            entry.gauge(),
		Halves:           [2]Half{rowHalf.toHalf(), entry.cols().toHalf()},
		lastStepAdjusted: t.it.adjustedAt(k),
	}
	// A scaling is weight · exp(potential − absorbed). The kernel absorbs the whole of each potential here, so the
	// scalings equal the weights.
	for side, weights := range p.Weights {
		st.Absorbed[side] = st.Halves[side].Potential
		st.Halves[side].Scaling = weights
	}
	t.it.Kernel.Absorb(p.Logits, st.Absorbed)
	st.RowSums = make([]float64, len(p.Weights[rows]))
	t.it.Kernel.Apply(rows, st.RowSums, p.Weights[cols])
	floats.Mul(st.RowSums, p.Weights[rows])
	return st, nil
}
