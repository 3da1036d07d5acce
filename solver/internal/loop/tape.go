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

// Tape keeps the potentials of the rounds for reverse sweeps: vectors only.
// It holds one segment of them, and a checkpoint at the start of each segment.
type Tape struct {
	it          *Iterator
	length      int // of a segment
	checkpoints []*State
	entries     []tapeEntry // entries[j % length] is round j
	last        *State      // the entries run from the start of its segment up to its round
}

// tapeEntry holds x_j, y_j and x_{j+1}, in one gauge.
type tapeEntry struct {
	halves [3]Half // Potential and Miss alone
	gauge  float64
}

// NewTape returns the tape of an iterator at K = 0, for about that many iterations.
// Its segments fit the budget of bytes, unless the checkpoints would then outgrow it.
func (it *Iterator) NewTape(iters, budget int) (*Tape, error) {
	n, m := it.Problem.Dims()
	size := 2*n + m
	if it.next.bend != nil {
		size *= 2
	}
	t := &Tape{it: it, length: max(1, budget/(8*size+400), 2*int(math.Sqrt(float64(iters)))), last: it.State()}
	if err := memory.Check(min(iters, t.length), size); err != nil {
		return nil, err
	}
	t.record()
	return t, nil
}

// Record steps on to iterate k, from the last one recorded, and leaves the iterator there.
func (t *Tape) Record(ctx context.Context, k int) error {
	if t.it.state != t.last || !t.it.absorbs(t.last) {
		t.it.Restore(t.last)
	}
	t.entries = slices.Grow(t.entries, max(0, min(k+1, t.length)-len(t.entries)))
	err := t.it.StepTo(ctx, k, t.record)
	t.last = t.it.State()
	return err
}

// record keeps the iterator's current round.
func (t *Tape) record() {
	it, round := t.it, t.it.round()
	if round == t.length*len(t.checkpoints) {
		t.checkpoints = append(t.checkpoints, it.State())
	}
	if round%t.length == len(t.entries) {
		t.entries = append(t.entries, tapeEntry{})
	}
	entry := &t.entries[round%t.length]
	it.settle()
	for i, from := range [...]*HalfStep{it.now[rows], it.now[cols], it.next} {
		to := &entry.halves[i]
		to.Potential, to.Miss = append(to.Potential[:0], from.Potential...), append(to.Miss[:0], from.Miss...)
	}
	entry.gauge = it.gauge
}

// holds reports whether a round is among the entries.
func (t *Tape) holds(round int) bool {
	last := t.it.Problem.Order.round(t.last.K)
	return round <= last && round/t.length == last/t.length
}

// entry returns a round. If that takes steps, they overwrite the kernel.
func (t *Tape) entry(ctx context.Context, round int) (tapeEntry, error) {
	if order := t.it.Problem.Order; !t.holds(round) {
		if from := t.checkpoints[min(round/t.length, len(t.checkpoints)-1)]; from.K > t.last.K || round < order.round(t.last.K) {
			t.last = from
			t.it.Restore(from)
			t.record()
		}
		if err := t.Record(ctx, round+1-order.round(1)); err != nil || !t.holds(round) {
			return tapeEntry{}, err
		}
	}
	return t.entries[round%t.length], nil
}

// State returns iterate k to within rounding, and absorbs it into the iterator's kernel.
// It takes steps only if that iterate is not among those held. If they blow up first, it returns that iterate.
func (t *Tape) State(ctx context.Context, k int) (*State, error) {
	p := t.it.Problem
	entry, err := t.entry(progress.With(ctx, nil), p.Order.round(k))
	if err != nil {
		return nil, err
	} else if !t.holds(p.Order.round(k)) {
		return t.last, nil
	}
	halves := [2]Half{entry.halves[0].clone(), entry.halves[1].clone()}
	if p.Order.Last(k) == rows {
		halves[rows] = entry.halves[2].clone()
	}
	st := &State{Problem: p, K: k, Gauge: entry.gauge, Halves: halves, relaxed: t.it.relaxedAt(k)}
	for side, weights := range p.Weights {
		st.Absorbed[side], st.Halves[side].Scaling = halves[side].Potential, weights
	}
	t.it.Kernel.Absorb(p.Logits, st.Absorbed)
	st.RowSums = make([]float64, len(p.Weights[rows]))
	t.it.Kernel.Apply(rows, st.RowSums, p.Weights[cols])
	floats.Mul(st.RowSums, p.Weights[rows])
	return st, nil
}

// step returns the potentials whose plan is the softmax of the half step on one side: that side's ξ, and the other side's own.
func (e tapeEntry) step(side vec.Side) vec.Pair {
	own, at := e.halves[1], vec.Pair{e.halves[0].Potential, e.halves[1].Potential}
	if side == rows {
		own = e.halves[2]
	}
	if at[side] = own.Potential; own.Miss != nil {
		at[side] = slices.Clone(own.Potential)
		floats.Sub(at[side], own.Miss)
	}
	return at
}
