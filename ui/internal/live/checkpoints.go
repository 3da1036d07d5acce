package live

import (
	"sinkscope/model"
	"sinkscope/solver"
)

const (
	checkpointBytes = 64 << 20
	maxCheckpoints  = 1024
	// vectorsInState is an upper estimate of the size of a solver state, counted in vectors of length n + m, for n
	// sources and m targets.
	vectorsInState = 6
	// matricesInState is the number of n × m matrices that a solver state may hold in addition to its vectors, if the
	// loop normalises the matrix in place.
	matricesInState = 4
)

// checkpoints lets a run go back to any iteration, by saving the solver state at regular intervals. When the saved
// states exceed their memory budget, every second state is dropped and the interval is doubled.
type checkpoints struct {
	states   []*solver.State // states[i] is the solver state at iteration i·stride.
	stride   int
	capacity int
}

func newCheckpoints(p *model.Problem) checkpoints {
	n, m := p.Dims()
	numbersInState := vectorsInState * (n + m)
	if p.Loop.InPlace() {
		numbersInState += matricesInState * n * m
	}
	fit := checkpointBytes / (8 * numbersInState)
	return checkpoints{stride: 1, capacity: max(2, min(fit, maxCheckpoints))}
}

// offer saves the iterator's state as a checkpoint if one is due. Checkpoints are c.stride iterations apart. Once
// there are more than c.capacity checkpoints, offer drops every second one and doubles c.stride.
func (c *checkpoints) offer(it *solver.Iterator) {
	if it.K() != len(c.states)*c.stride {
		return
	}
	c.states = append(c.states, it.State())
	if len(c.states) <= c.capacity {
		return
	}
	kept := make([]*solver.State, 0, c.capacity+1)
	for i := 0; i < len(c.states); i += 2 {
		kept = append(kept, c.states[i])
	}
	c.states, c.stride = kept, 2*c.stride
}

// before returns the latest saved solver state at or before iteration k.
func (c *checkpoints) before(k int) *solver.State {
	return c.states[min(k/c.stride, len(c.states)-1)]
}
