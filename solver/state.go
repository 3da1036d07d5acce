package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

// State is an iterate or the limit, with its derivative. It holds vectors only,
// never changes, and is safe for concurrent use.
type State struct {
	*instance
	k           int
	alpha, beta []float64 // P is this scaling of the kernel absorbed at α and β
	scaling     kernel.Scaling
	f, g        []float64
	gauge       float64 // x = f + log a + gauge
	rowSums     []float64
}

// K returns the number of steps taken, or −1 for the limit.
func (st *State) K() int { return st.k }

// RowSums returns P1. The columns of P always sum to b.
func (st *State) RowSums() []float64 { return slices.Clone(st.rowSums) }

// Potentials returns x = log u and y = log v, with P_ij = exp(x_i − C_ij/ε + y_j).
// They are −Inf where a weight is zero. Those of the limit are fixed only up to
// a constant, added to x and taken from y.
func (st *State) Potentials() (x, y []float64) {
	x = tabulate(st.n, func(i int) float64 { return st.f[i] + st.logA[i] + st.gauge })
	y = tabulate(st.m, func(j int) float64 { return st.g[j] + st.logB[j] - st.gauge + st.cost.shift[j]/st.eps })
	return x, y
}

// Plan returns P as a new n × m matrix.
func (st *State) Plan() *mat.Dense {
	plan, buffers := mat.NewDense(st.n, st.m, nil), newRowBuffers(st.m)
	for i := range st.n {
		st.row(plan.RawRowView(i), nil, buffers, i)
	}
	return plan
}

// DPlan returns dP/dθ along the solver's tangent, as a new n × m matrix.
func (st *State) DPlan() *mat.Dense {
	out, rows := mat.NewDense(st.n, st.m, nil), st.Rows()
	for i := range st.n {
		_, dplan := rows(i)
		out.SetRow(i, dplan)
	}
	return out
}

// Rows returns a reader of the rows of P and dP/dθ, for when the whole matrices
// are not wanted. Each call of the reader overwrites the slices of the last.
func (st *State) Rows() func(i int) (plan, dplan []float64) {
	plan, dplan, buffers := make([]float64, st.m), make([]float64, st.m), newRowBuffers(st.m)
	return func(i int) ([]float64, []float64) {
		if st.tangent == nil {
			st.row(plan, nil, buffers, i)
			clear(dplan)
		} else {
			st.row(plan, dplan, buffers, i)
			floats.Scale(st.tangent.unit, dplan)
		}
		return plan, dplan
	}
}

// row writes row i of P and, unless dplan is nil, of Ṗ in the tangent's unit.
func (st *State) row(plan, dplan []float64, buffers rowBuffers, i int) {
	s := st.scaling
	st.logits(buffers.logits, i)
	kernel.Exp(plan, buffers.logits, st.beta, st.alpha[i])
	if dplan != nil {
		clear(dplan)
		if st.tangent.movesKernel() {
			st.logitVelocities(dplan, buffers.logits, buffers.spare, i)
			kernel.MulNonzero(dplan, plan, dplan)
		}
		u, du := s.U[i], s.DU[i]
		for j, k := range plan {
			// Adding 0 turns −0 into 0.
			dplan[j] = k*(du*s.V[j]+u*s.DV[j]) + dplan[j]*(u*s.V[j]) + 0
		}
	}
	floats.Mul(plan, s.V)
	floats.Scale(s.U[i], plan)
}
