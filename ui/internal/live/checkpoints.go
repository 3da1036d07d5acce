package live

import (
	"sinkscope/model"
	"sinkscope/solver"
)

const (
	checkpointBytes = 64 << 20
	maxCheckpoints  = 1024
	// vectorsInState is an upper estimate of a state's size, in vectors of n + m numbers.
	vectorsInState = 6
	// matricesInState is the number of n × m matrices that a state may also hold, if its loop normalises in place.
	matricesInState = 4
)

// checkpoints lets a run go back to any iteration. It keeps the state at every multiple of a stride.
// When the states outgrow their memory, it drops every second one and doubles the stride.
type checkpoints struct {
	states   []*solver.State // states[i] is at k = i·stride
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

// offer keeps the iterator's state if the iterator is at the next multiple of the stride.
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

// before returns the latest state at or before k.
func (c *checkpoints) before(k int) *solver.State {
	return c.states[min(k/c.stride, len(c.states)-1)]
}
