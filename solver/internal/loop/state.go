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

	relaxed bool // the last half step was
	behind  Half // the rows of the iterate's round, which are not its own if it is ahead
}

// Loose returns the side that the last half step left alone, whose sums need not be its weights.
func (st *State) Loose() vec.Side {
	if st.K < 0 {
		return rows
	}
	return st.Problem.Order.Last(st.K).Other()
}

// Tight reports whether one side's sums are its weights, whatever the data.
func (st *State) Tight(side vec.Side) bool {
	return st.Problem.Rho[side] == 0 && (st.K < 0 || side != st.Loose() && !st.relaxed)
}

// Shares returns about what part of the plan each bin of one side holds.
func (st *State) Shares(side vec.Side) []float64 {
	if p := st.Problem; p.Unbalanced() {
		return softmax(floats.AddTo(make([]float64, len(p.Weights[side])), p.LogWeights[side], st.Halves[side].Miss))
	}
	return st.Problem.Weights[side]
}

// Noise is the typical rounding error in an exponent of P, and so the relative error of its entries.
func (st *State) Noise() float64 {
	p := st.Problem
	size := 2 + vec.MeanAbs(st.Shares(cols), p.Logits.Cost.Rounding(p.Logits.Eps))/p.Logits.Eps
	for _, side := range vec.Sides {
		size += vec.MeanAbs(st.Shares(side), st.Halves[side].Potential) + st.DampingNoise(side)
	}
	return vec.Roundoff * size
}

// DampingNoise is the typical size of the terms of λ (ξ + o) on one side.
func (st *State) DampingNoise(side vec.Side) float64 {
	if st.Problem.Rho[side] == 0 {
		return 0
	}
	d, potential := st.Problem.Damping(side), st.Halves[side].Potential
	return d.Lambda * vec.WeightedSum(st.Shares(side), vec.Tabulate(len(potential), func(i int) float64 { return d.Size(i, potential[i], st.Gauge) }))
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

// Duals returns the potentials of the loop as its user writes it, times ε. If it is balanced, ⟨a, f⟩ = 0.
func (st *State) Duals() (f, g []float64) {
	p, cost := st.Problem, st.Problem.Logits.Cost
	duals := cost.Offset.Clone()
	for side, half := range st.Halves {
		if floats.AddScaled(duals[side], p.Logits.Eps, half.Potential); !p.Product {
			floats.AddScaled(duals[side], p.Logits.Eps, p.LogWeights[side])
		}
	}
	shift := p.Logits.Eps * st.Gauge
	if !p.Unbalanced() {
		shift = -vec.WeightedSum(p.Weights[rows], duals[rows])
	}
	floats.AddConst(shift, duals[rows])
	floats.AddConst(cost.Constant-shift, duals[cols])
	return duals[rows], duals[cols]
}

// ColSums returns Pᵀ1 for a plan of mass 1. It takes O(nm) if the last step was on the rows.
func (st *State) ColSums() []float64 {
	weights, miss := st.Problem.Weights[cols], st.Halves[cols].Miss
	switch {
	case st.Loose() == cols:
		return st.sumRows(len(weights), func(s *geometry.Span, plan, sums []float64) { floats.Add(s.Into(sums), plan) })
	case miss != nil:
		return vec.Tabulate(len(weights), func(j int) float64 { return weights[j] * gain(miss[j], 0) })
	}
	return weights
}

// Cost returns ⟨C, P⟩.
func (st *State) Cost() float64 {
	p, cost := st.Problem, st.Problem.Logits.Cost
	return p.Mass * st.sumRows(1, func(s *geometry.Span, plan, sum []float64) {
		kernel.MulNonzero(s.Spare, plan, s.Logits())
		sum[0] += kernel.Dot(plan, s.Of(cost.Offset[cols])) - p.Logits.Eps*floats.Sum(s.Spare) + floats.Sum(plan)*(cost.Offset[rows][s.Row]+cost.Constant)
	})[0]
}

// sumRows returns the total of what the visits add to sums, given each row of P. It needs no kernel.
func (st *State) sumRows(size int, visit func(s *geometry.Span, plan, sums []float64)) []float64 {
	return st.outline().SumSpans(size, func(s *geometry.Span, sums []float64) {
		st.Entries(s.Work, nil, s)
		visit(s, s.Work, sums)
	})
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
	span.MoveTo(i)
	st.Entries(plan, dplan, span)
}

// Entries implements geometry.Target.
func (st *State) Entries(plan, dplan []float64, s *geometry.Span) {
	s.Exp(plan, st.Problem.Logits, st.Absorbed)
	u, v := st.Halves[rows].Scaling[s.Row], s.Of(st.Halves[cols].Scaling)
	if dplan != nil {
		kernel.MulNonzero(dplan, plan, st.Problem.Tangent.Logits.Logits(s))
		du, dv := st.Halves[rows].Velocity[s.Row], s.Of(st.Halves[cols].Velocity)
		for j, k := range plan {
			// Adding 0 turns −0 into 0.
			dplan[j] = k*(du*v[j]+u*dv[j]) + dplan[j]*(u*v[j]) + 0
		}
	}
	kernel.MulScale(plan, plan, v, u)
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
