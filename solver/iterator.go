package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// Iterator runs Sinkhorn's recursion x_{k+1} = F(x_k), and its derivative
//
//	ẋ_{k+1} = A_k ẋ_k + B_k.
//
// A_k is the Jacobian of F at x_k, and B_k is the derivative of F along the inputs' tangent. Only one goroutine at
// a time may use an Iterator.
type Iterator struct {
	engine engine.Iterator
	solver *engine.Solver

	// state caches the last snapshot that State returned, so that repeated calls at the same iterate return the same
	// pointer.
	state *State

	// `explained` caches the latest breakdown (such as an overflow) with its suggested remedies, because finding the
	// remedies is slow. explainedFor is the cache key: the breakdown as the engine reported it.
	explained    *Breakdown
	explainedFor *engine.Breakdown
}

// Start returns an iterator at k = 0. It fails if there is not enough memory, or if [Solver.Omega] fails to choose
// the over-relaxation factor.
//
// If the loop has AutoOmega set, Start first solves the problem to convergence, and cannot be cancelled. To allow
// cancellation, call [Solver.Omega] with a context before Start.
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

// Breakdown returns nil unless the current iterate has broken down, for example by overflowing. It calls
// [Iterator.BreakdownContext] with a context that never ends.
func (it *Iterator) Breakdown() *Breakdown {
	broken, _ := it.BreakdownContext(context.Background()) // The only possible error is that of the context.
	return broken
}

// BreakdownContext returns nil unless the current iterate has broken down, for example by overflowing. After a
// breakdown, the iterate's values mean nothing. The paper's loop in float64 never breaks down.
//
// In low precision, the first call that finds a breakdown also tries remedies (changes to the loop that might avoid
// the breakdown), which can take seconds. If the context ends first, the call returns the Breakdown without
// remedies, and the context's error. A later call then tries again.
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

// Track makes the iterator measure its errors against the limit l, which must come from the same Solver. Every
// Sample then holds those errors, including the Sample of the current iterate. A nil limit turns the measuring off.
// Tracking does not change the iterates.
func (it *Iterator) Track(l *Limit) {
	if l == nil {
		it.engine.Track(nil)
		return
	}
	it.engine.Track(l.engine)
}

// Sample returns measurements of the current iterate, such as its residuals. It takes O(n) time in float64, and
// O(nm) time in low precision.
func (it *Iterator) Sample() Sample { return newSample(it.engine.Sample()) }

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	current := it.engine.State()
	if it.state == nil || it.state.engine != current {
		it.state = &State{engine: current}
	}
	return it.state
}

// Restore moves the iterator back to a saved state. The steps that follow reproduce the original steps bit for bit.
// Restore panics if the state is not from an iterator of the same Solver.
func (it *Iterator) Restore(state *State) {
	it.engine.Restore(state.engine)
	it.state = state
}
