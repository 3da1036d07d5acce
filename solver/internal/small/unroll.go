package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// tape has a row on each side for each half step that will be undone: T on the side of the step,
// and the scaling that it read on the other. Undoing it turns T into T̄, so that the
// steps' share of L̄ is K times the sum of the rows' outer products.
type tape struct {
	factors  [2]*kernel.Matrix
	column   []float64
	products *kernel.Matrix // their sum
}

func newTape(n, m, length int) tape {
	return tape{[2]*kernel.Matrix{unpadded(length, n), unpadded(length, m)}, make([]float64, length), unpadded(n, m)}
}

// step returns the side and the ω of a half step, counting from 0.
func (w *Workspace) step(half int) (side vec.Side, omega float64) {
	if side = w.First ^ vec.Side(half%2); w.Relax.Active() && half >= 2*w.Relax.After {
		return side, w.Relax.Omega
	}
	return side, 1
}

// fit takes the plain half step on one side.
func (w *Workspace) fit(side vec.Side) {
	sums, scaling := w.sums[side], w.scaling[side]
	w.apply(side, sums, w.scaling[side.Other()])
	for i, weight := range w.Weights[side] {
		scaling[i] = weight / sums[i]
	}
}

// iterate takes the half steps from potentials of 0, and reports whether the scalings stayed in range.
func (w *Workspace) iterate() bool {
	vec.Fill(w.scaling[w.First.Other()], 1)
	untaped := w.HalfSteps - len(w.tape.column)
	for half := range w.HalfSteps {
		side, omega := w.step(half)
		if omega == 1 {
			w.fit(side)
		} else if !w.relax(side, omega) {
			return false
		}
		if half >= untaped {
			copy(w.tape.factors[side.Other()].Row(half-untaped), w.scaling[side.Other()])
			copy(w.tape.factors[side].Row(half-untaped), w.sums[side])
		}
	}
	return true
}

// relax takes the half step u = (a/T)^ω u^(1 − ω).
func (w *Workspace) relax(side vec.Side, omega float64) bool {
	w.apply(side, w.sums[side], w.scaling[side.Other()])
	for i, sum := range w.sums[side] {
		fitted := w.Weights[side][i] / sum
		u := fitted * math.Exp((omega-1)*math.Log(fitted/w.scaling[side][i]))
		if w.scaling[side][i] = u; !(u < widestScaling && u > 1/widestScaling && u < 1e30*fitted && u > 1e-30*fitted) {
			return false
		}
	}
	return true
}

// backpropagate takes pull as x̄ and ȳ, and adds the steps' share to L̄.
func (w *Workspace) backpropagate() {
	length := len(w.tape.column)
	for at := length - 1; at >= 0; at-- {
		side, omega := w.step(w.HalfSteps - length + at)
		other := side.Other()
		sumBar, read := w.tape.factors[side].Row(at), w.tape.factors[other].Row(at)
		var drift float64 // Σx̄ − Σȳ, which is rounding and would never decay
		own, back, sums := w.pull[side], w.pull[other], w.scratch[other]
		for i, pull := range own {
			sumBar[i], own[i] = -omega*pull/sumBar[i], (1-omega)*pull
			drift += (1 - omega) * pull
		}
		w.apply(other, sums, sumBar)
		for j, sum := range sums {
			back[j] += read[j] * sum
			drift -= back[j]
		}
		if at%8 == 0 {
			floats.AddScaled(back, drift, w.Weights[other])
		}
	}
	left, sum := w.tape.factors[rows], w.tape.products
	clear(sum.Data)
	for i := range sum.Rows {
		for at := range length {
			w.tape.column[at] = left.Data[at*left.Stride+i]
		}
		kernel.Combine(sum.Row(i), w.tape.column, w.tape.factors[cols])
	}
	floats.Add(w.bar.Data, kernel.MulScale(sum.Data, sum.Data, w.k[rows].Data, 1))
}
