package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

const (
	// A row or column sum beyond widestScaling, or its inverse, is computed again
	// in logs. Within it, the entries flushed from the kernel cannot matter.
	widestScaling = 1e65
	// recentreEvery is how often the constant in ẋ, which Ṗ ignores, is removed
	// before it can cost digits.
	recentreEvery = 16
)

// Sample measures one iterate.
type Sample struct {
	K          int
	Residual   float64 // ‖P_k 1 − a‖₁
	ResidualL2 float64 // ‖P_k 1 − a‖₂

	// The Frobenius distances ‖P_k − P*‖ and ‖dP_k/dθ − dP*/dθ‖, or 0 when no
	// limit is tracked.
	PlanError, DerivativeError float64
}

// Iterator runs the recursion x_{k+1} = F(x_k) and its derivative
// ẋ_{k+1} = A_k ẋ_k + B_k. It is for one goroutine at a time.
type Iterator struct {
	kernel *absorbed
	k      int
	// pass holds iterate k in Now. It runs one step ahead, because the pass that
	// measures P_k is the one that finds x_{k+1}.
	pass kernel.Step
	// U = a/rowSums and V = b/colSums, so f = α − log rowSums and g = β − log colSums.
	rowSums, colSums []float64
	// f holds the potential when absorbing has left rowSums behind.
	f      []float64
	keepsF bool
	gauge  float64 // the constant taken from x and given to y
	target *target
	state  *State // the snapshot of iterate k, once made
}

// Start returns an iterator at k = 0. It fails only for want of memory.
func (s *Solver) Start() (*Iterator, error) {
	if err := s.iterated.checkMemory(s.iterated.trackingMatrices(), 0); err != nil {
		return nil, err
	}
	return newIterator(s.iterated), nil
}

// steppingMatrices is the number of n × m matrices that an iterator holds.
func (p *instance) steppingMatrices() int {
	if p.tangent.movesKernel() {
		return 2
	}
	return 1
}

// trackingMatrices is the most that it holds when it tracks a limit.
func (p *instance) trackingMatrices() int {
	if p.tangent == nil {
		return 2
	}
	return p.steppingMatrices() + 2
}

func newIterator(p *instance) *Iterator {
	rows, cols := func() []float64 { return make([]float64, p.n) }, func() []float64 { return make([]float64, p.m) }
	it := &Iterator{kernel: newAbsorbed(p, true), rowSums: filled(p.n, 1), colSums: cols(), f: rows()}
	it.pass = kernel.Step{
		K: it.kernel.k, M: it.kernel.dk, A: p.a, T: rows(), U: rows(), S: cols(),
		Now: kernel.Scaling{U: slices.Clone(p.a), V: cols()},
	}
	if d := p.tangent; d != nil {
		it.pass.DA, it.pass.DU, it.pass.DS = d.a, rows(), cols()
		it.pass.Now.DU, it.pass.Now.DV = product(p.a, d.x0), cols()
	}
	it.gauge = floats.Max(p.x0)
	for i, x := range p.x0 {
		it.kernel.alpha[i] = math.Inf(-1) // an empty bin starts empty
		if p.a[i] > 0 {
			it.kernel.alpha[i] = (x - it.gauge) - p.logA[i]
		}
	}
	it.sumColumnsInLogs()
	it.finishStep()
	return it
}

// K returns the number of steps taken.
func (it *Iterator) K() int { return it.k }

// Step moves from iterate k to k + 1, in one pass over the kernel and with no allocation.
func (it *Iterator) Step() {
	pass, now := &it.pass, &it.pass.Now
	it.k++
	it.state, it.keepsF = nil, false
	now.U, pass.U = pass.U, now.U
	now.DU, pass.DU = pass.DU, now.DU
	it.rowSums, pass.T = pass.T, it.rowSums
	if now.DU != nil && it.k%recentreEvery == 0 {
		drift := kernel.Dot(now.DU, it.rowSums)
		kernel.Axpy(now.DU, -drift, now.U)
		kernel.Axpy(pass.DS, -drift, pass.S)
	}
	if !inRange(pass.S, it.kernel.cutCols) {
		fold(it.kernel.alpha, now.U, now.DU, it.rowSums, it.kernel.a)
		it.sumColumnsInLogs()
	}
	it.finishStep()
}

// finishStep updates y from the column sums, then runs the pass for this iterate.
func (it *Iterator) finishStep() {
	pass, now := &it.pass, &it.pass.Now
	it.colSums, pass.S = pass.S, it.colSums
	floats.DivTo(now.V, it.kernel.b, it.colSums)
	if d := it.kernel.tangent; d != nil {
		for j, sum := range it.colSums {
			now.DV[j] = (d.b[j] - now.V[j]*pass.DS[j]) / sum
		}
	}
	if !it.runPass() {
		it.absorbRows()
		it.runPass()
	}
}

// runPass reports whether the row sums that it found can be trusted.
func (it *Iterator) runPass() bool {
	it.kernel.team.Step(&it.pass)
	return inRange(it.pass.T, it.kernel.cutRows)
}

// inRange gives the bins that are cut off a sum of 1, and checks all the sums.
func inRange(sums []float64, cut []int) bool {
	for _, i := range cut {
		sums[i] = 1
	}
	for _, sum := range sums {
		if !(sum > 1/widestScaling && sum < widestScaling) {
			return false
		}
	}
	return true
}

