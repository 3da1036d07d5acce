package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/vec"
)

// formatState is a State in low precision. One with a fault has a plan of zeros.
type formatState struct {
	*lowprec.State
	solver *Solver
	survey lowprec.Survey
	fault  *lowprec.Fault
}

// potentialsOf returns x and y as State.Potentials does, with log r in them.
func (s *Solver) potentialsOf(st *lowprec.State) vec.Pair {
	potentials := st.Potentials()
	if s.iterated.Product {
		floats.Add(potentials[vec.Rows], s.iterated.LogWeights[vec.Rows])
		floats.Add(potentials[vec.Cols], s.iterated.LogWeights[vec.Cols])
	}
	return potentials
}

// inFloat64 returns the state of float64 that has the same potentials, and its kernel.
func (s *Solver) inFloat64(st *lowprec.State) (*loop.State, geometry.Kernel, error) {
	return s.iterated.StateAt(st.K, s.potentialsOf(st))
}

func (st *formatState) duals() (f, g []float64) {
	p, duals := &st.solver.problem, st.Potentials()
	f, g = duals[vec.Rows], duals[vec.Cols]
	floats.Scale(p.Eps, f)
	floats.Scale(p.Eps, g)
	if shift := vec.WeightedSum(st.solver.iterated.Weights[vec.Rows], f); !p.Unbalanced() && !math.IsInf(shift, 0) {
		floats.AddConst(-shift, f)
		floats.AddConst(shift, g)
	}
	return f, g
}

// cost returns ⟨C, P⟩ in float64, for the format's plan.
func (st *formatState) cost() (sum float64) {
	p, read, i := &st.solver.problem, st.Reader(), 0
	geometry.EachCostRow(p, func(costs []float64) {
		plan, _ := read(i)
		sum += vec.WeightedSum(plan[:len(costs)], costs)
		i++
	})
	if p.Dustbin != nil {
		n, m := p.Shape(model.Cost)
		last, _ := read(n)
		sum -= *p.Dustbin * (floats.Sum(last[:m]) + st.survey.Sums[vec.Cols][m])
	}
	return sum
}

// rowPotentials returns f as the state of float64 holds it, in that state's gauge. A scaling that has underflowed gets that state's.
func (st *formatState) rowPotentials(at *loop.State) []float64 {
	x, _ := at.Potentials()
	f := st.solver.potentialsOf(st.State)[vec.Rows]
	for i, own := range at.Halves[vec.Rows].Potential {
		if math.IsInf(f[i], -1) {
			f[i] = own
		} else {
			f[i] += own - x[i]
		}
	}
	return f
}
