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

// Loss is a loss at a state, and W = ∂loss/∂P.
// Since the columns of P sum to b, a term of W that is constant down each column
// goes straight to the gradient in b. It is kept apart, which saves digits.
type Loss struct {
	Value float64

	state     *loop.State
	plan      *limit.Plan
	cotangent *mat.Dense
	entropic  bool

	entropy    float64   // Ent(P), if entropic
	columnTerm []float64 // the term of W kept apart
	means      vec.Pair  // R and S applied to the rest of W
}

// Adjoint is the derivative of a loss with respect to the recursion's data. It has
//
//	L̄ = P ∘ (W − multipliers) + that of the steps,
//
// which is zero, by the envelope theorem, if there are no multipliers.
type Adjoint struct {
	steps       loop.Adjoint
	multipliers vec.Pair
}

// Linear returns ⟨W, P⟩ for the cotangent W, or ⟨C, P⟩ if it is nil.
func Linear(state *loop.State, plan *limit.Plan, cotangent *mat.Dense) *Loss {
	p := state.Problem
	l := &Loss{state: state, plan: plan, cotangent: cotangent, means: vec.NewPair(p.Dims()), columnTerm: make([]float64, p.Logits.Cost.M)}
	plan.AddSums(l.means, l.linearEntries)
	l.Value = floats.Dot(plan.Scaling[rows], l.means[rows])
	for side, sums := range plan.Sums {
		vec.Divide(l.means[side], sums)
	}
	if cotangent == nil {
		l.Value += floats.Dot(p.Weights[cols], p.Logits.Cost.Shift)
		copy(l.columnTerm, p.Logits.Cost.Shift)
	}
	return l
}

// linearEntries returns a span of the cotangent, or of the shifted cost in its Spare.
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
	for i, f := range state.Halves[rows].Potential {
		l.means[rows][i] = eps * (finite(f) + finite(math.Log(a[i])))
	}
	l.means[cols] = plan.Means(cols, l.means[rows])
	for j, g := range state.Halves[cols].Potential {
		l.columnTerm[j] += eps * (g + finite(math.Log(b[j])))
	}
	return l
}

// size is the mean of |W| under P, roughly.
func (l *Loss) size() float64 {
	return vec.MeanAbs(l.plan.Mass[rows], l.means[rows]) + vec.MeanAbs(l.plan.Mass[cols], l.means[cols])
}

// rowGain returns r/a, the derivative of a row's mass in its own weight.
func (l *Loss) rowGain() []float64 { return vec.Product(l.plan.Sums[rows], l.state.Gain(rows)) }

// Envelope holds the plan still: the gradients in a and b are εx and εy.
func (l *Loss) Envelope() Adjoint {
	return Adjoint{steps: loop.Adjoint{Weights: vec.Pair{l.means[rows], make([]float64, len(l.columnTerm))}}}
}

// Implicit is the transpose of Theorem 3.3, in one linear solve.
func (l *Loss) Implicit(ctx context.Context) (bar Adjoint, solved bool, err error) {
	if err := progress.Report(ctx, "solving for the gradient", 0, 0); err != nil {
		return bar, false, err
	}
	if bar.multipliers, solved, err = l.plan.Solve(ctx, l.means); err == nil {
		bar.steps.Weights = vec.Pair{vec.Product(l.rowGain(), bar.multipliers[rows]), bar.multipliers[cols]}
	}
	return bar, solved, err
}

// Unrolled backpropagates through the tape that led to the state.
func (l *Loss) Unrolled(ctx context.Context, tape *loop.Tape) (Adjoint, error) {
	steps, err := tape.Backpropagate(ctx, vec.Pair{vec.Product(l.rowGain(), l.means[rows]), slices.Clone(l.means[cols])}, l.size())
	return Adjoint{steps, vec.NewPair(l.means.Dims())}, err
}
