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

	// now is iterate K. The rows run one step ahead in next, because the pass that
	// measures P_K is the one that finds x_{K+1}.
	now       [2]*HalfStep
	next      *HalfStep
	pass      kernel.Step
	gauge     float64 // the constant taken from x and given to y
	reference *reference
	state     *State // the snapshot of iterate K, once made
}

// NewIterator returns an iterator at K = 0. It fails only for want of memory.
func (p *Problem) NewIterator() (_ *Iterator, err error) {
	it := &Iterator{Problem: p, now: [2]*HalfStep{p.NewHalfStep(rows), p.NewHalfStep(cols)}, next: p.NewHalfStep(rows), gauge: floats.Max(p.Start)}
	var velocity *geometry.Velocity
	start, m := it.now[rows], len(p.Weights[cols])
	if it.pass.S = make([]float64, m); p.Tangent != nil {
		it.pass.DS, velocity = make([]float64, m), p.Tangent.Logits
		floats.MulTo(start.Slope, p.Weights[rows], p.Tangent.Start)
	}
	if it.Kernel, err = geometry.NewKernel(p.Logits.Cost, velocity); err != nil {
		return nil, err
	}
	for i, x := range p.Start {
		start.Potential[i] = math.Inf(-1) // an empty bin starts empty
		if p.Weights[rows][i] > 0 {
			start.Potential[i] = (x - it.gauge) - p.LogWeights[rows][i]
		}
	}
	it.fitColumns()
	it.finishStep()
	return it, nil
}

// Step moves from iterate K to K + 1, in one pass over the kernel and with no allocation.
func (it *Iterator) Step() {
	it.K++
	it.state = nil
	it.now[rows], it.next = it.next, it.now[rows]
	if it.K%recentreEvery == 0 {
		it.recentre()
	}
	it.finishStep()
}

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
	it.pass.Update = it.next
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

// Residuals returns the 1-norm and the 2-norm of P_K 1 − a.
func (it *Iterator) Residuals() (l1, l2 float64) {
	scalings, sums := it.now[rows].Scaling, it.next.Sums
	for i, weight := range it.Problem.Weights[rows] {
		defect := scalings[i]*sums[i] - weight
		l1 += math.Abs(defect)
		l2 += defect * defect
	}
	return l1, math.Sqrt(l2)
}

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
		it.state = &State{
			Problem: it.Problem, K: it.K, Gauge: it.gauge, Absorbed: it.Kernel.Absorbed().Clone(),
			Halves:  [2]Half{it.now[rows].clone(), it.now[cols].clone()},
			RowSums: vec.Product(it.now[rows].Scaling, it.next.Sums),
		}
	}
	return it.state
}

// Restore returns to one of its problem's snapshots, from which the same steps follow to the last bit.
func (it *Iterator) Restore(state *State) {
	if at := it.Kernel.Absorbed(); !slices.Equal(at[rows], state.Absorbed[rows]) || !slices.Equal(at[cols], state.Absorbed[cols]) {
		it.Kernel.Absorb(it.Problem.Logits, state.Absorbed)
	}
	it.K, it.gauge, it.state = state.K, state.Gauge, state
	for side, half := range it.now {
		half.set(state.Halves[side])
	}
	it.restateReference()
	it.stepRows()
}
