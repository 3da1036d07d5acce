package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const (
	rows, cols = vec.Rows, vec.Cols

	// minWeight is the smallest weight that this package handles. An item with a smaller weight is left to the general
	// solver.
	minWeight = 1e-9
	// maxLogit and maxScaling keep every product within the range of float64. The logits must be within ±maxLogit, and
	// the scalings between 1/maxScaling and maxScaling.
	maxLogit, maxScaling = 130, 1e130
	// maxResult limits the size of a loss or a gradient, so that this package stays far from overflow. A batch item
	// that reaches the limit is left to the general solver.
	maxResult = 1e50
)

// task holds the settings that all the items of a batch share.
type task struct {
	weights    vec.Pair
	logitScale float64 // The logits L are logitScale times an item's table of costs or scores.
	eps        float64
	totalMass  float64
	// wrtEps is true if the gradient is with respect to ε. Otherwise the gradient is with respect to the costs or
	// scores.
	wrtEps bool

	// atLimit asks for the gradient at the limit, and implicit asks for implicit differentiation. If neither flag is
	// set, the loop is unrolled.
	atLimit, implicit bool
	firstSide         vec.Side // firstSide is the side that the first half step scales.
	halfSteps         int      // halfSteps is the number of half steps in the forward pass.
	backwardHalfSteps int      // backwardHalfSteps is the largest number of half steps in the backward pass.
	// relaxation holds the settings for over-relaxation. The first two half steps must not be over-relaxed.
	relaxation loop.Settings
}

// result holds the results of one item. The caller provides the memory for the plan and the gradient.
type result struct {
	value          float64
	floor          float64 // floor is the norm that the gradient could have from rounding errors alone.
	plan, gradient []float64
}

// reliable reports whether the gradient's norm is well above the level of its rounding errors, and far from
// overflow.
func (r *result) reliable() bool {
	const margin = 100
	norm := math.Sqrt(floats.Dot(r.gradient, r.gradient))
	return norm > margin*r.floor && norm < maxResult
}

// workspace holds the buffers for solving one item at a time. The plan is P = diag(u) K diag(v),
// and the loss is ⟨W, P⟩.
type workspace struct {
	task
	result result // result holds the output of the latest call to the grad method.

	lossIsCost bool    // lossIsCost is true if the loss is ⟨C, P⟩.
	lossSize   float64 // lossSize is Σ |P ∘ W|, which sets the scale of the rounding errors.

	// logits holds the logits L, minus a constant for each row or column. The shift field holds those constants.
	logits *kernel.Matrix
	// shift holds the constants that are subtracted from the logits. Only the side (rows or columns) that the first
	// half step scales is shifted. The other side's vector is all zeros.
	shift vec.Pair
	// kernels[rows] is K = exp(logits), and kernels[cols] is Kᵀ.
	kernels [2]*kernel.Matrix
	// logitBar starts as P ∘ W. The backward pass turns it into L̄, the gradient with respect to the logits.
	logitBar *kernel.Matrix

	scaling    vec.Pair // scaling holds u and v.
	kernelSums vec.Pair // kernelSums holds the latest K v and Kᵀu.
	marginals  vec.Pair // marginals holds the row and column sums of P.
	// adjoints holds the potentials' adjoints x̄ and ȳ, which start as the row and column sums of P ∘ W.
	adjoints vec.Pair
	scratch  vec.Pair
	zeros    []float64 // zeros has n·m entries, for vector routines that need a second operand.

	tape      tape      // The tape is used only when the loop is unrolled.
	laplacian laplacian // laplacian is used only for the gradient at the limit, and for implicit differentiation.
}

func newWorkspace(t task) *workspace {
	n, m := t.weights.Dims()
	// Each worker needs its own copy of the weights, because setWeights overwrites them.
	t.weights = t.weights.Clone()
	w := &workspace{
		task:     t,
		logits:   unpadded(n, m),
		logitBar: unpadded(n, m),
		kernels:  [2]*kernel.Matrix{rows: unpadded(n, m), cols: unpadded(m, n)},
		zeros:    make([]float64, n*m),
	}
	for _, pair := range []*vec.Pair{&w.shift, &w.scaling, &w.kernelSums, &w.marginals, &w.adjoints, &w.scratch} {
		*pair = vec.NewPair(n, m)
	}
	if t.unrolled() {
		w.tape = newTape(n, m, min(t.halfSteps, t.backwardHalfSteps))
	} else {
		w.laplacian = newLaplacian(n, m)
	}
	return w
}

