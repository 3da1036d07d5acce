// Package small differentiates the items of a network's layer, one after another in one
// workspace, with no set-up or allocation for each.
//
// It is for the common case alone: a small balanced matrix whose logits are so tame that
// exp(L) needs no absorbing. It declines any item that it cannot vouch for, and the general solver takes that.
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

	// LargestSide is the most rows or columns.
	LargestSide = 128
	// MostIters is the longest loop.
	MostIters = 5000
	// LightestWeight is the least that a weight may be.
	LightestWeight = 1e-9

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
	logits, bar *kernel.Matrix    // L less its shift, and P ∘ W, which becomes L̄
	k           [2]*kernel.Matrix // exp of those logits, and its transpose, so that each side has its bins as rows
	shift       vec.Pair          // taken from L on the side that is scaled first, and 0 on the other

	scaling, sums vec.Pair // u and v, and the last K v and Kᵀu
	mass, pull    vec.Pair // the plan's sums, and those of P ∘ W
	scratch       vec.Pair

	tape   tape
	system system
}

// NewWorkspace returns one for the task.
func NewWorkspace(t Task) *Workspace {
	n, m := t.Weights.Dims()
	w := &Workspace{Task: t, logits: kernel.NewMatrix(n, m), bar: kernel.NewMatrix(n, m), k: [2]*kernel.Matrix{kernel.NewMatrix(n, m), kernel.NewMatrix(m, n)}}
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

// Rows reads the rows of one item's matrix.
type Rows struct {
	Data   []float64
	Stride int
}

func (r Rows) row(i, m int) []float64 { return r.Data[i*r.Stride:][:m] }

// Grad differentiates ⟨W, P⟩, or ⟨C, P⟩ if the cotangent has no Data. It reports whether it could.
func (w *Workspace) Grad(table, cotangent Rows, out *Result) bool {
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
	norm := math.Sqrt(kernel.Dot(out.Gradient, out.Gradient))
	return norm > 100*out.Floor && norm < 1e50 && size < 1e50
}

// load builds the kernel, with the largest entry 1 in each bin of the side that is scaled first.
func (w *Workspace) load(table Rows) bool {
	n, m := w.Weights.Dims()
	zeros := w.scratch[cols]
	if clear(zeros); w.First == cols {
		vec.Fill(w.shift[cols], math.Inf(-1))
	}
	for i := range n {
		logits := w.logits.Row(i)
		kernel.ShiftScale(logits, table.row(i, m), zeros, w.Scale)
		least, largest := kernel.Range(logits)
		if !(least >= -largestLogit && largest <= largestLogit) {
			return false
		}
		if w.First == rows {
			w.shift[rows][i] = largest
		} else {
			kernel.MaxInto(w.shift[cols], logits, 0)
		}
	}
	transposed := w.k[cols]
	for i := range n {
		logits, k := w.logits.Row(i), w.k[rows].Row(i)
		kernel.Exp(k, kernel.Affine(logits, logits, w.shift[cols], 1, -1, -w.shift[rows][i]), zeros, 0)
		for j, entry := range k {
			transposed.Data[j*transposed.Stride+i] = entry
		}
	}
	return true
}

// apply sets dst = K v for the rows, or Kᵀ v for the columns.
func (w *Workspace) apply(side vec.Side, dst, v []float64) {
	k := w.k[side]
	switch {
	case len(v) == 4: // a common size, at which a loop costs more than its arithmetic
		for i := range dst {
			row := (*[4]float64)(k.Data[i*k.Stride:])
			dst[i] = (row[0]*v[0] + row[1]*v[1]) + (row[2]*v[2] + row[3]*v[3])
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
	m := len(w.scaling[cols])
	mass, pull := w.mass[cols], w.pull[cols]
	clear(mass)
	clear(pull)
	for i, u := range w.scaling[rows] {
		plan := kernel.MulScale(out.Plan[i*m:][:m], w.k[rows].Row(i), w.scaling[cols], u)
		bar := kernel.MulScale(w.bar.Row(i), plan, weigh.row(i, m), factor)
		kernel.Axpy(mass, 1, plan)
		kernel.Axpy(pull, 1, bar)
		w.mass[rows][i], w.pull[rows][i] = kernel.Sum(plan), kernel.Sum(bar)
		size += floats.Norm(bar, 1)
	}
	out.Value = w.Mass * floats.Sum(pull)
	return size
}

// pullBack carries L̄ to the table or to ε. By then pull holds the sums of L̄.
func (w *Workspace) pullBack(paysCost bool, size float64, out *Result) {
	n, m := w.Weights.Dims()
	exponents := 2.0 // the typical size of the terms of log P
	for side, weights := range w.Weights {
		for i, weight := range weights {
			_, exponent := math.Frexp(w.scaling[side][i] / weight)
			exponents += weight * (math.Ln2*math.Abs(float64(exponent)) + math.Abs(w.shift[side][i]))
		}
	}
	noise := 8 * vec.Roundoff * exponents * w.Mass
	if w.InEps {
		inner := floats.Dot(w.pull[w.First], w.shift[w.First])
		for i := range n {
			inner += kernel.Dot(w.bar.Row(i), w.logits.Row(i))
		}
		out.Gradient[0], out.Floor = -w.Mass*inner/w.Eps, 4*noise*size/w.Eps
	} else {
		for i := range n {
			floats.ScaleTo(out.Gradient[i*m:][:m], w.Mass*w.Scale, w.bar.Row(i))
		}
		if paysCost {
			floats.AddScaled(out.Gradient, -w.Mass*w.Scale*w.Eps, out.Plan)
		}
		out.Floor = noise * (1 + 2*size/w.Eps) * math.Sqrt(min(floats.Dot(w.Weights[rows], w.Weights[rows]), floats.Dot(w.Weights[cols], w.Weights[cols])))
	}
	kernel.Affine(out.Plan, out.Plan, out.Plan, w.Mass, 0, 0)
}
