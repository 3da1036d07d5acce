package gradient

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Part is the gradient in one parameter.
type Part struct {
	Values *mat.Dense
	Floor  float64 // the norm that rounding alone can give it
}

// PullBack carries an adjoint to the parameters.
func (l *Loss) PullBack(bar Adjoint, wrt []model.Param) (map[model.Param]Part, error) {
	values := map[model.Param]*mat.Dense{
		model.A: l.weightGradient(rows, slices.Clone(bar.steps.Weights[rows])),
		model.B: l.weightGradient(cols, slices.Clone(bar.steps.Weights[cols])),
	}
	if slices.ContainsFunc(wrt, func(param model.Param) bool { return values[param] == nil }) {
		if err := l.pullBackLogits(values, bar, wrt); err != nil {
			return nil, err
		}
	}
	parts := map[model.Param]Part{}
	for _, param := range wrt {
		floats.AddConst(0, values[param].RawMatrix().Data) // turns −0 into 0
		parts[param] = Part{values[param], l.floor(param, bar)}
	}
	return parts, nil
}

// weightGradient accounts, in place, for the weights being divided by their sum.
func (l *Loss) weightGradient(side vec.Side, bar []float64) *mat.Dense {
	floats.AddConst(-floats.Dot(bar, l.state.Problem.Weights[side]), bar)
	for _, i := range l.state.Problem.Cut[side] {
		bar[i] = 0
	}
	return mat.NewDense(len(bar), 1, bar)
}

// pullBackLogits finds, a span at a time, C̄ = ∂loss/∂C − L̄/ε and ε̄ = ∂loss/∂ε − ⟨L̄, L⟩/ε.
func (l *Loss) pullBackLogits(values map[model.Param]*mat.Dense, bar Adjoint, wrt []model.Param) error {
	p := l.state.Problem
	pullback, err := p.Logits.Cost.Pullback(wrt)
	if err != nil {
		return err
	}
	// The pullback's sums, then ⟨L̄, log K⟩.
	sums := l.plan.Kernel.SumSpans(pullback.Sums+1, func(s *geometry.Span, sums []float64) {
		entries := l.logitBar(s, bar)
		kernel.MulNonzero(s.Spare, entries, l.logKernel(s))
		sums[pullback.Sums] += floats.Sum(s.Spare)
		if pullback.Wanted() {
			if floats.Scale(-1/p.Logits.Eps, entries); l.cotangent == nil {
				floats.Add(entries, l.plan.Entries(s.Spare, s))
			}
			pullback.Add(s, entries, sums)
		}
	})
	// The columns of L̄ sum to zero, and its rows to the gradient in x₀. That gives the sums of C̄,
	// and lets log K, which is far smaller than L where there is mass, stand for L.
	inner, offsetBar := sums[pullback.Sums], vec.NewPair(p.Dims())
	if l.cotangent == nil {
		offsetBar = l.plan.Mass.Clone()
	}
	for i, startBar := range bar.steps.Start {
		if p.Weights[rows][i] > 0 {
			inner -= (l.state.Absorbed[rows][i] + p.Logits.Cost.Offset[rows][i]/p.Logits.Eps) * startBar
			offsetBar[rows][i] -= startBar / p.Logits.Eps
		}
	}
	pullback.Finish(values, sums, offsetBar)
	values[model.Eps] = mat.NewDense(1, 1, []float64{-l.entropy - inner/p.Logits.Eps})
	return nil
}

// logitBar returns the span's entries of L̄ in its Work, and uses its Spare.
func (l *Loss) logitBar(s *geometry.Span, bar Adjoint) []float64 {
	if bar.multipliers[rows] == nil {
		clear(s.Work)
		return s.Work
	}
	w := s.Spare
	if l.entropic {
		clear(w)
	} else {
		copy(w, l.linearEntries(s))
	}
	floats.AddConst(-bar.multipliers[rows][s.Row], w)
	floats.Sub(w, s.Of(bar.multipliers[cols]))
	kernel.MulNonzero(s.Work, l.plan.Entries(s.Work, s), w)
	if bar.steps.Logits != nil {
		floats.Add(s.Work, s.Of(bar.steps.Logits.Row(s.Row)))
	}
	return s.Work
}

// floor estimates the norm of the rounding error in one part of the gradient,
// from the size of the terms that cancel in L̄ and of the kernel's exponents.
func (l *Loss) floor(wrt model.Param, bar Adjoint) float64 {
	p := l.state.Problem
	a, b, eps, cost := p.Weights[rows], p.Weights[cols], p.Logits.Eps, p.Logits.Cost
	noise := 8 * l.state.Noise()
	terms := l.size(bar.multipliers) + bar.pulled
	if l.cotangent == nil {
		terms += min(eps, cost.Spread) // a plan that pays nothing still has costs of this size beside it
	}
	if l.entropic {
		terms += 2 * eps * (vec.MeanAbs(a, l.state.Halves[rows].Potential) + vec.MeanAbs(a, p.LogWeights[rows]))
	}
	inCost := noise * (1 + terms/eps)
	switch wrt {
	case model.A:
		return (noise*terms + 4*vec.Roundoff*vec.MeanAbs(a, l.terms[rows])) * math.Sqrt(float64(len(a)))
	case model.B:
		return (noise*terms + 4*vec.Roundoff*vec.MeanAbs(b, l.terms[cols])) * math.Sqrt(float64(len(b)))
	case model.Cost:
		return inCost * min(floats.Norm(a, 2), floats.Norm(b, 2))
	case model.Source:
		return inCost * floats.Norm(a, 2) * cost.Slope(rows)
	case model.Target:
		return inCost * floats.Norm(b, 2) * cost.Slope(cols)
	default:
		return noise*math.Abs(l.entropy) + 32*vec.Roundoff*terms/eps
	}
}
