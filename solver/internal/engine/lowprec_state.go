package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/vec"
)

// lowPrecisionState implements State in low precision.
type lowPrecisionState struct {
	loop     *lowprec.State
	solver   *Solver
	measures lowprec.PlanMeasures // measures holds the plan's sums, and its distance from the tracked limit.
	failure  *lowprec.Breakdown   // failure is set if the iterate has broken down. Its plan is then all zeros.
}

func (st *lowPrecisionState) K() int { return st.loop.K }

func (st *lowPrecisionState) Dims() (n, m int) { return st.solver.problem.Dims() }

func (st *lowPrecisionState) RowSums() []float64 { return slices.Clone(st.measures.Sums[vec.Rows]) }

func (st *lowPrecisionState) ColSums() []float64 { return slices.Clone(st.measures.Sums[vec.Cols]) }

func (st *lowPrecisionState) Rows() func(i int) (plan, dplan []float64) { return st.loop.Reader() }

func (st *lowPrecisionState) Potentials() (x, y []float64) {
	potentials := st.solver.logScalings(st.loop)
	return potentials[vec.Rows], potentials[vec.Cols]
}

// logScalings returns the x and y of a low-precision state, with P = mass · exp(x ⊕ y − C/ε).
// Package lowprec keeps the reference measure a ⊗ b in its logits, so log a and log b are added here.
func (s *Solver) logScalings(st *lowprec.State) vec.Pair {
	potentials := st.Potentials()
	if s.loopProblem.ProductReference {
		floats.Add(potentials[vec.Rows], s.loopProblem.LogWeights[vec.Rows])
		floats.Add(potentials[vec.Cols], s.loopProblem.LogWeights[vec.Cols])
	}
	return potentials
}

func (st *lowPrecisionState) Duals() (f, g []float64) {
	p := &st.solver.problem
	potentials := st.loop.Potentials()
	f, g = potentials[vec.Rows], potentials[vec.Cols]
	floats.Scale(p.Eps, f)
	floats.Scale(p.Eps, g)
	// Balanced duals are defined up to a constant, which is chosen so that ⟨a, f⟩ = 0.
	shift := vec.WeightedSum(st.solver.loopProblem.Weights[vec.Rows], f)
	if !p.Unbalanced() && !math.IsInf(shift, 0) {
		floats.AddConst(-shift, f)
		floats.AddConst(shift, g)
	}
	return f, g
}

// Cost returns ⟨C, P⟩ for the low-precision plan P. The sum itself is taken in float64.
func (st *lowPrecisionState) Cost() float64 {
	p := &st.solver.problem
	read := st.loop.Reader()
	var sum float64
	row := 0
	geometry.EachCostRow(p, func(costs []float64) {
		plan, _ := read(row)
		sum += vec.WeightedSum(plan[:len(costs)], costs)
		row++
	})
	if p.Dustbin != nil { // The last row and the last column cost minus the dustbin's score.
		n, m := p.Shape(model.Cost)
		lastRow, _ := read(n)
		sum -= *p.Dustbin * (floats.Sum(lastRow[:m]) + st.measures.Sums[vec.Cols][m])
	}
	return sum
}

func (st *lowPrecisionState) writePlan(dst *mat.Dense) {
	read := st.loop.Reader()
	for i := range dst.RawMatrix().Rows {
		row, _ := read(i)
		dst.SetRow(i, row)
	}
}

func (st *lowPrecisionState) inFloat64() (*loop.State, error) {
	state, _, err := st.solver.float64StateOf(st.loop)
	return state, err
}

// float64StateOf returns the float64 state with the same potentials as a low-precision state, and its kernel.
func (s *Solver) float64StateOf(st *lowprec.State) (*loop.State, geometry.Kernel, error) {
	return s.loopProblem.StateAt(st.K, s.logScalings(st))
}

// rowPotentials converts x into the other state's form. Where a scaling has underflowed to zero, it copies
// the other state's potential, so that the row adds nothing to their difference.
func (st *lowPrecisionState) rowPotentials(other *loop.State) (f []float64, gauge float64) {
	otherX, _ := other.Potentials()
	f = st.solver.logScalings(st.loop)[vec.Rows]
	for i, otherF := range other.Halves[vec.Rows].Potential {
		if math.IsInf(f[i], -1) {
			f[i] = otherF
		} else {
			f[i] += otherF - otherX[i]
		}
	}
	return f, other.Gauge
}
