package loop

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

const (
	floatBytes = 8
	// entryOverheadBytes is about the size of a tapeEntry without the contents of its vectors.
	entryOverheadBytes = 400
)

// Tape records the potentials of each round (a column step and a row step) for reverse mode. It stores only
// vectors, never a matrix.
//
// The tape uses checkpointing to save memory. The rounds are cut into segments, and only one segment is held at a
// time. Any other segment is recomputed from the checkpoint at its start.
type Tape struct {
	it            *Iterator
	segmentLength int
	checkpoints   []*State    // checkpoints[s] is the first iterate of segment s.
	entries       []tapeEntry // Round j is stored in entries[j % segmentLength].
	// last is the latest iterate in entries. The segment that contains this iterate is the segment held in memory.
	last *State
}

// tapeEntry holds the potentials x_j, y_j and x_{j+1} of one round j of the iteration. All three share the same
// gauge, which is the constant moved between x and y.
type tapeEntry struct {
	rows     recordedHalf // rows holds x_j.
	cols     recordedHalf // cols holds y_j.
	nextRows recordedHalf // nextRows holds x_{j+1}.
	gauge    float64      // gauge is the constant added to x and taken from y.
}

// recordedHalf is the part of a Half that reverse mode needs.
type recordedHalf struct {
	potential []float64 // potential is f.
	// logExcess is f minus the potential before damping and over-relaxation. It is nil unless the loop is damped or
	// over-relaxed.
	logExcess []float64
}

// copyFrom records the result of a half step, reusing the existing storage.
func (r *recordedHalf) copyFrom(step *HalfStep) {
	r.potential = append(r.potential[:0], step.Potential...)
	r.logExcess = append(r.logExcess[:0], step.LogExcess...)
}

func (r recordedHalf) toHalf() Half {
	return Half{Potential: slices.Clone(r.potential), LogExcess: slices.Clone(r.logExcess)}
}

// plainPotential returns ξ, the potential before damping and over-relaxation.
func (r recordedHalf) plainPotential() []float64 {
	if r.logExcess == nil {
		return r.potential
	}
	xi := slices.Clone(r.potential)
	floats.Sub(xi, r.logExcess)
	return xi
}

// softmaxPotentials returns the potentials that reproduce the softmax inside this entry's half step on the given
// side. With these potentials, each row (or column) of the plan is proportional to that softmax. For the given
// side, the result is the potential before damping and over-relaxation. For the other side, it is the potential
// that the step read.
func (e tapeEntry) softmaxPotentials(side vec.Side) vec.Pair {
	if side == rows {
		return vec.Pair{e.nextRows.plainPotential(), e.cols.potential}
	}
	return vec.Pair{e.rows.potential, e.cols.plainPotential()}
}

// NewTape returns a tape for about iters iterations. The iterator must be at K = 0. The tape holds one segment of
// consecutive iterations in memory, and keeps a checkpoint for each segment. A segment is as long as budgetBytes
// allows, but covers at least 2√iters iterations, so that there are few checkpoints.
func (it *Iterator) NewTape(iters, budgetBytes int) (*Tape, error) {
	n, m := it.Problem.Dims()
	floatsPerEntry := 2*n + m
	if it.nextRows.adjustment != nil {
		floatsPerEntry *= 2
	}
	withinBudget := budgetBytes / (floatBytes*floatsPerEntry + entryOverheadBytes)
	t := &Tape{
		it:            it,
		segmentLength: max(1, withinBudget, 2*int(math.Sqrt(float64(iters)))),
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
	entriesNeeded := min(k+1, t.segmentLength)
	t.entries = slices.Grow(t.entries, max(0, entriesNeeded-len(t.entries)))
	err := t.it.StepTo(ctx, k, t.recordRound)
	t.last = t.it.State()
	return err
}

// recordRound stores the iterator's current round. It adds a checkpoint if the round starts a new segment.
func (t *Tape) recordRound() {
	it := t.it
	round := it.round()
	if round == t.segmentLength*len(t.checkpoints) {
		t.checkpoints = append(t.checkpoints, it.State())
	}
	index := round % t.segmentLength
	if index == len(t.entries) {
		t.entries = append(t.entries, tapeEntry{})
	}
	it.updateAllPotentials()
	entry := &t.entries[index]
	entry.rows.copyFrom(it.current[rows])
	entry.cols.copyFrom(it.current[cols])
	entry.nextRows.copyFrom(it.nextRows)
	entry.gauge = it.gauge
}

// holds reports whether the potentials of the given round (iteration) are in t.entries, so that they can be read
// without taking any steps.
func (t *Tape) holds(round int) bool {
	lastRound := t.it.Problem.Order.round(t.last.K)
	return round <= lastRound && round/t.segmentLength == lastRound/t.segmentLength
}

// entry returns the potentials of the given round (iteration). If the round is not in memory, this method
// recomputes it, which may rebuild the iterator's kernel. If the loop diverges before that round, the result is
// empty, and t.holds(round) remains false.
func (t *Tape) entry(ctx context.Context, round int) (tapeEntry, error) {
	if !t.holds(round) {
		if err := t.recompute(ctx, round); err != nil {
			return tapeEntry{}, err
		}
		if !t.holds(round) {
			return tapeEntry{}, nil
		}
	}
	return t.entries[round%t.segmentLength], nil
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
	rowHalf := entry.rows
	if p.Order.LastSide(k) == rows {
		rowHalf = entry.nextRows
	}
	st := &State{
		Problem:          p,
		K:                k,
		Gauge:            entry.gauge,
		Halves:           [2]Half{rowHalf.toHalf(), entry.cols.toHalf()},
		lastStepAdjusted: t.it.adjustedAt(k),
	}
	// The kernel absorbs the whole of each potential, so the scalings equal the weights.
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
