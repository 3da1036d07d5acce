package loop

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// recentreEvery is how often the constant in ẋ, which Ṗ ignores, is removed
// before it can cost digits.
const recentreEvery = 16

// Iterator takes the half steps in turn. It is for one goroutine at a time.
type Iterator struct {
	Problem *Problem
	Kernel  geometry.Kernel
	K       int

	// now is the round of iterate K. The rows run one step ahead in next, because
	// the pass that measures a round is the one that finds the next x.
	now       [2]*HalfStep
	next      *HalfStep
	pass      kernel.Step
	gauge     float64 // the constant taken from x and given to y
	reference *reference
	state     *State // the snapshot of iterate K, once made
}

// NewIterator returns an iterator at K = 0. It fails only for want of memory.
func (p *Problem) NewIterator() (_ *Iterator, err error) {
	it := &Iterator{Problem: p, now: [2]*HalfStep{p.NewHalfStep(rows), p.NewHalfStep(cols)}, next: p.NewHalfStep(rows)}
	var velocity *geometry.Velocity
	m := len(p.Weights[cols])
	if it.pass.S = make([]float64, m); p.Tangent != nil {
		it.pass.DS, velocity = make([]float64, m), p.Tangent.Logits
	}
	if it.Kernel, err = geometry.NewKernel(p.Logits.Cost, velocity); err != nil {
		return nil, err
	}
	if it.setStart(); p.Order.RowsFirst {
		it.fitRows()
		it.stepRows()
	} else {
		it.fitColumns()
		it.finishStep()
	}
	return it, nil
}

// setStart sets both potentials, in the gauge that makes the largest given one 0.
func (it *Iterator) setStart() {
	p := it.Problem
	given, _ := p.start(p.Order.Given())
	constant := p.Logits.Cost.Constant / p.Logits.Eps
	gauges := [2]float64{floats.Max(given), constant - floats.Max(given)}
	if p.Order.RowsFirst {
		gauges[rows], gauges[cols] = gauges[cols], gauges[rows]
	}
	it.gauge = gauges[rows]
	for _, side := range vec.Sides {
		x, dx := p.start(side)
		half := it.now[side]
		floats.MulTo(half.Slope, p.Weights[side][:len(dx)], dx)
		for i, weight := range p.Weights[side] {
			if half.Potential[i] = (x[i] - gauges[side]) - p.LogWeights[side][i]; weight == 0 {
				half.Potential[i] = math.Inf(-1) // an empty bin starts empty
			}
		}
	}
}

// Step moves from iterate K to K + 1, in one pass over the kernel and with no allocation.
func (it *Iterator) Step() {
	it.K++
	it.state = nil
	if order := it.Problem.Order; it.K == 1 && order.round(1) == order.round(0) {
		it.stepRows()
		return
	}
	it.now[rows], it.next = it.next, it.now[rows]
	if it.K%recentreEvery == 0 {
		it.recentre()
	}
	it.finishStep()
}

// ahead reports whether the iterate has the rows of next.
func (it *Iterator) ahead() bool { return it.Problem.Order.Last(it.K) == rows }

// recentre removes the constant from ẋ, and from the column sums that follow from it.
func (it *Iterator) recentre() {
	if now := it.now[rows]; now.Slope != nil {
		drift := floats.Sum(now.Slope)
		kernel.Axpy(now.Slope, -drift, now.weights)
		kernel.Axpy(now.Velocity, -drift, now.Scaling)
		kernel.Axpy(it.pass.DS, -drift, it.pass.S)
	}
}

// StepTo steps until iterate k, calling stepped after each step.
func (it *Iterator) StepTo(ctx context.Context, k int, stepped func()) error {
	for it.K < k {
		if err := progress.Report(ctx, "iterating", it.K, k); err != nil {
			return err
		}
		it.Step()
		stepped()
	}
	return nil
}

// finishStep updates the columns, then runs the pass for this iterate. A half step
// whose sums are out of range is taken again on a kernel fitted to it, which is the step in logs.
func (it *Iterator) finishStep() {
	if it.updateColumns(); !it.stepRows() {
		it.fitRows()
		it.stepRows()
	}
}

func (it *Iterator) updateColumns() {
	if !it.stepColumns() {
		it.fitColumns()
		it.stepColumns()
	}
}

func (it *Iterator) stepColumns() (trusted bool) {
	h := it.now[cols]
	if h.Scale(0, it.pass.S, h.Scaling); h.Slope != nil {
		h.Differentiate(0, it.pass.DS, h.Velocity)
	}
	return h.Commit()
}

