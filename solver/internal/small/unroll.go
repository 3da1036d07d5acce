package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// maxOvershoot is the largest factor between an over-relaxed scaling and the plain one. Beyond it, the loop seems to
	// diverge, and the item is left to the general solver.
	maxOvershoot = 1e30
	// Every driftInterval half steps, the backward pass makes the sums of the two adjoints equal again, to remove
	// rounding error.
	driftInterval = 8
)

// tape records the half steps that the backward pass will go through.
//
// A half step on the rows reads the column scaling v and computes T = K v, where K is the kernel. A half step on
// the columns is symmetric. The tape keeps T and v, and the backward pass replaces T by its adjoint T̄.
//
// Each half step adds K ∘ (T̄ vᵀ) to the gradient with respect to the logits. K is the same in every half step, so
// one matrix product can sum all the outer products T̄ vᵀ.
type tape struct {
	// factors[side] has a row for each recorded half step. For a half step on that side, the row holds the kernel
	// product T. For a half step on the other side, it holds the scaling that the half step read.
	factors [2]*kernel.Matrix
	column  []float64 // column is a buffer for one column of factors[rows].
	// products receives the sum of outer products Σ_k p_k q_kᵀ over the recorded half steps k. Here p_k is row k of
	// factors[rows], and q_k is row k of factors[cols].
	products *kernel.Matrix
}

func newTape(n, m, length int) tape {
	return tape{
		factors:  [2]*kernel.Matrix{rows: unpadded(length, n), cols: unpadded(length, m)},
		column:   make([]float64, length),
		products: unpadded(n, m),
	}
}

// length returns the number of half steps that the tape records.
func (t *tape) length() int { return len(t.column) }

// halfStepAt returns the side that the given half step updates, and that step's over-relaxation factor ω. Half
// steps are numbered from 0.
func (t *task) halfStepAt(half int) (side vec.Side, omega float64) {
	side = t.firstSide ^ vec.Side(half%2)
	if t.relaxation.Relaxed() && half >= 2*t.relaxation.PlainIters {
		return side, t.relaxation.Omega
	}
	return side, 1
}

// plainHalfStep sets u = a/(K v) if the side is the rows, or v = b/(Kᵀu) if it is the columns.
func (w *workspace) plainHalfStep(side vec.Side) {
	sums, scaling := w.kernelSums[side], w.scaling[side]
	w.apply(side, sums, w.scaling[side.Other()])
	for i, weight := range w.weights[side] {
		scaling[i] = weight / sums[i]
	}
}

// relaxedHalfStep takes an over-relaxed half step. For the rows, with weights a and T = K v, the step is
//
//	u ← (a/T)^ω u^(1 − ω)
//
// The step for the columns is symmetric. The result is false if the loop seems to diverge, because a scaling is out
// of range or is far from the unrelaxed update a/T.
func (w *workspace) relaxedHalfStep(side vec.Side, omega float64) bool {
	w.apply(side, w.kernelSums[side], w.scaling[side.Other()])
	for i, sum := range w.kernelSums[side] {
		plain := w.weights[side][i] / sum
		u := plain * math.Exp((omega-1)*math.Log(plain/w.scaling[side][i]))
		w.scaling[side][i] = u
		inRange := u < maxScaling && u > 1/maxScaling
		nearPlain := u < maxOvershoot*plain && u > (1/maxOvershoot)*plain
		if !inRange || !nearPlain {
			return false
		}
	}
	return true
}

// iterate runs the forward Sinkhorn loop, starting from scalings of 1. It records the final half steps on the tape
// for backpropagation, and reports whether the scalings stayed in range.
func (w *workspace) iterate() bool {
	vec.Fill(w.scaling[w.firstSide.Other()], 1)
	firstRecorded := w.halfSteps - w.tape.length()
	for half := range w.halfSteps {
		side, omega := w.halfStepAt(half)
		if omega == 1 {
			w.plainHalfStep(side)
		} else if !w.relaxedHalfStep(side, omega) {
			return false
		}
		if half >= firstRecorded {
			copy(w.tape.factors[side.Other()].Row(half-firstRecorded), w.scaling[side.Other()])
			copy(w.tape.factors[side].Row(half-firstRecorded), w.kernelSums[side])
		}
	}
	return true
}

// backpropagate carries the potentials' adjoints x̄ and ȳ back through the recorded half steps. It adds the
// contribution of those half steps to L̄, the gradient with respect to the logits.
func (w *workspace) backpropagate() {
	length := w.tape.length()
	for record := length - 1; record >= 0; record-- {
		side, omega := w.halfStepAt(w.halfSteps - length + record)
		other := side.Other()

		// drift is Σx̄ − Σȳ, which is 0 in exact arithmetic. A rounding error in this difference would never decay by
		// itself.
		var drift float64
		sums := w.tape.factors[side].Row(record) // The loop below replaces the kernel's sums T by their adjoint T̄.
		adjoint := w.adjoints[side]
		for i, bar := range adjoint {
			sums[i] = -omega * bar / sums[i]
			adjoint[i] = (1 - omega) * bar
			drift += (1 - omega) * bar
		}

		otherScaling := w.tape.factors[other].Row(record)
		otherAdjoint := w.adjoints[other]
		w.apply(other, w.scratch[other], sums)
		for j, sum := range w.scratch[other] {
			otherAdjoint[j] += otherScaling[j] * sum
			drift -= otherAdjoint[j]
		}
		if record%driftInterval == 0 {
			floats.AddScaled(otherAdjoint, drift, w.weights[other])
		}
	}
	w.addTapeToLogitBar()
}

// addTapeToLogitBar adds the contribution of all the recorded half steps to w.logitBar, the gradient with respect
// to the logits. The contribution is K ∘ (AᵀB), where K is the kernel, A is w.tape.factors[rows], and B is
// w.tape.factors[cols].
func (w *workspace) addTapeToLogitBar() {
	left, products := w.tape.factors[rows], w.tape.products
	clear(products.Data)
	for i := range products.Rows {
		for record := range w.tape.length() {
			w.tape.column[record] = left.Data[record*left.Stride+i]
		}
		kernel.Combine(products.Row(i), w.tape.column, w.tape.factors[cols])
	}
	w.addProductsToLogitBar()
}

// addProductsToLogitBar adds K ∘ w.tape.products to w.logitBar.
func (w *workspace) addProductsToLogitBar() {
	kernel.MulAdd(w.logitBar.Data, w.tape.products.Data, w.kernels[rows].Data)
}
