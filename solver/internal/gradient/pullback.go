package gradient

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Part is the gradient in one parameter.
type Part struct {
	Values *mat.Dense
	Floor  float64 // the norm that rounding alone can give it
}

// PullBack carries an adjoint to the parameters.
func (l *Loss) PullBack(bar Adjoint, wrt []model.Param) (map[model.Param]Part, error) {
	p := l.state.Problem
	values := map[model.Param]*mat.Dense{model.A: l.weightGradient(rows, bar), model.B: l.weightGradient(cols, bar)}
	epsBar, rhoBar := bar.explicit.eps, bar.explicit.rho
	for side, etaBar := range bar.steps.Eta {
		scaled := etaBar * p.Eta(vec.Side(side))
		epsBar, rhoBar = epsBar+scaled/p.Logits.Eps, rhoBar-vec.Ratio(scaled, p.Rho[side])
	}
	values[model.Rho] = mat.NewDense(1, 1, []float64{rhoBar})
	if slices.ContainsFunc(wrt, func(param model.Param) bool { return values[param] == nil }) {
		inner, err := l.pullBackLogits(values, bar, wrt)
		if err != nil {
			return nil, err
		}
		values[model.Eps] = mat.NewDense(1, 1, []float64{epsBar - inner/p.Logits.Eps})
	}
	parts := map[model.Param]Part{}
	for _, param := range wrt {
		if _, done := parts[param]; !done {
			entries := values[param].RawMatrix().Data
			floats.Scale(l.scale, entries)
			floats.AddConst(0, entries) // turns −0 into 0
			parts[param] = Part{values[param], l.scale * l.floor(param, bar)}
		}
	}
	return parts, nil
}

// weightGradient gathers ā. A step gives x the term (1 − λ) log a, or log a if the reference holds a.
func (l *Loss) weightGradient(side vec.Side, bar Adjoint) *mat.Dense {
	p, sum := l.state.Problem, slices.Clone(bar.steps.Spent[side])
	if p.Product {
		floats.Add(sum, bar.steps.Left[side])
	} else {
		floats.Scale(1/(1+p.Eta(side)), sum)
	}
	if bar.explicit.weights[side] != nil {
		floats.Add(sum, bar.explicit.weights[side])
	}
	if !p.Unbalanced() { // the weights are divided by their sum
		floats.AddConst(-floats.Dot(sum, p.Weights[side]), sum)
	}
	for i := 0; i < len(p.Cut[side]) && p.Rho[side] == 0; i++ {
		sum[p.Cut[side][i]] = 0
	}
	return mat.NewDense(len(sum), 1, sum)
}

// pullBackLogits finds C̄ = ∂loss/∂C − L̄/ε a span at a time, and returns ⟨L̄, L⟩.
func (l *Loss) pullBackLogits(values map[model.Param]*mat.Dense, bar Adjoint, wrt []model.Param) (inner float64, err error) {
	p, cost, eps := l.state.Problem, l.state.Problem.Logits.Cost, l.state.Problem.Logits.Eps
	sum := bar.logits
	if sum == nil {
		if sum, err = l.newLogitBar(wrt, false); err != nil {
			return 0, err
		}
	}
	pullback := sum.pullback
	sums := l.plan.Kernel.SumSpans(pullback.Sums+1, func(s *geometry.Span, sums []float64) { sum.carry(s, l.logitEntries(s, bar), sums, l.paysCost()) })
	kernel.Axpy(sums[:len(sum.Sums)], 1, sum.Sums)
	if l.logCotangent != nil { // it also has entries where the kernel has none
		s := p.Logits.NewSpan()
		for i := range cost.N {
			s.MoveTo(i)
			copy(s.Work, l.logCotangent.RawRowView(i))
			sum.carry(s, s.Work, sums, false)
		}
	}
	// A term added to a row of L acts as one added to x: at the start, and in the share λ at each step.
	// That gives the sums of L̄ and C̄, and lets log K, which is far smaller than L where there is mass, stand for L.
	inner, offsetBar := sums[pullback.Sums], vec.NewPair(p.Dims())
	if l.paysCost() {
		offsetBar = l.plan.Mass.Clone()
	}
	for _, side := range vec.Sides {
		d := p.Damping(side)
		for i, weight := range p.Weights[side] {
			if sum := weight * (bar.steps.Left[side][i] + d.Lambda*bar.steps.Spent[side][i]); weight > 0 && sum != 0 {
				inner -= (l.state.Absorbed[side][i] + cost.Offset[side][i]/eps + l.level(d, bar)) * sum
				offsetBar[side][i] -= sum / eps
			}
		}
	}
	pullback.Finish(values, sums, offsetBar)
	return inner, nil
}

// level is the constant that one side's potentials leave out. It is 0 if L̄ sums to zero, where it would only magnify rounding.
func (l *Loss) level(d *loop.Damping, bar Adjoint) float64 {
	if bar.sumsToZero {
		return 0
	}
	return d.Level(l.state.Gauge)
}

// logitEntries returns the span's entries of L̄ in its Work.
func (l *Loss) logitEntries(s *geometry.Span, bar Adjoint) []float64 {
	if bar.multipliers[rows] == nil {
		clear(s.Work)
		return s.Work
	}
	multipliers := s.Of(bar.multipliers[cols])
	w, scale := multipliers, 0.0 // W has its terms alone
	if !l.entropic && l.logCotangent == nil {
		w, scale = l.linearEntries(s), l.linearScale()
	}
	kernel.WeighDifference(s.Work, s.K, s.Of(l.plan.Scaling[cols]), w, multipliers, l.plan.Scaling[rows][s.Row], scale, bar.multipliers[rows][s.Row])
	if bar.logits != nil && bar.logits.whole != nil {
		floats.Add(s.Work, bar.logits.whole.Row(s.Row))
	}
	return s.Work
}