func (t *task) unrolled() bool { return !t.atLimit && !t.implicit }

// unpadded returns a matrix with no padding between its rows, so that one vector pass can cover all of it.
func unpadded(n, m int) *kernel.Matrix {
	return &kernel.Matrix{Rows: n, Cols: m, Stride: m, Data: kernel.Aligned(n * m)}
}

// setWeights sets the row weights or the column weights for subsequent solves, normalised to sum to 1.
func (w *workspace) setWeights(side vec.Side, weights []float64) {
	total := floats.SumCompensated(weights)
	for i, weight := range weights {
		w.weights[side][i] = weight / total
	}
}

// grad computes one item's plan P, loss and gradient, and stores them in w.result. `table` holds the item's costs
// or scores. The loss is ⟨W, P⟩ for the cotangent W, or the transport cost ⟨C, P⟩ if the cotangent is empty. grad
// reports false if it cannot guarantee an accurate result.
func (w *workspace) grad(table, cotangent view) bool {
	if !w.prepare(table) || !w.findScalings() {
		return false
	}
	w.evaluateLoss(table, cotangent)
	if w.unrolled() {
		w.backpropagate()
	} else if !w.differentiateImplicitly() {
		return false
	}
	return w.finish()
}

// prepare builds the kernel from an item's table of costs or scores, and reports whether the item can be solved here.
func (w *workspace) prepare(table view) bool { return !w.hasTinyWeight() && w.buildKernel(table) }

// finish turns the result of the backward pass into w.result, and reports whether that result is accurate.
func (w *workspace) finish() bool {
	w.pullBack()
	return w.result.reliable() && w.lossSize < maxResult
}

func (w *workspace) hasTinyWeight() bool {
	for _, weights := range w.weights {
		for _, weight := range weights {
			if !(weight >= minWeight) {
				return true
			}
		}
	}
	return false
}

// findScalings computes the scalings u and v, and reports whether it succeeded. It solves to convergence if
// w.atLimit is set, and otherwise runs a fixed number of iterations.
func (w *workspace) findScalings() bool {
	w.laplacian.factored = false
	if w.atLimit {
		return w.findLimit()
	}
	return w.iterate()
}

// buildKernel computes the kernel K and its transpose from an item's table of costs or scores. It reports false if
// a logit is out of range.
func (w *workspace) buildKernel(table view) bool {
	n, m := w.weights.Dims()
	for i := range n {
		copy(w.logits.Row(i), table.row(i, m))
	}
	logits := w.logits.Data
	kernel.ShiftScale(logits, logits, w.zeros, w.logitScale)
	least, largest := kernel.Range(logits)
	if !(least >= -maxLogit && largest <= maxLogit) {
		return false
	}
	w.shiftLogits()
	k, transposed := w.kernels[rows].Data, w.kernels[cols].Data
	kernel.Exp(k, logits, w.zeros, 0)
	for i := range n {
		for j, entry := range k[i*m:][:m] {
			transposed[j*n+i] = entry
		}
	}
	return true
}

// shiftLogits subtracts each row's largest logit from that row. If the first half step scales the columns, it
// shifts the columns instead. The first half step absorbs the shift, so the iterates do not change.
func (w *workspace) shiftLogits() {
	shift := w.shift[w.firstSide]
	if w.firstSide == rows {
		for i := range shift {
			shift[i] = kernel.MaxSum(w.logits.Row(i), w.zeros)
			floats.AddConst(-shift[i], w.logits.Row(i))
		}
		return
	}
	copy(shift, w.logits.Data)
	for i := 1; i < w.logits.Rows; i++ {
		kernel.MaxInto(shift, w.logits.Row(i), 0)
	}
	for i := range w.logits.Rows {
		floats.Sub(w.logits.Row(i), shift)
	}
}

