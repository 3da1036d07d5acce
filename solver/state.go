package solver

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/engine"
)

// State is a snapshot of a Sinkhorn iterate or of the converged solution, with its derivative. It stores only
// vectors, never changes, and is safe for concurrent use.
type State struct {
	engine engine.State
}

// K returns the number of steps taken, or −1 for the limit.
func (st *State) K() int { return st.engine.K() }

// RowSums returns the row sums of the plan, P1.
func (st *State) RowSums() []float64 { return st.engine.RowSums() }

// ColSums returns the column sums of the plan, Pᵀ1. In the paper's loop, they always equal the column weights b.
func (st *State) ColSums() []float64 { return st.engine.ColSums() }

// Potentials returns x = log u and y = log v, with P_ij = mass · exp(x_i − C_ij/ε + y_j).
// A potential is −Inf where its weight is zero. The potentials of a balanced limit are fixed only up to
// a constant, which is added to x and taken from y.
func (st *State) Potentials() (x, y []float64) { return st.engine.Potentials() }

// Duals returns the dual variables f and g in the units of the cost, with P = mass · r ∘ exp((f ⊕ g − C)/ε). If the
// problem is balanced, then r = 1 and ⟨a, f⟩ = 0. Otherwise r is the problem's reference measure. With r = 1, a
// dual variable is −Inf where its weight is zero.
func (st *State) Duals() (f, g []float64) { return st.engine.Duals() }

// Cost returns ⟨C, P⟩, in O(nm).
func (st *State) Cost() float64 { return st.engine.Cost() }

// Plan returns P as a new n × m matrix. It does not check that the matrix fits, and if memory runs out the
// Go runtime ends the program. For a large problem use [State.CheckedPlan] or [State.Rows].
func (st *State) Plan() *mat.Dense {
	plan, _ := engine.Plan(st.engine, engine.Unchecked) // An unchecked allocation returns no error.
	return plan
}

// CheckedPlan returns P as a new n × m matrix, or a *model.InputError if the matrix would not fit in memory.
func (st *State) CheckedPlan() (*mat.Dense, error) { return engine.Plan(st.engine, engine.Checked) }

// DPlan returns dP/dθ along the solver's tangent, as a new n × m matrix. It does not check that the matrix fits,
// and if memory runs out the Go runtime ends the program. For a large problem use [State.CheckedDPlan]
// or [State.Rows].
func (st *State) DPlan() *mat.Dense {
	dplan, _ := engine.DPlan(st.engine, engine.Unchecked) // An unchecked allocation returns no error.
	return dplan
}

// CheckedDPlan returns dP/dθ along the solver's tangent as a new n × m matrix,
// or a *model.InputError if the matrix would not fit in memory.
func (st *State) CheckedDPlan() (*mat.Dense, error) { return engine.DPlan(st.engine, engine.Checked) }

// Rows returns a function that reads row i of P and of dP/dθ, without forming the whole matrices.
// Each call of that function overwrites the slices that the previous call returned.
func (st *State) Rows() func(i int) (plan, dplan []float64) { return st.engine.Rows() }
