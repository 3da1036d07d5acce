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
	Relax   Relaxation

	// now is the round of iterate K. The rows run one step ahead in next, because
	// the pass that measures a round is the one that finds the next x.
	now       [2]*HalfStep
	next      *HalfStep
	old       *HalfStep // the columns before their step, which may be taken twice; nil unless relaxed
	pass      kernel.Step
	gauge     float64 // the constant taken from x and given to y
	reference *reference
	state     *State // the snapshot of iterate K, once made
}

// NewIterator returns an iterator at K = 0. It fails only for want of memory.
func (p *Problem) NewIterator(relax Relaxation) (_ *Iterator, err error) {
	bent := p.Unbalanced() || relax.Active()
	it := &Iterator{Problem: p, Relax: relax, now: [2]*HalfStep{p.newHalfStep(rows, bent), p.newHalfStep(cols, bent)}, next: p.newHalfStep(rows, bent)}
	if relax.Active() {
		it.old = p.newHalfStep(cols, bent)
	}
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
		it.now[cols].rebase(it.Kernel.Absorbed()[cols])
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
		if p.Product { // the start is f, so x has log a and its tangent
			copy(half.Potential, x)
			if floats.AddConst(-gauges[side], half.Potential); dx != nil {
				floats.Add(half.Slope, p.Tangent.Weights[side])
			}
			continue
		}
		for i, weight := range p.Weights[side] {
			if half.Potential[i] = (x[i] - gauges[side]) - p.LogWeights[side][i]; weight == 0 {
				half.Potential[i] = math.Inf(-1) // an empty bin starts empty
			}
		}
	}
}

// Step moves from iterate K to K + 1, in one pass over the kernel. It allocates only to build a sparse kernel again.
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

func (it *Iterator) round() int { return it.Problem.Order.round(it.K) }

// relaxedAt reports whether iterate k ends on a relaxed half step.
func (it *Iterator) relaxedAt(k int) bool {
	return it.Relax.at(it.Problem.Order, it.Problem.Order.Position(k)) != 1
}

// recentre moves the constant in ẋ to ẏ, and takes it from the column sums that follow from ẋ.
// Damping pins that constant, so there it stays.
func (it *Iterator) recentre() {
	if now := it.now[rows]; now.Slope != nil && !it.Problem.Unbalanced() {
		drift := floats.Sum(now.Slope)
		kernel.Axpy(now.Slope, -drift, now.weights)
		kernel.Axpy(now.Velocity, -drift, now.Scaling)
		kernel.Axpy(it.pass.DS, -drift, it.pass.S)
		kernel.Axpy(it.now[cols].Slope, drift, it.now[cols].weights)
	}
}

// StepTo steps until iterate k, calling stepped after each step. It ends sooner at a relaxed plan that has
// BlownUp, unless no plain steps came first: a cold start can overshoot by that much and recover.
func (it *Iterator) StepTo(ctx context.Context, k int, stepped func()) error {
	for it.K < k {
		if plan, _ := it.BlownUp(); plan && it.Relax.Active() && it.Relax.After > 0 {
			break
		}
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
	if it.old != nil {
		it.now[cols].Settle(it.Kernel.Absorbed()[cols])
		it.old.set(it.now[cols].Half)
	}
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
	it.aim(h, cols, it.old)
	if h.Scale(0, it.pass.S, h.Scaling); h.Slope != nil {
		h.Differentiate(0, it.pass.DS, h.Velocity)
	}
	return h.Commit() && it.now[rows].inRange() && h.Shortfall(it.Kernel, cols, it.now[rows]) <= 1
}

// aim prepares the step on one side in this round.
func (it *Iterator) aim(h *HalfStep, side vec.Side, old *HalfStep) {
	if at := it.Kernel.Absorbed()[side]; it.old == nil {
		h.Aim(at, it.gauge)
	} else {
		h.aim(at, it.gauge, it.Relax.at(it.Problem.Order, 2*it.round()+2-int(side)), &old.Half)
	}
}

// stepRows is the fused pass. It also measures the errors, and sums the columns for the next step.
func (it *Iterator) stepRows() (trusted bool) {
	now, opposite := it.now[rows], it.now[cols]
	it.pass.Now = kernel.Scaling{U: now.Scaling, V: opposite.Scaling, DU: now.Velocity, DV: opposite.Velocity}
	it.pass.Update, it.pass.MeasuresUpdate = it.next, it.reference != nil && it.ahead()
	it.aim(it.next, rows, now)
	it.Kernel.Step(&it.pass)
	return it.next.Commit() && opposite.inRange() && it.next.Shortfall(it.Kernel, rows, opposite) <= 1
}

// fitColumns absorbs f, and sums the columns again.
func (it *Iterator) fitColumns() {
	now, alpha := it.now[rows], it.Kernel.Absorbed()[rows]
	now.Settle(alpha)
	it.Kernel.Fit(it.Problem.Logits, cols, it.absorb(rows))
	if now.rebase(alpha); it.old != nil {
		it.old.rebase(it.Kernel.Absorbed()[cols])
	}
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
	centre := it.Problem.Centre(potentials[cols])
	floats.AddConst(centre, potentials[rows])
	floats.AddConst(-centre, potentials[cols])
	it.gauge -= centre
	it.Kernel.Fit(it.Problem.Logits, rows, it.absorb(cols))
	for side, half := range it.now {
		half.rebase(at[side])
	}
	it.restateReference()
}

// absorb sets one side's absorbed potentials to its settled ones, and returns the logarithms of its scalings there.
// A bin that damping has all but emptied is absorbed nearer to ξ, so that its own sum stays in range.
func (it *Iterator) absorb(side vec.Side) []float64 {
	half, at, logs := it.now[side], it.Kernel.Absorbed()[side], it.Problem.LogWeights[side]
	if copy(at, half.Potential); it.Problem.Rho[side] == 0 {
		return logs
	}
	logs = slices.Clone(logs)
	for i, miss := range half.Miss {
		below := min(max(miss, -mostLog), 0)
		at[i], logs[i] = at[i]-below, logs[i]+below
	}
	return logs
}

// settle brings every potential up to date.
func (it *Iterator) settle() {
	it.potentials()
	it.next.Settle(it.Kernel.Absorbed()[rows])
}

// potentials returns the iterator's own f and g.
func (it *Iterator) potentials() vec.Pair {
	at := it.Kernel.Absorbed()
	return vec.Pair{it.now[rows].Settle(at[rows]), it.now[cols].Settle(at[cols])}
}

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	if it.state == nil {
		it.potentials()
		st := &State{
			Problem: it.Problem, K: it.K, Gauge: it.gauge, Absorbed: it.Kernel.Absorbed().Clone(), relaxed: it.relaxedAt(it.K),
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
	if !it.absorbs(state) {
		it.Kernel.Absorb(it.Problem.Logits, state.Absorbed)
	}
	it.K, it.gauge, it.state = state.K, state.Gauge, state
	it.now[rows].set(state.behind)
	it.now[cols].set(state.Halves[cols])
	it.restateReference()
	it.stepRows()
}

// absorbs reports whether the kernel is that of a state.
func (it *Iterator) absorbs(state *State) bool {
	at := it.Kernel.Absorbed()
	return slices.Equal(at[rows], state.Absorbed[rows]) && slices.Equal(at[cols], state.Absorbed[cols])
}
