package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Flow is one iteration seen as a vector field on the columns, about a base point:
// z ↦ G(y + z) − (y + z). A vector holds g, and then b ∘ ẏ if there is a tangent.
type Flow struct {
	it     *Iterator
	base   Half
	gauge  float64
	shares []float64 // of the columns
}

// Flow returns the field about the current iterate of a loop that is not relaxed. Using it moves the iterator.
func (it *Iterator) Flow() Flow {
	state := it.State()
	return Flow{it, state.Halves[cols], it.gauge, state.Shares(cols)}
}

// Size returns the length of its vectors.
func (f Flow) Size() int { return len(f.base.Potential) + len(f.base.Slope) }

// At sets dst to the field at z, in one pass that measures nothing.
func (f Flow) At(dst, z []float64) {
	const reach = 100 // as far as g may lie from β, in logs
	it, h, m := f.it, f.it.now[cols], len(f.base.Potential)
	beta, tracked := it.Kernel.Absorbed()[cols], it.reference
	it.Track(nil)
	floats.AddTo(h.Slope, f.base.Slope, z[m:])
	far := false
	for j, g := range f.base.Potential {
		h.Potential[j] = g + z[j] + (it.gauge - f.gauge)
		far = far || h.Potential[j]-beta[j] > reach || h.Potential[j]-beta[j] < -reach && it.Problem.Rho[cols] == 0
	}
	h.unsettled = false
	if h.rebase(beta); far || !it.stepRows() {
		it.fitRows()
		it.stepRows()
	}
	it.now[rows], it.next = it.next, it.now[rows]
	copy(dst, h.Potential)
	copy(dst[m:], h.Slope)
	it.updateColumns()
	for j, sum := range h.Sums {
		dst[j] = (beta[j] - dst[j]) - math.Log(sum) // in this order a small change keeps its digits
	}
	floats.Add(dst[:len(h.Miss)], h.Miss)
	floats.SubTo(dst[m:], h.Slope, dst[m:])
	it.reference = tracked
}

// Land makes the step from the last point given to At the iterator's iterate k.
func (f Flow) Land(k int) {
	it := f.it
	it.K, it.state = k, nil
	it.restateReference()
	it.recentre()
	it.finishStep()
}

// Norms returns the sizes of the two parts of a vector, as root mean squares of y and of ẏ
// under b. They leave out the constant in each block, which moves no plan, or with damping decays at a known rate.
func (f Flow) Norms(z []float64) (norms [2]float64, largest float64) {
	p, m := f.it.Problem, len(f.base.Potential)
	for part := range len(z) / m {
		values := append([]float64(nil), z[part*m:][:m]...)
		if part == 1 {
			vec.Divide(values, p.Weights[cols])
		}
		p.Blocks.Centre(cols, values, f.shares)
		for j, weight := range f.shares {
			if norms[part] += weight * values[j] * values[j]; part == 0 && weight > vec.Roundoff {
				largest = max(largest, math.Abs(values[j]))
			}
		}
		norms[part] = math.Sqrt(norms[part])
	}
	return norms, largest
}
