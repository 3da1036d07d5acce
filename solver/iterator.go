package solver

import (
	"context"

	"sinkscope/solver/internal/loop"
)

// Sample measures one iterate.
type Sample struct {
	K int

	// The 1-norm and the 2-norm of P_k 1 − a. For other loops than the paper's, they are of
	// what both sides' sums lack of the optimality conditions.
	Residual, ResidualL2 float64

	// The Frobenius distances ‖P_k − P*‖ and ‖dP_k/dθ − dP*/dθ‖, or 0 when no
	// limit is tracked.
	PlanError, DerivativeError float64

	// Stalled marks iterates of low precision that have stopped improving. Their errors are then the format's floor.
	Stalled bool

	untracked bool // so those zeros are no measurement
	nextStops [len(libraries)]answer
}

// Iterator runs the recursion x_{k+1} = F(x_k) and its derivative
// ẋ_{k+1} = A_k ẋ_k + B_k. It is for one goroutine at a time.
type Iterator struct {
	loop  *loop.Iterator
	state *State // the last one handed out

	format *formatIterator // in place of those, in low precision
}

// Start returns an iterator at k = 0. It fails for want of memory, or as Omega does.
func (s *Solver) Start() (*Iterator, error) { return s.startUnder(context.Background()) }

func (s *Solver) startUnder(ctx context.Context) (*Iterator, error) {
	if s.inFormat {
		format, err := s.startInFormat(ctx)
		if err != nil {
			return nil, err
		}
		return &Iterator{format: format}, nil
	}
	it, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	return &Iterator{loop: it}, nil
}

// K returns the number of steps taken.
func (it *Iterator) K() int {
	if it.format != nil {
		return it.format.State().K
	}
	return it.loop.K
}

// Step moves from iterate k to k + 1. In float64 that takes one pass over the kernel, and no
// allocation unless a sparse kernel has to be built again.
func (it *Iterator) Step() {
	if it.format != nil {
		it.format.Step()
	} else {
		it.loop.Step()
	}
}

// Breakdown is nil unless the current iterate has broken down, and so is not worth reading.
// The paper's loop in float64 never does. In low precision the first call to find one also runs its cures.
func (it *Iterator) Breakdown() *Breakdown {
	if it.format != nil {
		return it.format.breakdown()
	}
	return blowUp(it.loop)
}

// Track makes each Sample, the current one included, hold the errors against l,
// which must be the limit of the same Solver. It does not change the iterates.
func (it *Iterator) Track(l *Limit) {
	switch {
	case it.format != nil:
		it.format.limit, it.format.state = l, nil
	case l == nil:
		it.loop.Track(nil)
	default:
		it.loop.Track(l.loop)
	}
}

// Sample measures the current iterate, in O(n), or in O(nm) in low precision.
func (it *Iterator) Sample() Sample {
	if it.format != nil {
		return it.format.sample()
	}
	l1, l2 := it.loop.Residuals()
	plan, derivative, tracked := it.loop.Errors()
	return Sample{K: it.loop.K, Residual: l1, ResidualL2: l2, PlanError: plan, DerivativeError: derivative, untracked: !tracked, nextStops: it.nextStops()}
}

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	if it.format != nil {
		return it.format.measured()
	}
	if state := it.loop.State(); it.state == nil || it.state.loop != state {
		it.state = &State{loop: state}
	}
	return it.state
}

// Restore returns to a snapshot, from which the same steps follow to the last
// bit. It panics if the snapshot is not from an iterator of the same Solver.
func (it *Iterator) Restore(state *State) {
	if it.format != nil {
		it.format.restore(state)
		return
	}
	if state.loop == nil || state.loop.Problem != it.loop.Problem {
		panic("solver: the state is not from an iterator of this Solver")
	}
	it.state = state
	it.loop.Restore(state.loop)
}
