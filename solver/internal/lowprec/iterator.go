package lowprec

import (
	"context"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
)

// recordNothing tells loopData.advance not to record any half step for backpropagation. Forward mode passes this
// value, because it has no backward pass.
const recordNothing = math.MaxInt

// Iterator runs the loop with forward-mode differentiation. It rounds the tangents to the dtype, just as it rounds
// the values. It is not safe for concurrent use.
type Iterator struct {
	graph *tensor.Graph
	state *State
}

// CheckMemory returns an error if the loop does not fit in memory or cannot be run. Start would return the same
// error.
func (s Setting) CheckMemory() error {
	matrices := 8 // Start holds about this many n × m tensors at once.
	if s.inPlace() {
		// A step also holds the old matrix, the new matrix and an intermediate matrix, each with its tangent.
		matrices += 6
	}
	return s.checkRunnable(matrices, 0)
}

// Start returns iterate 0 of the loop, with its derivative along the given tangent, which must be valid. Any number
// of iterators may continue from the returned state.
func (s Setting) Start(ctx context.Context, tangent model.Tangent) (*State, error) {
	if err := s.CheckMemory(); err != nil {
		return nil, err
	}
	g := s.newGraph(ctx)
	d := s.build(g, tangent, nil)
	d.require(tensor.Finite(d.matrix.Tangent), "differentiating −C/ε", "the derivative overflows")
	// The steps read neither the cost nor the inputs, so let their memory be freed.
	d.cost = nil
	d.inputs = nil
	d.logits = nil
	st := &State{data: d, variables: d.start, breakdown: d.breakdown}
	if st.breakdown == nil {
		st.variables, st.breakdown = d.advance(g, d.start, 0, recordNothing)
	}
	return st, ctx.Err()
}

// Iterator returns an iterator that continues from this state.
func (st *State) Iterator() *Iterator {
	return &Iterator{graph: st.data.newGraph(context.Background()), state: st}
}

// State returns the current iterate.
func (it *Iterator) State() *State { return it.state }

// Restore moves the iterator to another iterate of the same run. Stepping from there repeats that run exactly.
func (it *Iterator) Restore(st *State) { it.state = st }

// Step moves to the next iterate. Once the run has broken down (produced a value that is not finite), Step only
// increases the iteration count K.
func (it *Iterator) Step() {
	last := it.state
	next := *last
	next.K++
	if next.breakdown == nil {
		next.variables, next.breakdown = last.data.advance(it.graph, last.variables, next.K, recordNothing)
	}
	if next.breakdown == nil {
		next.previous = last.potentials
		next.stall = last.stall.update(last, &next)
	}
	it.state = &next
}
