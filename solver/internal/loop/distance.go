package loop

import (
	"math"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Distance holds the Frobenius distances between one Sinkhorn state and a target state.
type Distance struct {
	Plan       float64 // Plan is the distance between the two plans.
	Derivative float64 // Derivative is the distance between the derivatives of the two plans.
	PlanNorm   float64 // PlanNorm is the norm of the target's plan.
}

// sumsOfSquares holds the sum of the squared entries of a plan, and the same sum for the plan's derivative.
type sumsOfSquares struct{ plan, derivative float64 }

// significantEntries returns the pattern of the plan's entries that are not negligible.
func (st *State) significantEntries() geometry.Outline {
	return geometry.NewOutline(st.Problem.Logits, vec.Pair{st.Halves[rows].Potential, st.Halves[cols].Potential})
}

// readSpan computes the entries of the plan P and of its derivative Ṗ in a span, which covers part or all of one
// row. It stores them in the span's scratch rows firstScratch and firstScratch + 1. If the problem has no tangent,
// dplan is nil.
func (st *State) readSpan(span *geometry.Span, firstScratch int) (plan, dplan []float64) {
	plan = span.Extra(firstScratch)
	if st.Problem.Tangent != nil {
		dplan = span.Extra(firstScratch + 1)
	}
	st.Entries(plan, dplan, span)
	return plan, dplan
}

// squaresOutside sums the squares of the entries that the sparsity pattern `significant` includes but `kept` omits.
// It returns one sum for the state's plan, and one for its derivative.
func (st *State) squaresOutside(kept, significant geometry.Outline) sumsOfSquares {
	totals := significant.SumSpans(2, func(span *geometry.Span, totals []float64) {
		isMissing := span.Extra(2)
		kept.Lacks(isMissing, span)
		if kernel.Dot(isMissing, isMissing) == 0 {
			return
		}
		plan, dplan := st.readSpan(span, 0)
		for i, entries := range [...][]float64{plan, dplan} {
			kernel.MulNonzero(entries, isMissing, entries)
			totals[i] += kernel.Dot(entries, entries)
		}
	})
	return sumsOfSquares{plan: totals[0], derivative: totals[1]}
}

// DistanceTo returns the Frobenius distances between the plans of st and target, and between their derivatives. It
// recomputes the entries of both plans, so it needs no stored kernel.
func (st *State) DistanceTo(target *State) Distance {
	pattern := target.significantEntries()
	totals := pattern.SumSpans(3, func(span *geometry.Span, totals []float64) {
		difference, ddifference := st.readSpan(span, 0)
		targetPlan, targetDPlan := target.readSpan(span, 2)
		kernel.Axpy(difference, -1, targetPlan)
		if ddifference == nil {
			ddifference = targetDPlan
		} else if targetDPlan != nil {
			kernel.Axpy(ddifference, -1, targetDPlan)
		}
		for i, entries := range [...][]float64{difference, ddifference, targetPlan} {
			totals[i] += kernel.Dot(entries, entries)
		}
	})
	planSq, derivativeSq, targetSq := totals[0], totals[1], totals[2]
	if pattern.Drops() {
		// Where the target's entry is negligible, the difference between the two plans is just the state's entry.
		outside := st.squaresOutside(pattern, st.significantEntries())
		planSq += outside.plan
		derivativeSq += outside.derivative
	}
	plan, derivative := st.Problem.norms(planSq, derivativeSq)
	return Distance{Plan: plan, Derivative: derivative, PlanNorm: target.Problem.Mass * math.Sqrt(targetSq)}
}
