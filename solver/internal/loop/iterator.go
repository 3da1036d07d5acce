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

// recentreEvery sets how often, in iterations, the tangent of the row potential has its mean subtracted. The plan's
// derivative does not depend on that mean, but a large mean would reduce precision.
const recentreEvery = 16

// Iterator runs Sinkhorn's iteration, alternating the half steps on the rows and on the columns. Only one goroutine
// at a time may use it.
type Iterator struct {
	Problem  *Problem
	Kernel   geometry.Kernel
	K        int // K is the number of the current iterate.
	Settings Settings

	// current holds round j (see Order): the latest column potential y_j, and the row potential x_j from which y_j was
	// computed.
	current [2]*HalfStep
	// nextRows holds the next row potential, x_{j+1}. The rows run one step ahead, because the pass over the kernel
	// that measures the current errors also computes the next x.
	nextRows *HalfStep
	// previousCols keeps the columns' values from before their step, in case that step must be taken again. It is nil
	// for plain Sinkhorn iterations.
	previousCols *HalfStep

	pass kernel.Step // pass holds the input and output of the pass over the kernel.
	// gauge is the constant to add to the stored row potential, and to subtract from the stored column potential, to
	// get the user's values.
	gauge float64
	// tracked is the limit against which errors are measured, or nil if no errors are measured.
	tracked  *trackedLimit
	snapshot *State // snapshot caches the result of State until the next step.
}

// NewIterator returns an iterator at K = 0. It fails only if the kernel does not fit in the available memory.
func (p *Problem) NewIterator(settings Settings) (*Iterator, error) {
	adjusted := p.Unbalanced() || !settings.Plain()
	it := &Iterator{
		Problem:  p,
		Settings: settings,
		current:  [2]*HalfStep{p.newHalfStep(rows, adjusted), p.newHalfStep(cols, adjusted)},
		nextRows: p.newHalfStep(rows, adjusted),
	}
	if !settings.Plain() {
		it.previousCols = p.newHalfStep(cols, adjusted)
	}
	_, m := p.Dims()
	it.pass.S = make([]float64, m)
	var logitTangent *geometry.Velocity
	if p.Tangent != nil {
		it.pass.DS = make([]float64, m)
		logitTangent = p.Tangent.Logits
	}
	var err error
	it.Kernel, err = geometry.NewKernel(p.Logits.Cost, logitTangent)
	if err != nil {
		return nil, err
	}

	it.setStart()
	if p.Order.RowsFirst {
		it.refitForRows()
		it.stepRows()
	} else {
		it.refitForColumns()
		it.current[cols].rescale(it.Kernel.Absorbed()[cols])
		it.finishRound()
	}
	return it, nil
}

// setStart sets the starting potentials of both sides. It shifts the user's starting potential so that its largest
// stored value is 0, and records the shift in it.gauge.
func (it *Iterator) setStart() {
	p := it.Problem
	givenSide := p.Order.StartSide()
	given, _ := p.startingPoint(givenSide)
	var shifts [2]float64
	shifts[givenSide] = floats.Max(given)
	shifts[givenSide.Other()] = p.Logits.Cost.Constant/p.Logits.Eps - shifts[givenSide]
	it.gauge = shifts[rows]

	for _, side := range vec.Sides {
		x, dx := p.startingPoint(side)
		half := it.current[side]
		floats.MulTo(half.WeightedTangent, p.Weights[side][:len(dx)], dx)
		if p.ProductReference {
			// With the reference measure a ⊗ b, the user's starting point is the potential f. The log scaling is f + log a,
			// so the weighted tangent is a ∘ ḟ + ȧ, where ȧ is the tangent of the weights a.
			copy(half.Potential, x)
			floats.AddConst(-shifts[side], half.Potential)
			if dx != nil {
				floats.Add(half.WeightedTangent, p.Tangent.Weights[side])
			}
			continue
		}
		for i, weight := range p.Weights[side] {
			if weight == 0 {
				half.Potential[i] = math.Inf(-1) // A bin of zero weight starts with no mass.
			} else {
				half.Potential[i] = (x[i] - shifts[side]) - p.LogWeights[side][i]
			}
		}
	}
}

