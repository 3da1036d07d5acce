// Package gradient implements reverse-mode differentiation in float64. It evaluates a loss at a state, finds the
// adjoint by one of three methods (envelope, implicit or unrolled), and converts that adjoint into gradients with
// respect to the problem's parameters.
//
// A bar marks an adjoint: x̄ is the derivative of the loss with respect to x, and is called xBar in the code. W is
// ∂loss/∂P, and L is the matrix of logits. The gauge is the constant that can be added to the potential x and
// subtracted from the potential y without changing the plan.
package gradient

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Loss holds the value of a loss at one Sinkhorn iterate, and its derivative W = ∂loss/∂P with respect to the plan,
// in the form
//
//	W_ij = remainder_ij + offsets[rows]_i + offsets[cols]_j + constant.
//
// The remainder is the part that depends on both i and j. The offsets are stored separately to avoid cancellation.
// If the plan's row sums are fixed, the row offsets are added directly to the gradient with respect to the row
// weights, and likewise for the columns. Every field except Value refers to the plan normalised to a total mass of
// 1.
type Loss struct {
	Value float64

	state *loop.State
	plan  *limit.Plan
	// scale multiplies the value and the gradient, to account for the plan's mass. NegateGradient changes its sign.
	scale float64

	cotangent *mat.Dense // cotangent is the matrix w if the loss is ⟨w, P⟩, and nil otherwise.
	// logCotangent is the matrix w if the loss is ⟨w, log P⟩, and nil otherwise. The matrix is added directly to the
	// gradient with respect to the logits.
	logCotangent *mat.Dense
	// logCotangentSize is the sum of the absolute values of logCotangent's entries.
	logCotangentSize float64
	// entropic is true if the loss includes the entropy. Then ∂loss/∂P has only row terms, column terms and a
	// constant.
	entropic bool

	offsets  vec.Pair // offsets holds the terms of W that are constant along a row, or along a column.
	constant float64  // constant is the term that all entries of W share. It matters only if ΣP can change.
	// means holds the row means and the column means of the remainder, weighted by the plan P. The remainder is
	// ∂loss/∂P without the offsets and the constant.
	means vec.Pair
	// seeds holds the values from which backpropagation starts: the gradients with respect to the potentials x and y,
	// divided by the weights a and b. If seeds is nil, the starting values are computed from Loss.means.
	seeds vec.Pair

	// atIterate holds the loss's partial derivatives with P held fixed at the state's plan. atLimit holds the same
	// derivatives under the envelope method's assumption that P is optimal.
	atIterate, atLimit directDerivatives
}

// directDerivatives holds a loss's partial derivatives with respect to ε, ρ and the weights, with the plan and the
// cost held fixed.
type directDerivatives struct {
	eps, rho float64
	weights  vec.Pair // A nil vector stands for zeros.
}

func newLoss(state *loop.State, plan *limit.Plan) *Loss {
	p := state.Problem
	return &Loss{state: state, plan: plan, scale: p.Mass, means: vec.NewPair(p.Dims()), offsets: vec.NewPair(p.Dims())}
}

// NegateGradient makes PullBack return minus the gradient. It must be called before the adjoint is computed.
func (l *Loss) NegateGradient() { l.scale = -l.scale }

// includesCost reports whether the loss has the term ⟨C, P⟩.
func (l *Loss) includesCost() bool { return l.cotangent == nil && l.logCotangent == nil }

// Linear returns the loss ⟨cotangent, P⟩. If cotangent is nil, it returns the transport cost ⟨C, P⟩.
func Linear(state *loop.State, plan *limit.Plan, cotangent *mat.Dense) *Loss {
	l := newLoss(state, plan)
	l.cotangent = cotangent
	plan.AddSums(l.means, l.remainderScale(), l.remainderEntries)
	l.Value = floats.Dot(plan.Scaling[rows], l.means[rows])
	for side, sums := range plan.Sums {
		vec.Divide(l.means[side], sums)
	}
	if cotangent == nil {
		cost := state.Problem.Logits.Cost
		l.offsets = cost.Offset.Clone()
		l.constant = cost.Constant
		ofRows := floats.Dot(l.marginal(rows), l.offsets[rows])
		ofCols := floats.Dot(l.marginal(cols), l.offsets[cols])
		l.Value += ofRows + ofCols + l.total()*l.constant
	}
	l.Value *= l.scale
	return l
}

// marginal returns the plan's row sums or column sums. If the loop guarantees that those sums equal the weights,
// marginal returns the weights instead, because the weights have no rounding error.
func (l *Loss) marginal(side vec.Side) []float64 {
	if l.state.MatchesWeights(side) {
		return l.state.Problem.Weights[side]
	}
	return l.plan.Mass[side]
}

// hasFixedTotal reports whether the plan always sums to 1, whatever the values of the parameters.
func (l *Loss) hasFixedTotal() bool {
	return !l.state.Problem.Unbalanced() && (l.state.MatchesWeights(rows) || l.state.MatchesWeights(cols))
}

// total returns the plan's total mass, ΣP.
func (l *Loss) total() float64 {
	if l.hasFixedTotal() {
		return 1
	}
	return floats.Sum(l.plan.Mass[rows])
}

// remainderEntries returns one row of the remainder, divided by l.remainderScale(). The remainder is the part of
// ∂loss/∂P that depends on both the row and the column. For example, for the loss ⟨C, P⟩, the remainder is −ε L,
// and the result is the logits L.
//
// The loss must be linear in P. s selects the row and the columns.
func (l *Loss) remainderEntries(s *geometry.Span) []float64 {
	if l.cotangent != nil {
		return s.Gather(l.cotangent.RawRowView(s.Row))
	}
	return s.Logits()
}

// remainderScale returns the factor that converts the values from l.remainderEntries into terms of ∂loss/∂P. For
// the loss ⟨W, P⟩, those values are the cotangent W itself, so the factor is 1. For the loss ⟨C, P⟩, they are the
// logits −C/ε, and the factor −ε turns them back into C.
func (l *Loss) remainderScale() float64 {
	if l.cotangent != nil {
		return 1
	}
	return -l.state.Problem.Logits.Eps
}

// dotLogKernel returns Σ_j entries_j log K_ij, where K is the kernel, i is the span's row, and j ranges over the
// span's columns.
func (l *Loss) dotLogKernel(s *geometry.Span, entries []float64) float64 {
	return kernel.DotExponents(entries, s.Logits(), s.Gather(l.state.Absorbed[cols]), l.state.Absorbed[rows][s.Row])
}

// magnitude estimates the size of the terms in P ∘ (∂loss/∂P − multipliers). That size sets the scale of the
// gradient's rounding error.
func (l *Loss) magnitude(multipliers vec.Pair) (size float64) {
	for side, mass := range l.plan.Mass {
		size += vec.WeightedAbsSum(mass, l.means[side])
		if multipliers[side] != nil {
			size += vec.WeightedAbsSum(mass, multipliers[side])
		}
	}
	return size
}

// massPerWeight returns the plan's row sums or column sums, divided by the corresponding weights. This ratio is
// also the derivative of a point's mass with respect to its own weight, so it is defined even at a zero weight.
func (l *Loss) massPerWeight(side vec.Side) []float64 {
	return vec.Product(l.plan.Sums[side], l.state.Gain(side))
}
