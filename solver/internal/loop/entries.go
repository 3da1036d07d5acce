package loop

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// This file computes the entries of a state's plan, and sums over those entries, without a stored kernel.

// Entries computes the entries of the plan P in a span, which covers part or all of one row. plan receives the
// entries of P. dplan, unless it is nil, receives the matching entries of the derivative Ṗ. Entries implements
// geometry.Target.
func (st *State) Entries(plan, dplan []float64, span *geometry.Span) {
	span.Exp(plan, st.Problem.Logits, st.Absorbed)
	u := st.Halves[rows].Scaling[span.Row]
	v := span.Gather(st.Halves[cols].Scaling)
	if dplan != nil {
		// At this point, `plan` still holds the kernel K. The plan's derivative is Ṗ = K ∘ (U̇ ⊗ V + U ⊗ V̇) + (K ∘ L̇) ∘
		// (U ⊗ V), where U and V are the scalings and L holds the logits.
		kernel.MulNonzero(dplan, plan, st.Problem.Tangent.Logits.Logits(span))
		du := st.Halves[rows].ScalingTangent[span.Row]
		dv := span.Gather(st.Halves[cols].ScalingTangent)
		for j, k := range plan {
			// Adding 0 turns −0 into 0.
			dplan[j] = k*(du*v[j]+u*dv[j]) + dplan[j]*(u*v[j]) + 0
		}
	}
	kernel.MulScale(plan, plan, v, u)
}

// Row computes row i of the plan P and of its derivative Ṗ. plan receives the row of P. dplan, unless it is nil,
// receives the row of Ṗ divided by the scale factor Tangent.Unit. span is scratch space.
func (st *State) Row(plan, dplan []float64, span *geometry.Span, i int) {
	span.MoveTo(i)
	st.Entries(plan, dplan, span)
}

// Reader returns a function that computes row i of the plan P and of its derivative Ṗ. The derivative is divided by
// the scale factor Tangent.Unit. Each call to the function overwrites the slices that the previous call returned.
func (st *State) Reader() func(i int) (plan, dplan []float64) {
	_, m := st.Problem.Dims()
	plan := make([]float64, m)
	dplan := make([]float64, m)
	span := st.Problem.Logits.NewSpan()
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

// ColSums returns the plan's column marginal, before it is multiplied by Problem.Mass.
// It takes O(nm) time if the last half step updated the rows, and O(m) time otherwise.
func (st *State) ColSums() []float64 {
	weights := st.Problem.Weights[cols]
	logExcess := st.Halves[cols].LogExcess
	switch {
	case st.StaleSide() == cols:
		return st.sumOverRows(len(weights), func(span *geometry.Span, plan, sums []float64) {
			floats.Add(span.Accumulator(sums), plan)
		})
	case logExcess != nil:
		return vec.Tabulate(len(weights), func(j int) float64 { return weights[j] * cappedGain(logExcess[j], 0) })
	}
	return weights
}

// Cost returns the transport cost ⟨C, P⟩.
func (st *State) Cost() float64 {
	p, cost := st.Problem, st.Problem.Logits.Cost
	total := st.sumOverRows(1, func(span *geometry.Span, plan, sum []float64) {
		// Each cost is recovered from its logit L_ij as C_ij = −ε L_ij + (offset of row i) + (offset of column j) +
		// constant.
		kernel.MulNonzero(span.Spare, plan, span.Logits())
		columnPart := kernel.Dot(plan, span.Gather(cost.Offset[cols]))
		rowOffset := cost.Offset[rows][span.Row] + cost.Constant
		sum[0] += columnPart - p.Logits.Eps*floats.Sum(span.Spare) + floats.Sum(plan)*rowOffset
	})
	return p.Mass * total[0]
}

// sumOverRows adds up a vector of `size` values over the rows of the plan, and returns the total. It calls visit
// once for each row, with the row's entries that are not negligible. visit must add the row's contribution to
// `sums`.
func (st *State) sumOverRows(size int, visit func(span *geometry.Span, plan, sums []float64)) []float64 {
	return st.significantEntries().SumSpans(size, func(span *geometry.Span, sums []float64) {
		st.Entries(span.Work, nil, span)
		visit(span, span.Work, sums)
	})
}

// VisitRows calls visit for each row of the plan P, in parallel. visit receives the row's non-negligible entries of
// P, and the same entries of the derivative Ṗ divided by the scale factor Tangent.Unit. `columns` lists the
// entries' column indices, or is nil if the row has every column in order.
func (st *State) VisitRows(ctx context.Context, visit func(i int, columns []int32, plan, dplan []float64)) error {
	st.significantEntries().SumSpans(0, func(span *geometry.Span, _ []float64) {
		if ctx.Err() != nil {
			return
		}
		plan, dplan := st.readSpan(span, 0)
		if dplan == nil {
			dplan = span.Extra(1)
			clear(dplan)
		}
		visit(span.Row, span.Columns, plan, dplan)
	})
	return ctx.Err()
}