// fold moves a scaling, weights/sums, into its absorbed potential.
func fold(potential, scaling, velocity, sums, weights []float64) {
	for i, sum := range sums {
		potential[i] -= math.Log(sum)
	}
	if velocity != nil {
		floats.Mul(velocity, sums)
	}
	copy(scaling, weights)
	fill(sums, 1)
}

// sumColumnsInLogs finds the column sums for U = a on a kernel fitted to them.
func (it *Iterator) sumColumnsInLogs() {
	k, pass := it.kernel, &it.pass
	k.absorbColumns()
	k.team.MulTransVec(pass.S, k.k, pass.Now.U)
	inRange(pass.S, k.cutCols)
	if k.tangent != nil {
		k.team.MulTransVec(pass.DS, k.k, pass.Now.DU)
	}
	if k.dk != nil {
		k.team.MulTransVec(pass.Now.DV, k.dk, pass.Now.U) // DV is free until finishStep sets it
		floats.Add(pass.DS, pass.Now.DV)
	}
	it.aim()
}

// absorbRows moves the iterate to a kernel fitted to its rows. A row of P_k may
// underflow there, which is harmless: x_{k+1} depends on y_k alone.
func (it *Iterator) absorbRows() {
	k, now := it.kernel, &it.pass.Now
	fold(k.beta, now.V, now.DV, it.colSums, k.b)
	centre := weightedSum(k.b, k.beta)
	floats.AddConst(-centre, k.beta)
	it.gauge -= centre
	before := it.pass.T // free until the pass runs again
	for i, alpha := range k.alpha {
		before[i] = alpha + centre
		it.f[i] = before[i] - math.Log(it.rowSums[i])
	}
	it.keepsF = true
	k.absorbRows()
	for i, alpha := range k.alpha {
		factor := math.Exp(min(before[i]-alpha, kernel.Clamp))
		now.U[i] *= factor
		if now.DU != nil {
			now.DU[i] *= factor
		}
	}
	it.aim()
}

// Sample measures the current iterate, in O(n).
func (it *Iterator) Sample() Sample {
	sample := Sample{K: it.k}
	var squares float64
	for i, weight := range it.kernel.a {
		defect := it.pass.Now.U[i]*it.pass.T[i] - weight
		sample.Residual += math.Abs(defect)
		squares += defect * defect
	}
	sample.ResidualL2 = math.Sqrt(squares)
	if it.target != nil {
		sample.PlanError = math.Sqrt(it.pass.PlanSq)
		if d := it.kernel.tangent; d != nil {
			sample.DerivativeError = min(d.unit*math.Sqrt(it.pass.DerivativeSq), math.MaxFloat64)
		}
	}
	return sample
}

// derivativeResidual is how far ẋ moves in the next step, relative to its size.
func (it *Iterator) derivativeResidual() float64 {
	change, size := 0.0, 1.0 // the tangent's unit makes 1 the size of the input
	for i, next := range it.pass.DU {
		change += math.Abs(next-it.pass.Now.DU[i]) * it.pass.T[i]
		size += math.Abs(next) * it.pass.T[i]
	}
	return change / size
}

// potentials writes f and g of the current iterate, less the gauge.
func (it *Iterator) potentials(f, g []float64) {
	copy(f, it.f)
	if !it.keepsF {
		logScaled(f, it.kernel.alpha, it.rowSums)
	}
	logScaled(g, it.kernel.beta, it.colSums)
}

// logScaled sets dst = base − log sums.
func logScaled(dst, base, sums []float64) {
	for i, sum := range sums {
		dst[i] = base[i] - math.Log(sum)
	}
}

// State returns a snapshot of the current iterate, of size O(n + m).
func (it *Iterator) State() *State {
	if it.state == nil {
		k, now := it.kernel, it.pass.Now
		it.state = &State{
			instance: k.instance, k: it.k, gauge: it.gauge,
			alpha: slices.Clone(k.alpha), beta: slices.Clone(k.beta),
			scaling: kernel.Scaling{U: slices.Clone(now.U), V: slices.Clone(now.V), DU: slices.Clone(now.DU), DV: slices.Clone(now.DV)},
			f:       make([]float64, k.n), g: make([]float64, k.m), rowSums: product(now.U, it.pass.T),
		}
		it.potentials(it.state.f, it.state.g)
	}
	return it.state
}

// Restore returns to a snapshot, from which the same steps follow to the last
// bit. It panics if the snapshot is not from an iterator of the same Solver.
func (it *Iterator) Restore(state *State) {
	k, now := it.kernel, &it.pass.Now
	if state.instance != k.instance {
		panic("solver: the state is not from an iterator of this Solver")
	}
	if !slices.Equal(k.alpha, state.alpha) || !slices.Equal(k.beta, state.beta) {
		k.absorb(state.alpha, state.beta)
		it.aim()
	}
	it.k, it.gauge, it.state = state.k, state.gauge, state
	copy(now.U, state.scaling.U)
	copy(now.V, state.scaling.V)
	copy(now.DU, state.scaling.DU)
	copy(now.DV, state.scaling.DV)
	it.runPass()
}
