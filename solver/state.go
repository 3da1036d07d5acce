package solver

import (
	"slices"

	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// State is an iterate or the limit, with its derivative. It holds vectors only,
// never changes, and is safe for concurrent use.
type State struct {
	loop   *loop.State
	format *formatState // in its place, for an iterate in low precision
}

func (st *State) dims() (n, m int) {
	if st.format != nil {
		return st.format.solver.problem.Dims()
	}
	return st.loop.Problem.Dims()
}

// K returns the number of steps taken, or −1 for the limit.
func (st *State) K() int {
	if st.format != nil {
		return st.format.K
	}
	return st.loop.K
}

// RowSums returns P1.
func (st *State) RowSums() []float64 {
	if st.format != nil {
		return slices.Clone(st.format.survey.Sums[vec.Rows])
	}
	return floats.ScaleTo(make([]float64, len(st.loop.RowSums)), st.loop.Problem.Mass, st.loop.RowSums)
}

// ColSums returns Pᵀ1. In the paper's loop that is always b.
func (st *State) ColSums() []float64 {
	if st.format != nil {
		return slices.Clone(st.format.survey.Sums[vec.Cols])
	}
	return floats.ScaleTo(make([]float64, len(st.loop.Absorbed[vec.Cols])), st.loop.Problem.Mass, st.loop.ColSums())
}

// Potentials returns x = log u and y = log v, with P_ij = mass · exp(x_i − C_ij/ε + y_j).
// They are −Inf where a weight is zero. Those of a balanced limit are fixed only up to
// a constant, added to x and taken from y.
func (st *State) Potentials() (x, y []float64) {
	if st.format != nil {
		potentials := st.format.solver.potentialsOf(st.format.State)
		return potentials[vec.Rows], potentials[vec.Cols]
	}
	return st.loop.Potentials()
}

// Duals returns f and g in the units of the cost, with P = mass · r ∘ exp((f ⊕ g − C)/ε). If the
// problem is balanced, r = 1 and ⟨a, f⟩ = 0; otherwise r is its Reference. With r = 1 they are −Inf where a weight is zero.
func (st *State) Duals() (f, g []float64) {
	if st.format != nil {
		return st.format.duals()
	}
	return st.loop.Duals()
}

// Cost returns ⟨C, P⟩, in O(nm).
func (st *State) Cost() float64 {
	if st.format != nil {
		return st.format.cost()
	}
	return st.loop.Cost()
}

// Plan returns P as a new n × m matrix.
func (st *State) Plan() *mat.Dense {
	n, m := st.dims()
	if st.format != nil {
		plan, read := mat.NewDense(n, m, nil), st.Rows()
		for i := range n {
			row, _ := read(i)
			plan.SetRow(i, row)
		}
		return plan
	}
	plan, span := mat.NewDense(n, m, nil), st.loop.Problem.Logits.NewSpan()
	for i := range n {
		st.loop.Row(plan.RawRowView(i), nil, span, i)
		floats.Scale(st.loop.Problem.Mass, plan.RawRowView(i))
	}
	return plan
}

// DPlan returns dP/dθ along the solver's tangent, as a new n × m matrix.
func (st *State) DPlan() *mat.Dense {
	n, m := st.dims()
	return st.writeDPlan(mat.NewDense(n, m, nil))
}

func (st *State) writeDPlan(dst *mat.Dense) *mat.Dense {
	rows := st.Rows()
	for i := range dst.RawMatrix().Rows {
		_, dplan := rows(i)
		dst.SetRow(i, dplan)
	}
	return dst
}

// Rows returns a reader of the rows of P and dP/dθ, for when the whole matrices
// are not wanted. Each call of the reader overwrites the slices of the last.
func (st *State) Rows() func(i int) (plan, dplan []float64) {
	if st.format != nil {
		return st.format.Reader()
	}
	read, p := st.loop.Reader(), st.loop.Problem
	return func(i int) (plan, dplan []float64) {
		if plan, dplan = read(i); p.Tangent != nil {
			floats.Scale(p.Mass*p.Tangent.Unit, dplan)
		}
		floats.Scale(p.Mass, plan)
		return plan, dplan
	}
}
