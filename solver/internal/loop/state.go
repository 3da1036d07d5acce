package loop

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// State is an iterate or the limit, with its derivative. It never changes once published.
type State struct {
	Problem  *Problem
	K        int      // −1 for the limit
	Absorbed vec.Pair // α and β of the kernel that the halves scale
	Halves   [2]Half
	Gauge    float64 // x = f + log a + Gauge
	RowSums  []float64

	behind Half // the rows of the iterate's round, which are not its own if it is ahead
}

// Loose returns the side that the last half step left alone, whose sums need not be its weights.
func (st *State) Loose() vec.Side {
	if st.K < 0 {
		return rows
	}
	return st.Problem.Order.Last(st.K).Other()
}

// Residual returns ‖P1 − a‖₁.
func (st *State) Residual() float64 { return floats.Distance(st.RowSums, st.Problem.Weights[rows], 1) }

// Noise is the typical rounding error in an exponent of P, and so the relative error of its entries.
func (st *State) Noise() float64 {
	p := st.Problem
	size := 2 + vec.MeanAbs(p.Weights[cols], p.Logits.Cost.Rounding(p.Logits.Eps))/p.Logits.Eps
	for side, half := range st.Halves {
		size += vec.MeanAbs(p.Weights[side], half.Potential)
	}
	return vec.Roundoff * size
}

// Potentials returns x and y, for the cost as given.
func (st *State) Potentials() (x, y []float64) {
	p, cost := st.Problem, st.Problem.Logits.Cost
	potential := func(side vec.Side, gauge, constant float64) []float64 {
		return vec.Tabulate(len(p.Weights[side]), func(i int) float64 {
			return st.Halves[side].Potential[i] + p.LogWeights[side][i] + gauge + (cost.Offset[side][i]+constant)/p.Logits.Eps
		})
	}
	return potential(rows, st.Gauge, 0), potential(cols, -st.Gauge, cost.Constant)
}

// Gain returns exp(f − α) on one side: U/a, or what stands for it at an empty bin.
func (st *State) Gain(side vec.Side) []float64 {
	h, weights := st.Halves[side], st.Problem.Weights[side]
	return vec.Tabulate(len(weights), func(i int) float64 {
		if weights[i] == 0 {
			return gain(h.Potential[i], st.Absorbed[side][i])
		}
		return h.Scaling[i] / weights[i]
	})
}

// Row writes row i of P and, unless dplan is nil, of Ṗ in the tangent's unit. The span is scratch.
func (st *State) Row(plan, dplan []float64, span *geometry.Span, i int) {
	span.Load(i, st.Absorbed)
	u, v := st.Halves[rows].Scaling[i], st.Halves[cols].Scaling
	if dplan != nil {
		kernel.MulNonzero(dplan, span.K, st.Problem.Tangent.Logits.Logits(span))
		du, dv := st.Halves[rows].Velocity[i], st.Halves[cols].Velocity
		for j, k := range span.K {
			// Adding 0 turns −0 into 0.
			dplan[j] = k*(du*v[j]+u*dv[j]) + dplan[j]*(u*v[j]) + 0
		}
	}
	floats.MulTo(plan, span.K, v)
	floats.Scale(u, plan)
}

// Reader returns a reader of the rows of P and Ṗ, the latter in the tangent's unit.
// Each call overwrites the slices of the last.
func (st *State) Reader() func(i int) (plan, dplan []float64) {
	_, m := st.Problem.Dims()
	plan, dplan, span := make([]float64, m), make([]float64, m), st.Problem.Logits.NewSpan()
	return func(i int) ([]float64, []float64) {
		if st.Problem.Tangent == nil {
			st.Row(plan, nil, span, i)
			clear(dplan)
		} else {
			st.Row(plan, dplan, span, i)
		}
		return plan, dplan
	}
}