// apply sets dst = K v if the side is the rows, or dst = Kᵀ v if it is the columns.
func (w *workspace) apply(side vec.Side, dst, v []float64) {
	// Up to this number of entries, a scalar loop is faster than a call to a vector routine.
	const maxScalarEntries = 36
	k := w.kernels[side]
	switch {
	// A vector of length 4 is common, so this case is unrolled to avoid the overhead of an inner loop.
	case len(v) == 4:
		v0, v1 := v[0], v[1]
		v2, v3 := v[2], v[3]
		entries := k.Data
		for i := 0; i < len(dst) && len(entries) >= 4; i++ {
			dst[i] = (entries[0]*v0 + entries[1]*v1) + (entries[2]*v2 + entries[3]*v3)
			entries = entries[4:]
		}
	case len(v)*len(dst) <= maxScalarEntries:
		for i := range dst {
			sum := 0.0
			for j, entry := range k.Data[i*k.Stride:][:len(v)] {
				sum += entry * v[j]
			}
			dst[i] = sum
		}
	default:
		clear(dst)
		kernel.Combine(dst, v, w.kernels[side.Other()])
	}
}

// evaluateLoss computes the plan P and the loss ⟨W, P⟩, where W is the cotangent, or the cost if the cotangent is
// empty. For the backward pass, it also stores P ∘ W, and the row and column sums of both P and P ∘ W.
func (w *workspace) evaluateLoss(table, cotangent view) {
	w.lossIsCost = cotangent.data == nil
	factor := 1.0
	if w.lossIsCost {
		cotangent = table
		// Multiplying the table by this factor gives the costs, whether the table holds costs or scores.
		factor = -w.logitScale * w.eps
	}
	var lossSize float64
	out := &w.result
	v := w.scaling[cols]
	m := len(v)
	colSums := w.marginals[cols][:m]
	colAdjoints := w.adjoints[cols][:m]
	clear(colSums)
	clear(colAdjoints)
	for i, u := range w.scaling[rows] {
		kernelRow := w.kernels[rows].Data[i*m:][:m]
		planRow := out.plan[i*m:][:m]
		barRow := w.logitBar.Data[i*m:][:m]
		cotangentRow := cotangent.row(i, m)
		var rowSum, rowAdjoint float64
		for j := range v {
			entry := kernelRow[j] * v[j] * u
			weighted := entry * cotangentRow[j] * factor
			planRow[j] = entry
			barRow[j] = weighted
			colSums[j] += entry
			colAdjoints[j] += weighted
			rowSum += entry
			rowAdjoint += weighted
			lossSize += math.Abs(weighted)
		}
		w.marginals[rows][i] = rowSum
		w.adjoints[rows][i] = rowAdjoint
	}
	out.value = w.totalMass * floats.Sum(colAdjoints)
	w.lossSize = lossSize
}

// pullBack turns L̄, the gradient with respect to the logits, into the gradient with respect to the costs, the
// scores or ε. It also estimates the gradient's rounding error, and scales the plan by the total mass. On entry,
// w.adjoints must hold the row and column sums of L̄.
func (w *workspace) pullBack() {
	out := &w.result
	noise := 8 * vec.Roundoff * w.typicalLogSize() * w.totalMass
	if w.wrtEps {
		// The logits are L = −C/ε, so ∂L/∂ε = −L/ε, and the gradient is −⟨L̄, L⟩/ε. w.logits holds L minus w.shift, so
		// the first term below adds back the shift's part of ⟨L̄, L⟩.
		inner := floats.Dot(w.adjoints[w.firstSide], w.shift[w.firstSide]) + kernel.Dot(w.logitBar.Data, w.logits.Data)
		out.gradient[0] = -w.totalMass * inner / w.eps
		out.floor = 4 * noise * w.lossSize / w.eps
	} else {
		floats.ScaleTo(out.gradient, w.totalMass*w.logitScale, w.logitBar.Data)
		if w.lossIsCost { // The loss ⟨C, P⟩ also depends on the costs directly, and not only through P.
			floats.AddScaled(out.gradient, -w.totalMass*w.logitScale*w.eps, out.plan)
		}
		out.floor = noise * (1 + 2*w.lossSize/w.eps) * min(vec.Norm(w.weights[rows]), vec.Norm(w.weights[cols]))
	}
	floats.Scale(w.totalMass, out.plan)
}

// typicalLogSize estimates the magnitude of the logits and log scalings that add up to log P, where P is the plan.
// The relative rounding error in the entries of P is proportional to this magnitude. The logarithm of each scaling
// is approximated from its binary exponent.
func (w *workspace) typicalLogSize() float64 {
	size := 2.0
	for side, weights := range w.weights {
		for i, weight := range weights {
			_, exponent := math.Frexp(w.scaling[side][i] / weight)
			size += weight * (math.Ln2*math.Abs(float64(exponent)) + math.Abs(w.shift[side][i]))
		}
	}
	return size
}
