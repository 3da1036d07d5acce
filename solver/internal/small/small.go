// Package small differentiates the items of a network's layer, one after another in one
// workspace, with no set-up or allocation for each.
//
// It is for the common case alone: a small balanced matrix whose logits are so tame that
// exp(L) needs no absorbing. It declines any item that it cannot vouch for, and the general solver takes that.
package small

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const (
	rows, cols = vec.Rows, vec.Cols

	// LargestSide is the most rows or columns.
	LargestSide = 128
	// MostIters is the longest loop.
	MostIters = 5000

	lightestWeight = 1e-9
	// With logits in this range, and scalings in that one, no product leaves float64.
	largestLogit, widestScaling = 130, 1e130
)

// Task is what the items share.
type Task struct {
	Weights vec.Pair
	Scale   float64 // L is Scale times an item's table
	Eps     float64
	Mass    float64
	InEps   bool // the gradient is in ε, and otherwise in the table

	AtLimit, Implicit bool // or else it is unrolled
	First             vec.Side
	HalfSteps, Back   int             // forward, and at most backward
	Relax             loop.Relaxation // which must leave the first two half steps plain
}

// Result is that of one item. The caller gives it room for the plan and the gradient.
type Result struct {
	Value, Floor   float64
	Plan, Gradient []float64
}

// Workspace is for one goroutine.
type Workspace struct {
	Task
	Result Result // of the last Grad

	logits, bar *kernel.Matrix    // L less its shift, and P ∘ W, which becomes L̄
	k           [2]*kernel.Matrix // exp of those logits, and its transpose, so that each side has its bins as rows
	shift       vec.Pair          // taken from L on the side that is scaled first, and 0 on the other

	scaling, sums vec.Pair // u and v, and the last K v and Kᵀu
	mass, pull    vec.Pair // the plan's sums, and those of P ∘ W
	scratch       vec.Pair
	zeros         []float64 // n·m of them

	tape   tape
	system system
}

// NewWorkspace returns one for the task.
func NewWorkspace(t Task) *Workspace {
	n, m := t.Weights.Dims()
	t.Weights = t.Weights.Clone()
	w := &Workspace{
		Task: t, logits: unpadded(n, m), bar: unpadded(n, m), k: [2]*kernel.Matrix{unpadded(n, m), unpadded(m, n)},
		zeros: make([]float64, n*m),
	}
	for _, pair := range []*vec.Pair{&w.shift, &w.scaling, &w.sums, &w.mass, &w.pull, &w.scratch} {
		*pair = vec.NewPair(n, m)
	}
	if t.AtLimit || t.Implicit {
		w.system = newSystem(n, m)
	} else {
		w.tape = newTape(n, m, min(t.HalfSteps, t.Back))
	}
	return w
}

// unpadded returns a matrix whose Data is its entries alone, so that one call can take them all.
func unpadded(n, m int) *kernel.Matrix {
	return &kernel.Matrix{Rows: n, Cols: m, Stride: m, Data: kernel.Aligned(n * m)}
}

// SetWeights gives one side of the next items these weights, divided by their sum.
func (w *Workspace) SetWeights(side vec.Side, weights []float64) {
	total := floats.SumCompensated(weights)
	for i, weight := range weights {
		w.Weights[side][i] = weight / total
	}
}

// Rows reads the rows of one item's matrix.
type Rows struct {
	Data   []float64
	Stride int
}

func (r Rows) row(i, m int) []float64 { return r.Data[i*r.Stride:][:m] }

// Grad differentiates ⟨W, P⟩, or ⟨C, P⟩ if the cotangent has no Data. It reports whether it could.
func (w *Workspace) Grad(table, cotangent Rows) bool {
	out := &w.Result
	for _, weights := range w.Weights {
		if slices.ContainsFunc(weights, func(weight float64) bool { return !(weight >= lightestWeight) }) {
			return false
		}
	}
	w.system.factored = false
	if !w.load(table) || w.AtLimit && !w.findLimit() || !w.AtLimit && !w.iterate() {
		return false
	}
	weigh, factor := cotangent, 1.0
	if cotangent.Data == nil {
		weigh, factor = table, -w.Scale*w.Eps
	}
	size := w.takeLoss(weigh, factor, out)
	if !w.AtLimit && !w.Implicit {
		w.backpropagate()
	} else if !w.implicit(out.Plan) {
		return false
	}
	w.pullBack(cotangent.Data == nil, size, out)
	return out.sound() && size < 1e50
}

// sound reports whether the gradient is well above its rounding, and far from overflow.
func (r *Result) sound() bool {
	norm := math.Sqrt(floats.Dot(r.Gradient, r.Gradient))
	return norm > 100*r.Floor && norm < 1e50
}

