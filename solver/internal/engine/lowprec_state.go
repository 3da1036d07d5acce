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
	loop   *lowprec.State
	solver *Solver
	// measures holds the plan's row and column sums, and the plan's distance from the optimal plan.
	measures lowprec.PlanMeasures
	failure  *lowprec.Breakdown // failure is set if the iterate has broken down. Its plan is then all zeros.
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

// logScalings returns the log scalings x and y of a low-precision state, such that P = mass · exp(x ⊕ y − C/ε). If
// the reference measure is a ⊗ b, the low-precision potentials leave out log a and log b, so those terms are added
// here.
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
	// The dustbin is the plan's last row and last column. Its entries have the cost −score, where score is p.Dustbin.
	if p.Dustbin != nil {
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

// float64StateOf converts a low-precision state to a float64 state with the same potentials. It also returns the
// kernel of the new state.
func (s *Solver) float64StateOf(st *lowprec.State) (*loop.State, geometry.Kernel, error) {
	return s.loopProblem.StateAt(st.K, s.logScalings(st))
}

// rowPotentials returns the row potentials of st, shifted so that they can be compared with those that the float64
// state `other` stores. If a row's scaling has underflowed to zero in st, the row gets its potential from `other`.
// The second result is other.Gauge.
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
