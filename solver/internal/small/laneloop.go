package small

import (
	"math"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// laneCount is the number of items whose loops run in lockstep.
const laneCount = 64

// interleaved holds one vector for each lane. Entry i of lane k has the index i·laneCount + k.
type interleaved []float64

func newInterleaved(length int) interleaved { return kernel.Aligned(length * laneCount) }

// length returns the length of each lane's vector.
func (v interleaved) length() int { return len(v) / laneCount }

// entry returns entry i of every lane.
func (v interleaved) entry(i int) []float64 { return v[i*laneCount:][:laneCount] }

func (v interleaved) setLane(k int, values []float64) {
	for i, value := range values {
		v[i*laneCount+k] = value
	}
}

func (v interleaved) getLane(k int, dst []float64) {
	for i := range dst {
		dst[i] = v[i*laneCount+k]
	}
}

// laneLoop is the unrolled loop of unroll.go, with the same formulas, for laneCount items at once. Its arrays are
// indexed by side.
type laneLoop struct {
	task *task
	// kernel holds K row by row. products receives the sum of the outer products that the backward pass finds.
	kernel, products interleaved

	weights, scaling, kernelSums, adjoints, scratch [2]interleaved
	// tape[side] has a row for each recorded half step. For a half step on that side, the row holds the kernel product T.
	// For a half step on the other side, it holds the scaling that the half step read.
	tape [2]*kernel.Matrix

	drift, zeros interleaved
}

func newLaneLoop(t task) *laneLoop {
	n, m := t.weights.Dims()
	l := &laneLoop{
		task: &t, kernel: newInterleaved(n * m), products: newInterleaved(n * m),
		drift: newInterleaved(1), zeros: newInterleaved(max(n, m)),
	}
	for _, pair := range []*[2]interleaved{&l.weights, &l.scaling, &l.kernelSums, &l.adjoints, &l.scratch} {
		*pair = [2]interleaved{newInterleaved(n), newInterleaved(m)}
	}
	records := min(t.halfSteps, t.backwardHalfSteps)
	l.tape = [2]*kernel.Matrix{unpadded(records, n*laneCount), unpadded(records, m*laneCount)}
	return l
}

// reset fills every lane with a uniform problem, so that a lane without an item stays finite.
func (l *laneLoop) reset() {
	vec.Fill(l.kernel, 1)
	clear(l.products)
	for _, side := range vec.Sides {
		vec.Fill(l.weights[side], 1/float64(l.weights[side].length()))
		vec.Fill(l.scaling[side], 1)
		clear(l.adjoints[side])
	}
}

// apply sets dst = K v if the side is the rows, or dst = Kᵀ v if it is the columns.
func (l *laneLoop) apply(side vec.Side, dst, v interleaved) {
	m := l.weights[cols].length()
	clear(dst)
	for i := range dst.length() {
		for j := range v.length() {
			at := i*m + j
			if side == cols {
				at = j*m + i
			}
			kernel.MulAdd(dst.entry(i), l.kernel.entry(at), v.entry(j))
		}
	}
}

// iterate runs the forward loop, and records its final half steps. It reports false if the loop of any lane seems to
// diverge.
func (l *laneLoop) iterate() bool {
	firstRecorded := l.task.halfSteps - l.tape[rows].Rows
	for half := range l.task.halfSteps {
		side, omega := l.task.halfStepAt(half)
		other := side.Other()
		l.apply(side, l.kernelSums[side], l.scaling[other])
		if omega == 1 {
			kernel.Divide(l.scaling[side], l.weights[side], l.kernelSums[side])
		} else if !l.relax(side, omega) {
			return false
		}
		if half >= firstRecorded {
			copy(l.tape[other].Row(half-firstRecorded), l.scaling[other])
			copy(l.tape[side].Row(half-firstRecorded), l.kernelSums[side])
		}
	}
	return true
}

// relax finishes an over-relaxed half step, u ← (a/T) (a/(T u))^(ω − 1), and reports whether every lane is in range.
func (l *laneLoop) relax(side vec.Side, omega float64) bool {
	scaling, plain := l.scaling[side], l.scratch[side]
	kernel.Divide(plain, l.weights[side], l.kernelSums[side])
	overshoot := scaling // The old scalings are not needed after the next line.
	kernel.Divide(overshoot, plain, scaling)
	for i, ratio := range overshoot {
		overshoot[i] = (omega - 1) * math.Log(ratio)
	}
	kernel.Exp(overshoot, overshoot, l.zeros, 0)
	nearPlain := withinFactor(overshoot, maxOvershoot)
	kernel.MulScale(scaling, plain, overshoot, 1)
	return nearPlain && withinFactor(scaling, maxScaling)
}

// withinFactor reports whether every value is between 1/factor and factor.
func withinFactor(values []float64, factor float64) bool {
	least, largest := kernel.Range(values)
	return least > 1/factor && largest < factor
}

// backpropagate carries the adjoints back through the recorded half steps, and adds up l.products.
func (l *laneLoop) backpropagate() {
	records := l.tape[rows].Rows
	for record := records - 1; record >= 0; record-- {
		side, omega := l.task.halfStepAt(l.task.halfSteps - records + record)
		other := side.Other()
		// The kernel's sums T are replaced by their adjoint T̄ = −ω x̄/T.
		sums, adjoint := l.tape[side].Row(record), l.adjoints[side]
		kernel.Divide(sums, adjoint, sums)
		kernel.ShiftScale(sums, sums, l.zeros, -omega)
		kernel.ShiftScale(adjoint, adjoint, l.zeros, 1-omega)

		l.apply(other, l.scratch[other], sums)
		kernel.MulAdd(l.adjoints[other], l.tape[other].Row(record), l.scratch[other])
		if record%driftInterval == 0 {
			l.removeDrift(other)
		}
		l.addOuterProduct(l.tape[rows].Row(record), l.tape[cols].Row(record))
	}
}

// removeDrift makes the sum of one side's adjoints equal to the sum of the other side's, as in exact arithmetic.
func (l *laneLoop) removeDrift(side vec.Side) {
	own, other := l.adjoints[side], l.adjoints[side.Other()]
	clear(l.drift)
	for i := range other.length() {
		kernel.Axpy(l.drift, 1, other.entry(i))
	}
	for i := range own.length() {
		kernel.Axpy(l.drift, -1, own.entry(i))
	}
	for i := range own.length() {
		kernel.MulAdd(own.entry(i), l.drift, l.weights[side].entry(i))
	}
}

func (l *laneLoop) addOuterProduct(ofRows, ofCols interleaved) {
	m := ofCols.length()
	for i := range ofRows.length() {
		for j := range m {
			kernel.MulAdd(l.products.entry(i*m+j), ofRows.entry(i), ofCols.entry(j))
		}
	}
}
