// Package gradient is reverse mode: it takes a loss at a state, finds its
// adjoint by one of three methods, and carries that to the parameters.
package gradient

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Loss is a loss at a state, and W = ∂loss/∂P. The terms of W that are constant along a row or a
// column are kept apart, which saves digits: where that side's sums are fixed, they go straight to
// the gradient in its weights. Everything but Value is for a plan of mass 1.
type Loss struct {
	Value float64

	state *loop.State
	plan  *limit.Plan
	scale float64 // of the value and the gradient

	cotangent    *mat.Dense // the W of ⟨W, P⟩
	logCotangent *mat.Dense // the W of ⟨W, log P⟩, which is its own share of L̄
	entropic     bool       // so W is its terms alone

	terms    vec.Pair // of W, kept apart
	constant float64  // likewise; it matters only if the plan's total can move
	means    vec.Pair // R and S applied to the rest of W
	pull     vec.Pair // x̄/a and ȳ/b, where they are known without the means

	held, optimal explicit // with P held as it is, and with P taken for the limit
}

// explicit is the derivative of a loss through all but the plan and the cost.
type explicit struct {
	eps, rho float64
	weights  vec.Pair // nil for zero
}

func newLoss(state *loop.State, plan *limit.Plan) *Loss {
	p := state.Problem
	return &Loss{state: state, plan: plan, scale: p.Mass, means: vec.NewPair(p.Dims()), terms: vec.NewPair(p.Dims())}
}

// paysCost reports whether the loss holds ⟨C, P⟩.
func (l *Loss) paysCost() bool { return l.cotangent == nil && l.logCotangent == nil }

// Linear returns ⟨W, P⟩ for the cotangent W, or ⟨C, P⟩ if it is nil.
func Linear(state *loop.State, plan *limit.Plan, cotangent *mat.Dense) *Loss {
	l, cost := newLoss(state, plan), state.Problem.Logits.Cost
	l.cotangent = cotangent
	plan.AddSums(l.means, l.linearScale(), l.linearEntries)
	l.Value = floats.Dot(plan.Scaling[rows], l.means[rows])
	for side, sums := range plan.Sums {
		vec.Divide(l.means[side], sums)
	}
	if cotangent == nil {
		l.terms, l.constant = cost.Offset.Clone(), cost.Constant
		l.Value += floats.Dot(l.mass(rows), l.terms[rows]) + floats.Dot(l.mass(cols), l.terms[cols]) + l.total()*l.constant
	}
	l.Value *= l.scale
	return l
}

// mass returns one side's sums, without their rounding where they are known.
func (l *Loss) mass(side vec.Side) []float64 {
	if l.state.Tight(side) {
		return l.state.Problem.Weights[side]
	}
	return l.plan.Mass[side]
}

// fixedTotal reports whether the plan sums to 1, whatever the data.
func (l *Loss) fixedTotal() bool {
	return !l.state.Problem.Unbalanced() && (l.state.Tight(rows) || l.state.Tight(cols))
}

func (l *Loss) total() float64 {
	if l.fixedTotal() {
		return 1
	}
	return floats.Sum(l.plan.Mass[rows])
}

// linearEntries returns a span of the cotangent or of the logits. Times linearScale, the latter are the cost less its offsets.
func (l *Loss) linearEntries(s *geometry.Span) []float64 {
	if l.cotangent != nil {
		return s.Of(l.cotangent.RawRowView(s.Row))
	}
	return s.Logits()
}

func (l *Loss) linearScale() float64 {
	if l.cotangent != nil {
		return 1
	}
	return -l.state.Problem.Logits.Eps
}

// dotLogKernel returns the inner product of a span's entries with its log K.
func (l *Loss) dotLogKernel(s *geometry.Span, entries []float64) float64 {
	return kernel.DotExponents(entries, s.Logits(), s.Of(l.state.Absorbed[cols]), l.state.Absorbed[rows][s.Row])
}

// Logarithmic returns ⟨W, log P⟩, mass included. It refuses a W that is not 0 where P is.
func Logarithmic(state *loop.State, plan *limit.Plan, w *mat.Dense) (*Loss, error) {
	l, p := newLoss(state, plan), state.Problem
	l.logCotangent, l.scale, l.pull = w, 1, vec.NewPair(p.Dims())
	var logs vec.Pair
	for side, half := range state.Halves {
		logs[side] = floats.AddTo(make([]float64, len(half.Potential)), half.Potential, p.LogWeights[side])
	}
	floats.AddConst(math.Log(p.Mass), logs[cols])
	row := make([]float64, len(logs[cols]))
	for i, x := range logs[rows] {
		p.Logits.Row(row, i)
		floats.AddConst(x, row)
		floats.Add(row, logs[cols])
		kernel.MulNonzero(row, w.RawRowView(i), row)
		if j := floats.MaxIdx(vec.Product(row, row)); math.IsInf(row[j], 0) {
			reason := fmt.Sprintf("the value is %v where the plan is 0, whose logarithm is −∞; give 0 at forbidden pairs and zero weights", w.At(i, j))
			return nil, &model.InputError{Field: "log-cotangent", Row: i + 1, Col: j + 1, Reason: reason}
		}
		l.Value += floats.Sum(row)
		l.pull[rows][i] = floats.Sum(w.RawRowView(i))
		floats.Add(l.pull[cols], w.RawRowView(i))
	}
	for side, sums := range l.pull {
		copy(l.means[side], sums)
		vec.Divide(l.means[side], plan.Mass[side])
		vec.Divide(sums, p.Weights[side])
	}
	return l, nil
}

// size is the sum of |W| under P, roughly, given the multipliers that will be taken from it.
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
