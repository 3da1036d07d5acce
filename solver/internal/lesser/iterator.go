package lesser

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// Iterator runs the loop in forward mode, with its tangent rounded too. It is for one goroutine at a time.
type Iterator struct {
	graph *tensor.Graph
	state *State
}

// Start returns iterate 0 of the loop along a valid tangent. Any number of iterators may go on from it.
func (s Setting) Start(ctx context.Context, tangent model.Tangent) (*State, error) {
	if err := s.checkMemory(8, 0); err != nil {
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
		next.watch = last.watch.after(last, &next)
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

// Residuals returns how far one side's sums, and their derivatives, are from what the limit requires, given the state's survey.
func (st *State) Residuals(s Survey, side vec.Side) (residuals, velocities []float64) {
	mass := st.layer.Problem.TotalMass()
	targets, rates := st.targets(side), st.targetVelocities(side)
	residuals = vec.Tabulate(len(targets), func(i int) float64 { return s.Sums[side][i] - mass*targets[i] })
	velocities = vec.Tabulate(len(targets), func(i int) float64 { return s.SumVelocities[side][i] - mass*rates[i] })
	return residuals, velocities
}

// targetVelocities returns the derivative of targets. That of τ = ρ/(ρ + ε) gives that of ε/ρ = 1/τ − 1.
func (st *State) targetVelocities(side vec.Side) []float64 {
	l, t := st.layer, st.potentials[side]
	rates := make([]float64, len(t.Value))
	if copy(rates, l.weights[side].Tangent); l.rho[side] == nil {
		return rates
	}
	ratio, dratio := l.Problem.Eps/l.Problem.Rho[side], 0.0
	if tau := l.damping[side]; tau.Tangent != nil {
		dratio = -tau.Tangent[0] * vec.Square(1+ratio)
	}
	x, weights := st.Potentials()[side], l.exactWeights()[side]
	for i, target := range st.targets(side) {
		if l.dead[side][i] || target == 0 {
			rates[i] = 0
			continue
		}
		var dx float64
		if t.Tangent != nil {
			if dx = t.Tangent[i]; l.exp {
				dx = vec.Ratio(dx, t.Value[i])
			}
		}
		rates[i] = target * (rates[i]/weights[i] - ratio*dx - dratio*x[i])
	}
	return rates
}
