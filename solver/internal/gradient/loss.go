// Package gradient is reverse mode: it takes a loss at a state, finds its
// adjoint by one of three methods, and carries that to the parameters.
package gradient

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Loss is a loss at a state, and W = ∂loss/∂P. The terms of W that are constant along a row or a
// column are kept apart, which saves digits: where that side's sums are fixed, they go straight to
// the gradient in its weights.
type Loss struct {
	Value float64

	state     *loop.State
	plan      *limit.Plan
	cotangent *mat.Dense
	entropic  bool // so W is its terms alone

	entropy float64  // Ent(P), if entropic
	terms   vec.Pair // of W, kept apart
	means   vec.Pair // R and S applied to the rest of W
}

// Adjoint is the derivative of a loss with respect to the recursion's data. It has
//
//	L̄ = P ∘ (W − its terms − multipliers) + that of the steps,
//
// which is zero, by the envelope theorem, if there are no multipliers.
type Adjoint struct {
	steps       loop.Adjoint
	multipliers vec.Pair
	pulled      float64 // the mean size of what the steps added to ā and b̄
}

// Linear returns ⟨W, P⟩ for the cotangent W, or ⟨C, P⟩ if it is nil.
func Linear(state *loop.State, plan *limit.Plan, cotangent *mat.Dense) *Loss {
	p := state.Problem
	l := &Loss{state: state, plan: plan, cotangent: cotangent, means: vec.NewPair(p.Dims()), terms: vec.NewPair(p.Dims())}
	plan.AddSums(l.means, l.linearEntries)
	l.Value = floats.Dot(plan.Scaling[rows], l.means[rows])
	for side, sums := range plan.Sums {
		vec.Divide(l.means[side], sums)
	}
	if cotangent == nil {
		l.terms = p.Logits.Cost.Offset.Clone()
		l.Value += floats.Dot(plan.Mass[rows], l.terms[rows]) + floats.Dot(p.Weights[cols], l.terms[cols]) + p.Logits.Cost.Constant
	}
	return l
}

// linearEntries returns a span of the cotangent, or of the cost less its offsets in its Spare.
func (l *Loss) linearEntries(s *geometry.Span) []float64 {
	if l.cotangent != nil {
		return s.Of(l.cotangent.RawRowView(s.Row))
	}
	return floats.ScaleTo(s.Spare, -l.state.Problem.Logits.Eps, s.Logits())
}

// logKernel turns the span's logits into log K, in place.
func (l *Loss) logKernel(s *geometry.Span) []float64 {
	logs := s.Logits()
	floats.AddConst(l.state.Absorbed[rows][s.Row], logs)
	floats.Add(logs, s.Of(l.state.Absorbed[cols]))
	return logs
}

// Entropic returns ⟨C, P⟩ − ε Ent(P), for which W = C + ε log P is ε (x_i + y_j).
// At an empty bin its infinite term, ε log 0, is left out.
func Entropic(state *loop.State, plan *limit.Plan, given *model.Problem) *Loss {
	l, eps := Linear(state, plan, nil), state.Problem.Logits.Eps
	l.entropic, l.entropy = true, 1-plan.Kernel.SumSpans(1, func(s *geometry.Span, sum []float64) {
		kernel.MulNonzero(s.Work, s.K, l.logKernel(s))
		sum[0] += plan.Scaling[rows][s.Row] * kernel.Dot(s.Work, s.Of(plan.Scaling[cols]))
	})[0]
	for side, scaling := range plan.Scaling {
		l.entropy -= vec.WeightedSum(plan.Mass[side], vec.Tabulate(len(scaling), func(i int) float64 { return math.Log(scaling[i]) }))
	}
	l.Value -= eps * l.entropy
	finite := func(x float64) float64 {
		if math.IsInf(x, -1) {
			return 0
		}
		return x
	}
	a, b := given.Weights() // a weight too light to carry mass still has its logarithm
	for side, weights := range (vec.Pair{a, b}) {
		for i, potential := range state.Halves[side].Potential {
			l.terms[side][i] += eps * (finite(potential) + finite(math.Log(weights[i])))
		}
		clear(l.means[side])
	}
	return l
}

// size is the mean of |W| under P, roughly, given the multipliers that will be taken from it.
func (l *Loss) size(multipliers vec.Pair) (size float64) {
	for side, mass := range l.plan.Mass {
		if size += vec.MeanAbs(mass, l.means[side]); multipliers[side] != nil {
			size += vec.MeanAbs(mass, multipliers[side])
		}
	}
	return size
}

// gain returns r/a, the derivative of a bin's mass in its own weight.
func (l *Loss) gain(side vec.Side) []float64 {
	return vec.Product(l.plan.Sums[side], l.state.Gain(side))
}

// Envelope holds the plan still: the gradients in a and b are εx and εy.
func (l *Loss) Envelope() Adjoint { return Adjoint{steps: loop.Adjoint{Weights: l.terms.Clone()}} }

// Implicit is the transpose of Theorem 3.3, in one linear solve.
func (l *Loss) Implicit(ctx context.Context) (bar Adjoint, solved bool, err error) {
	if err := progress.Report(ctx, "solving for the gradient", 0, 0); err != nil {
		return bar, false, err
	}
	if bar.multipliers, solved, err = l.plan.Solve(ctx, l.means); err != nil {
		return bar, false, err
	}
	// The terms solve their part of the system as they stand, once the rows' have mean 0 in each block.
	blocks, terms := l.state.Problem.Blocks, l.terms.Clone()
	constants := blocks.Means(rows, terms[rows], l.plan.Mass[rows])
	blocks.Subtract(rows, terms[rows], constants)
	floats.Scale(-1, constants)
	blocks.Subtract(cols, terms[cols], constants)
	floats.Add(terms[rows], bar.multipliers[rows])
	floats.Add(terms[cols], bar.multipliers[cols])
	bar.steps.Weights = vec.Pair{vec.Product(l.gain(rows), terms[rows]), terms[cols]}
	return bar, solved, nil
}

// Unrolled backpropagates through the tape that led to the state.
func (l *Loss) Unrolled(ctx context.Context, tape *loop.Tape) (bar Adjoint, err error) {
	// The sums of the rows are not fixed yet, so their term goes through the steps.
	bar.multipliers = vec.NewPair(l.means.Dims())
	floats.ScaleTo(bar.multipliers[rows], -1, l.terms[rows])
	pull := vec.Pair{slices.Clone(l.terms[rows]), l.plan.Means(cols, l.terms[rows])}
	floats.Add(pull[rows], l.means[rows])
	floats.Mul(pull[rows], l.gain(rows))
	floats.Add(pull[cols], l.means[cols])
	if bar.steps, err = tape.Backpropagate(ctx, pull, l.size(bar.multipliers)); err == nil {
		bar.pulled = vec.MeanAbs(l.state.Problem.Weights[rows], bar.steps.Weights[rows]) + vec.MeanAbs(l.state.Problem.Weights[cols], bar.steps.Weights[cols])
		floats.Add(bar.steps.Weights[cols], l.terms[cols])
	}
	return bar, err
}