// load builds the kernel, with the largest entry 1 in each bin of the side that is scaled first.
func (w *Workspace) load(table Rows) bool {
	n, m := w.Weights.Dims()
	for i := range n {
		copy(w.logits.Row(i), table.row(i, m))
	}
	logits, k, transposed := w.logits.Data, w.k[rows].Data, w.k[cols].Data
	kernel.ShiftScale(logits, logits, w.zeros, w.Scale)
	if least, largest := kernel.Range(logits); !(least >= -largestLogit && largest <= largestLogit) {
		return false
	}
	if shift := w.shift[w.First]; w.First == rows {
		for i := range shift {
			shift[i] = kernel.MaxSum(w.logits.Row(i), w.zeros)
			floats.AddConst(-shift[i], w.logits.Row(i))
		}
	} else {
		copy(shift, logits)
		for i := 1; i < n; i++ {
			kernel.MaxInto(shift, w.logits.Row(i), 0)
		}
		for i := range n {
			floats.Sub(w.logits.Row(i), shift)
		}
	}
	kernel.Exp(k, logits, w.zeros, 0)
	for i := range n {
		for j, entry := range k[i*m:][:m] {
			transposed[j*n+i] = entry
		}
	}
	return true
}

// apply sets dst = K v for the rows, or Kᵀ v for the columns.
func (w *Workspace) apply(side vec.Side, dst, v []float64) {
	k := w.k[side]
	switch {
	case len(v) == 4: // a common size, at which a loop costs more than its arithmetic
		v0, v1, v2, v3, entries := v[0], v[1], v[2], v[3], k.Data
		for i := 0; i < len(dst) && len(entries) >= 4; i, entries = i+1, entries[4:] {
			dst[i] = (entries[0]*v0 + entries[1]*v1) + (entries[2]*v2 + entries[3]*v3)
		}
	case len(v)*len(dst) <= 36:
		for i := range dst {
			row, sum := k.Data[i*k.Stride:][:len(v)], 0.0
			for j, entry := range row {
				sum += entry * v[j]
			}
			dst[i] = sum
		}
	default:
		clear(dst)
		kernel.Combine(dst, v, w.k[side.Other()])
	}
}

// takeLoss writes the plan and the value for W = factor·weigh, sums P and P ∘ W, and returns the size of the latter's sums.
func (w *Workspace) takeLoss(weigh Rows, factor float64, out *Result) (size float64) {
	v := w.scaling[cols]
	m := len(v)
	mass, pull := w.mass[cols][:m], w.pull[cols][:m]
	clear(mass)
	clear(pull)
	for i, u := range w.scaling[rows] {
		k, plan, bar, weights := w.k[rows].Data[i*m:][:m], out.Plan[i*m:][:m], w.bar.Data[i*m:][:m], weigh.row(i, m)
		var rowMass, rowPull float64
		for j := range v {
			entry := k[j] * v[j] * u
			weighed := entry * weights[j] * factor
			plan[j], bar[j], mass[j], pull[j] = entry, weighed, mass[j]+entry, pull[j]+weighed
			rowMass, rowPull, size = rowMass+entry, rowPull+weighed, size+math.Abs(weighed)
		}
		w.mass[rows][i], w.pull[rows][i] = rowMass, rowPull
	}
	out.Value = w.Mass * floats.Sum(pull)
	return size
}

// pullBack carries L̄ to the table or to ε. By then pull holds the sums of L̄.
func (w *Workspace) pullBack(paysCost bool, size float64, out *Result) {
	exponents := 2.0 // the typical size of the terms of log P
	for side, weights := range w.Weights {
		for i, weight := range weights {
			_, exponent := math.Frexp(w.scaling[side][i] / weight)
			exponents += weight * (math.Ln2*math.Abs(float64(exponent)) + math.Abs(w.shift[side][i]))
		}
	}
	noise := 8 * vec.Roundoff * exponents * w.Mass
	if w.InEps {
		inner := floats.Dot(w.pull[w.First], w.shift[w.First]) + kernel.Dot(w.bar.Data, w.logits.Data)
		out.Gradient[0], out.Floor = -w.Mass*inner/w.Eps, 4*noise*size/w.Eps
	} else {
		floats.ScaleTo(out.Gradient, w.Mass*w.Scale, w.bar.Data)
		if paysCost {
			floats.AddScaled(out.Gradient, -w.Mass*w.Scale*w.Eps, out.Plan)
		}
		out.Floor = noise * (1 + 2*size/w.Eps) * min(vec.Norm(w.Weights[rows]), vec.Norm(w.Weights[cols]))
	}
	floats.Scale(w.Mass, out.Plan)
}