// stepRows is the fused pass. It also measures the errors, and sums the columns for the next step.
func (it *Iterator) stepRows() (trusted bool) {
	now, opposite := it.now[rows], it.now[cols]
	it.pass.Now = kernel.Scaling{U: now.Scaling, V: opposite.Scaling, DU: now.Velocity, DV: opposite.Velocity}
	it.pass.Update, it.pass.MeasuresUpdate = it.next, it.reference != nil && it.ahead()
	it.Kernel.Step(&it.pass)
	return it.next.Commit()
}

// fitColumns absorbs f, and sums the columns again.
func (it *Iterator) fitColumns() {
	now, alpha := it.now[rows], it.Kernel.Absorbed()[rows]
	copy(alpha, now.Settle(alpha))
	now.rebase(alpha)
	it.Kernel.Fit(it.Problem.Logits, cols, it.Problem.LogWeights[rows])
	it.Kernel.Apply(cols, it.pass.S, now.Scaling)
	if now.Slope != nil {
		it.Kernel.Apply(cols, it.pass.DS, now.Velocity)
		it.Kernel.ApplyVelocity(cols, it.pass.DS, now.Scaling)
	}
	it.restateReference()
}

// fitRows absorbs g, centred. A row of P_K may underflow on the new kernel, which
// is harmless: x_{K+1} depends on y_K alone.
func (it *Iterator) fitRows() {
	at, potentials := it.Kernel.Absorbed(), it.potentials()
	centre := vec.WeightedSum(it.Problem.Weights[cols], potentials[cols])
	floats.AddConst(centre, potentials[rows])
	floats.AddConst(-centre, potentials[cols])
	it.gauge -= centre
	copy(at[cols], potentials[cols])
	it.Kernel.Fit(it.Problem.Logits, rows, it.Problem.LogWeights[cols])
	for side, half := range it.now {
		half.rebase(at[side])
	}
	it.restateReference()
}

// potentials returns the iterator's own f and g.
func (it *Iterator) potentials() vec.Pair {
	at := it.Kernel.Absorbed()
	return vec.Pair{it.now[rows].Settle(at[rows]), it.now[cols].Settle(at[cols])}
}

// Residuals returns the 1-norm and the 2-norm of the iterate's miss of its marginals.
func (it *Iterator) Residuals() (l1, l2 float64) {
	if it.ahead() {
		return it.ResidualsAhead()
	}
	return it.now[rows].defect(it.next.Sums)
}

// ResidualsAhead is Residuals for the plan that has the rows' next step.
func (it *Iterator) ResidualsAhead() (l1, l2 float64) { return it.now[cols].defect(it.pass.S) }

// DerivativeResidual is how far ẋ moves in the next step, relative to its size.
func (it *Iterator) DerivativeResidual() float64 {
	change, size := 0.0, 1.0 // the tangent's unit makes 1 the size of the input
	for i, next := range it.next.Velocity {
		change += math.Abs(next-it.now[rows].Velocity[i]) * it.next.Sums[i]
		size += math.Abs(next) * it.next.Sums[i]
	}
	return change / size
}

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	if it.state == nil {
		it.potentials()
		st := &State{
			Problem: it.Problem, K: it.K, Gauge: it.gauge, Absorbed: it.Kernel.Absorbed().Clone(),
			Halves: [2]Half{it.now[rows].clone(), it.now[cols].clone()},
		}
		if st.behind = st.Halves[rows]; it.ahead() {
			it.next.Settle(st.Absorbed[rows])
			st.Halves[rows] = it.next.clone()
		}
		st.RowSums, it.state = vec.Product(st.Halves[rows].Scaling, it.next.Sums), st
	}
	return it.state
}

// Restore returns to one of its problem's snapshots, from which the same steps follow to the last bit.
func (it *Iterator) Restore(state *State) {
	if at := it.Kernel.Absorbed(); !slices.Equal(at[rows], state.Absorbed[rows]) || !slices.Equal(at[cols], state.Absorbed[cols]) {
		it.Kernel.Absorb(it.Problem.Logits, state.Absorbed)
	}
	it.K, it.gauge, it.state = state.K, state.Gauge, state
	it.now[rows].set(state.behind)
	it.now[cols].set(state.Halves[cols])
	it.restateReference()
	it.stepRows()
}