// Step moves from iterate K to K + 1, in one pass over the kernel. It allocates only to rebuild a sparse kernel.
func (it *Iterator) Step() {
	it.K++
	it.snapshot = nil
	order := it.Problem.Order
	if it.K == 1 && order.round(1) == order.round(0) {
		// In this order of half steps, iterates 0 and 1 share the same column potential. The first step therefore keeps
		// the stored potentials, and only measures the errors again.
		it.stepRows()
		return
	}
	it.current[rows], it.nextRows = it.nextRows, it.current[rows]
	if it.K%recentreEvery == 0 {
		it.recentre()
	}
	it.finishRound()
}

// StepTo advances to iterate k, and calls stepped() after each step.
//
// If over-relaxation begins after some plain iterations, StepTo stops as soon as the plan diverges. Other loops
// never stop early for divergence. In particular, a loop that is over-relaxed from its first step can overshoot
// hugely and then recover.
func (it *Iterator) StepTo(ctx context.Context, k int, stepped func()) error {
	stopsOnBlowUp := it.Settings.Relaxed() && it.Settings.PlainIters > 0
	for it.K < k {
		if blownUp, _ := it.BlownUp(); blownUp && stopsOnBlowUp {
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

// endsOnRows reports whether the current iterate ends with a half step on the rows. If so, nextRows holds the
// iterate's row potential.
func (it *Iterator) endsOnRows() bool { return it.Problem.Order.LastSide(it.K) == rows }

// round returns the index j of the current round, the pair of row and column potentials (x_j, y_j) that it.current
// holds.
func (it *Iterator) round() int { return it.Problem.Order.round(it.K) }

// adjustedAt reports whether the last half step of iterate k differs from a plain Sinkhorn step because of a
// setting such as over-relaxation.
func (it *Iterator) adjustedAt(k int) bool {
	order := it.Problem.Order
	return it.Settings.forStep(order, order.Position(k)) != plainStep
}

// recentre keeps the tangents precise by moving a constant from the rows to the columns, which leaves the plan's
// derivative unchanged. It subtracts the weighted mean of the row potential's tangent from that tangent, and adds
// it to the column potential's tangent. It corrects the derivative of the column sums to match.
//
// It does nothing for an unbalanced problem, where damping determines the mean.
func (it *Iterator) recentre() {
	rowHalf, colHalf := it.current[rows], it.current[cols]
	if rowHalf.WeightedTangent == nil || it.Problem.Unbalanced() {
		return
	}
	mean := floats.Sum(rowHalf.WeightedTangent)
	kernel.Axpy(rowHalf.WeightedTangent, -mean, rowHalf.weights)
	kernel.Axpy(rowHalf.ScalingTangent, -mean, rowHalf.Scaling)
	kernel.Axpy(it.pass.DS, -mean, it.pass.S)
	kernel.Axpy(colHalf.WeightedTangent, mean, colHalf.weights)
}

// finishRound updates the column potential, and then computes the next row potential in one pass over the kernel.
// If the kernel's sums in either half step are too large or too small to be accurate, the kernel is rebuilt and
// that half step is repeated. The repeated step is as stable as a step in the log domain.
func (it *Iterator) finishRound() {
	if it.previousCols != nil {
		it.current[cols].UpdatePotential(it.Kernel.Absorbed()[cols])
		it.previousCols.copyFrom(it.current[cols].Half)
	}
	it.updateColumns()
	accurate := it.stepRows()
	if !accurate {
		it.refitForRows()
		it.stepRows()
	}
}

// updateColumns takes the Sinkhorn half step on the columns. If the kernel's column sums are not accurate enough,
// it rebuilds the kernel and repeats the step.
func (it *Iterator) updateColumns() {
	accurate := it.stepColumns()
	if !accurate {
		it.refitForColumns()
		it.stepColumns()
	}
}

// stepColumns takes the Sinkhorn half step on the columns, using the kernel's column sums stored in it.pass. It
// reports whether those sums were accurate; if not, the kernel must be rebuilt.
func (it *Iterator) stepColumns() (accurate bool) {
	rowHalf, colHalf := it.current[rows], it.current[cols]
	it.prepareStep(colHalf, cols, it.previousCols)
	colHalf.Scale(0, it.pass.S, colHalf.Scaling)
	if colHalf.WeightedTangent != nil {
		colHalf.Differentiate(0, it.pass.DS, colHalf.ScalingTangent)
	}
	inRange := colHalf.Commit()
	return inRange && rowHalf.gainsInRange() && colHalf.Shortfall(it.Kernel, cols, rowHalf) <= 1
}

// stepRows makes one pass over the kernel that does three things. The pass computes the next row potential,
// measures the errors, and sums the columns for the next step. stepRows reports whether the row sums were accurate.
func (it *Iterator) stepRows() (accurate bool) {
	rowHalf, colHalf := it.current[rows], it.current[cols]
	it.pass.Now = kernel.Scaling{
		U: rowHalf.Scaling, DU: rowHalf.ScalingTangent,
		V: colHalf.Scaling, DV: colHalf.ScalingTangent,
	}
	it.pass.Update = it.nextRows
	it.pass.MeasuresUpdate = it.tracked != nil && it.endsOnRows()
	it.prepareStep(it.nextRows, rows, rowHalf)
	it.Kernel.Step(&it.pass)
	inRange := it.nextRows.Commit()
	return inRange && colHalf.gainsInRange() && it.nextRows.Shortfall(it.Kernel, rows, colHalf) <= 1
}

// prepareStep sets up the next half step on the given side. `previous` holds that side's values from before the
// step.
func (it *Iterator) prepareStep(step *HalfStep, side vec.Side, previous *HalfStep) {
	absorbed := it.Kernel.Absorbed()[side]
	if it.previousCols == nil {
		step.Prepare(absorbed, it.gauge)
		return
	}
	// Number the half steps from 0 in the sequence x₀, y₀, x₁, y₁, …, where x is the row potential and y is the column
	// potential. In round j, the column step computes y_j at position 2j + 1, and the row step computes x_{j+1} at
	// position 2j + 2.
	position := 2*it.round() + 2 - int(side)
	step.prepareWith(absorbed, it.gauge, it.Settings.forStep(it.Problem.Order, position), &previous.Half)
}

// refitForColumns rebuilds the kernel so that its column sums are in a safe floating-point range, and then
// recomputes those sums. The row potential is absorbed into the new kernel.
func (it *Iterator) refitForColumns() {
	rowHalf := it.current[rows]
	alpha := it.Kernel.Absorbed()[rows]
	rowHalf.UpdatePotential(alpha)
	logScalings := it.absorb(rows)
	it.Kernel.Fit(it.Problem.Logits, cols, logScalings)
	rowHalf.rescale(alpha)
	if it.previousCols != nil {
		it.previousCols.rescale(it.Kernel.Absorbed()[cols])
	}
	it.Kernel.Apply(cols, it.pass.S, rowHalf.Scaling)
	if rowHalf.WeightedTangent != nil {
		it.Kernel.Apply(cols, it.pass.DS, rowHalf.ScalingTangent)
		it.Kernel.ApplyVelocity(cols, it.pass.DS, rowHalf.Scaling)
	}
	it.refreshTrackedLimit()
}

// refitForRows rebuilds the kernel so that its row sums are in a safe floating-point range. It first moves the mean
// of the column potential to the row potential, and records that shift in it.gauge. It then absorbs the column
// potential into the new kernel.
//
// A row of the current plan may underflow on the new kernel. That underflow is harmless, because the next row
// potential depends only on the column potential.
func (it *Iterator) refitForRows() {
	absorbed := it.Kernel.Absorbed()
	potentials := it.potentials()
	mean := it.Problem.MeanColumnPotential(potentials[cols])
	floats.AddConst(mean, potentials[rows])
	floats.AddConst(-mean, potentials[cols])
	it.gauge -= mean
	logScalings := it.absorb(cols)
	it.Kernel.Fit(it.Problem.Logits, rows, logScalings)
	for side, half := range it.current {
		half.rescale(absorbed[side])
	}
	it.refreshTrackedLimit()
}

// absorb copies one side's potential, which must be up to date, into the kernel's absorbed potential.
// It returns the logarithms of the scalings that the side will have on the rebuilt kernel.
func (it *Iterator) absorb(side vec.Side) (logScalings []float64) {
	half := it.current[side]
	absorbed := it.Kernel.Absorbed()[side]
	copy(absorbed, half.Potential)
	if it.Problem.Rho[side] == 0 {
		return it.Problem.LogWeights[side]
	}
	// Damping can leave a row or column with almost no mass. Its sum in the kernel could then leave the safe range, so
	// absorb a value nearer to its undamped potential.
	logScalings = slices.Clone(it.Problem.LogWeights[side])
	for i, excess := range half.LogExcess {
		shift := min(max(excess, -maxLogGain), 0)
		absorbed[i] -= shift
		logScalings[i] += shift
	}
	return logScalings
}

// updateAllPotentials refreshes the potentials in it.current and it.nextRows. They may be out of date, because a
// half step computes only the scalings and leaves the logarithms until they are needed.
func (it *Iterator) updateAllPotentials() {
	it.potentials()
	it.nextRows.UpdatePotential(it.Kernel.Absorbed()[rows])
}

// potentials brings the current row and column potentials, f and g, up to date and returns them. The results are
// the iterator's own vectors, not copies.
func (it *Iterator) potentials() vec.Pair {
	absorbed := it.Kernel.Absorbed()
	return vec.Pair{it.current[rows].UpdatePotential(absorbed[rows]), it.current[cols].UpdatePotential(absorbed[cols])}
}

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	if it.snapshot != nil {
		return it.snapshot
	}
	it.potentials()
	st := &State{
		Problem:          it.Problem,
		K:                it.K,
		Gauge:            it.gauge,
		Absorbed:         it.Kernel.Absorbed().Clone(),
		Halves:           [2]Half{it.current[rows].clone(), it.current[cols].clone()},
		lastStepAdjusted: it.adjustedAt(it.K),
	}
	st.roundRows = st.Halves[rows]
	if it.endsOnRows() {
		it.nextRows.UpdatePotential(st.Absorbed[rows])
		st.Halves[rows] = it.nextRows.clone()
	}
	st.RowSums = vec.Product(st.Halves[rows].Scaling, it.nextRows.Sums)
	it.snapshot = st
	return st
}

// Restore moves the iterator to a saved state of the same problem. The steps that follow reproduce the original
// steps bit for bit.
func (it *Iterator) Restore(state *State) {
	if !it.hasKernelOf(state) {
		it.Kernel.Absorb(it.Problem.Logits, state.Absorbed)
	}
	it.K = state.K
	it.gauge = state.Gauge
	it.snapshot = state
	it.current[rows].copyFrom(state.roundRows)
	it.current[cols].copyFrom(state.Halves[cols])
	it.refreshTrackedLimit()
	it.stepRows()
}

// hasKernelOf reports whether the iterator's kernel has the same absorbed potentials as the state.
func (it *Iterator) hasKernelOf(state *State) bool {
	absorbed := it.Kernel.Absorbed()
	return slices.Equal(absorbed[rows], state.Absorbed[rows]) && slices.Equal(absorbed[cols], state.Absorbed[cols])
}
