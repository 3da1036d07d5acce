package lowprec

import (
	"context"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// Iterator runs the loop in forward mode, with its tangent rounded too. It is for one goroutine at a time.
type Iterator struct {
	graph *tensor.Graph
	state *State
}

// CheckRoom refuses a loop for which Start would lack the memory.
func (s Setting) CheckRoom() error { return s.checkMemory(8, 0) }

// Start returns iterate 0 of the loop along a valid tangent. Any number of iterators may go on from it.
func (s Setting) Start(ctx context.Context, tangent model.Tangent) (*State, error) {
	if err := s.CheckRoom(); err != nil {
		return nil, err
	}
	g := s.newGraph(ctx)
	l := s.build(g, tangent, nil)
	l.require(tensor.Finite(l.matrix.Tangent), "differentiating −C/ε", "the derivative overflows")
	l.cost, l.inputs = nil, nil
	st := &State{layer: l, potentials: l.start, fault: l.fault}
	if st.fault == nil {
		st.potentials, st.fault = l.advance(g, l.start, 0, func(int) {})
	}
	return st, ctx.Err()
}

// Iterator returns one that goes on from this state.
func (st *State) Iterator() *Iterator {
	return &Iterator{graph: st.layer.newGraph(context.Background()), state: st}
}

// State returns the current iterate.
func (it *Iterator) State() *State { return it.state }

// Restore returns to an iterate of the same run, from which the same steps follow.
func (it *Iterator) Restore(st *State) { it.state = st }

// Step moves to the next iterate. After a fault it only counts.
func (it *Iterator) Step() {
	last := it.state
	next := *last
	if next.K++; next.fault == nil {
		next.potentials, next.fault = last.layer.advance(it.graph, last.potentials, next.K, func(int) {})
	}
	if next.fault == nil {
		next.before, next.watch = last.potentials, last.watch.after(last, &next)
	}
	it.state = &next
}

// Fault returns what has spoilt this iterate, given its survey, or nil.
func (st *State) Fault(s Survey) *Fault {
	switch {
	case st.fault != nil:
		return st.fault
	case !tensor.Finite(s.Norms[:1]):
		return &Fault{K: st.K, Stage: planStage, Cause: "an entry overflows"}
	case !tensor.Finite(s.Norms[1:]):
		return &Fault{K: st.K, Stage: planStage, Cause: "an entry of its derivative overflows"}
	}
	return nil
}

// Spoilt reports whether a step that led here had a fault. Unlike Fault, it does not look at the plan.
func (st *State) Spoilt() bool { return st.fault != nil }

// Blank returns the iterate with that fault and a plan of zeros, so that reading it gives no NaN.
func (st *State) Blank(fault *Fault) *State {
	blank := &State{K: st.K, layer: st.layer, fault: fault}
	for _, side := range vec.Sides {
		n, m := st.layer.shape(side)
		blank.potentials[side] = &tensor.Tensor{Rows: n, Cols: m, Value: make([]float64, n*m)}
		if !st.layer.exp {
			vec.Fill(blank.potentials[side].Value, math.Inf(-1))
		}
	}
	return blank
}
