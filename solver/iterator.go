package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// Iterator runs the recursion x_{k+1} = F(x_k) and its derivative
// ẋ_{k+1} = A_k ẋ_k + B_k. It is for one goroutine at a time.
type Iterator struct {
	engine engine.Iterator
	solver *engine.Solver

	state *State // state is the last snapshot handed out, so that one iterate always gives the same pointer.

	// The search for remedies is slow, so the iterator keeps its last result and the breakdown that it was for.
	explained    *Breakdown
	explainedFor *engine.Breakdown
}

// Start returns an iterator at k = 0. It fails if there is not enough memory, or if [Solver.Omega] fails.
// With AutoOmega it has to find the limit. To be able to cancel that work, call Omega first.
func (s *Solver) Start() (*Iterator, error) {
	it, err := s.engine.Start(context.Background())
	if err != nil {
		return nil, err
	}
	return &Iterator{engine: it, solver: s.engine}, nil
}

// K returns the number of steps taken.
func (it *Iterator) K() int { return it.engine.K() }

// Step moves from iterate k to k + 1. In float64 a step is one pass over the kernel.
// It allocates nothing, unless a sparse kernel has to be built again.
func (it *Iterator) Step() { it.engine.Step() }

// Breakdown is [Iterator.BreakdownContext] with a context that never ends.
func (it *Iterator) Breakdown() *Breakdown {
	broken, _ := it.BreakdownContext(context.Background()) // The only possible error is that of the context.
	return broken
}

// BreakdownContext returns nil unless the current iterate has broken down, in which case its values mean nothing.
// The paper's loop in float64 never breaks down.
//
// In low precision, the first call that finds a breakdown also tries remedies for it, which can take seconds.
// If the context ends first, the call returns the Breakdown without remedies, and the context's error.
// A later call then tries again.
func (it *Iterator) BreakdownContext(ctx context.Context) (*Breakdown, error) {
	broken := it.engine.Breakdown()
	if broken == nil {
		return nil, nil
	}
	if broken != it.explainedFor {
		explained, err := it.solver.WithRemedies(ctx, broken, engine.UntilStalled)
		if err != nil {
			return newBreakdown(broken), err
		}
		it.explained = newBreakdown(explained)
		it.explainedFor = broken
	}
	return it.explained, nil
}

// Track makes each Sample, the current one included, hold the errors against l, which must be the limit of the
// same Solver. A nil limit turns that off. Tracking does not change the iterates.
func (it *Iterator) Track(l *Limit) {
	if l == nil {
		it.engine.Track(nil)
		return
	}
	it.engine.Track(l.engine)
}

// Sample measures the current iterate. That takes O(n) in float64, and O(nm) in low precision.
func (it *Iterator) Sample() Sample { return newSample(it.engine.Sample()) }

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	current := it.engine.State()
	if it.state == nil || it.state.engine != current {
		it.state = &State{engine: current}
	}
	return it.state
}

// Restore returns to a snapshot. The steps that follow are the same as before, to the last bit.
// It panics if the snapshot is not from an iterator of the same Solver.
func (it *Iterator) Restore(state *State) {
	it.engine.Restore(state.engine)
	it.state = state
}
