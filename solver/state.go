package solver

import (
	"slices"

	"sinkscope/solver/internal/loop"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// State is an iterate or the limit, with its derivative. It holds vectors only,
// never changes, and is safe for concurrent use.
type State struct {
	loop *loop.State
}

// K returns the number of steps taken, or −1 for the limit.
func (st *State) K() int { return st.loop.K }

// RowSums returns P1. The columns of P always sum to b.
func (st *State) RowSums() []float64 { return slices.Clone(st.loop.RowSums) }

// Potentials returns x = log u and y = log v, with P_ij = exp(x_i − C_ij/ε + y_j).
// They are −Inf where a weight is zero. Those of the limit are fixed only up to
// a constant, added to x and taken from y.
func (st *State) Potentials() (x, y []float64) { return st.loop.Potentials() }

// Plan returns P as a new n × m matrix.
func (st *State) Plan() *mat.Dense {
	n, m := st.loop.Problem.Dims()
	plan, span := mat.NewDense(n, m, nil), st.loop.Problem.Logits.NewSpan()
	for i := range n {
		st.loop.Row(plan.RawRowView(i), nil, span, i)
	}
	return plan
}

// DPlan returns dP/dθ along the solver's tangent, as a new n × m matrix.
func (st *State) DPlan() *mat.Dense {
	n, m := st.loop.Problem.Dims()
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
	read, tangent := st.loop.Reader(), st.loop.Problem.Tangent
	return func(i int) (plan, dplan []float64) {
		if plan, dplan = read(i); tangent != nil {
			floats.Scale(tangent.Unit, dplan)
		}
		return plan, dplan
	}
}
