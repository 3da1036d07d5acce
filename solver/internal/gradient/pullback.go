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

// Part is the gradient with respect to one parameter.
type Part struct {
	Values *mat.Dense
	Floor  float64 // Floor is the rounding floor: the norm of the error that rounding alone can leave in Values.
}

// PullBack converts the adjoint bar into the gradient with respect to each parameter listed in wrt. It may
// overwrite the plan's kernel, so the plan must not be used afterwards.
func (l *Loss) PullBack(bar Adjoint, wrt []model.Param) (map[model.Param]Part, error) {
	p := l.state.Problem
	// The damping is η = ε/ρ, so its gradient contributes to the gradients of both ε and ρ.
	epsBar, rhoBar := bar.direct.eps, bar.direct.rho
	for side, etaBar := range bar.steps.Eta {
		logEtaBar := etaBar * p.Eta(vec.Side(side))
		epsBar += logEtaBar / p.Logits.Eps
		rhoBar -= vec.Ratio(logEtaBar, p.Rho[side])
	}
	gradients := map[model.Param]*mat.Dense{
		model.A:   l.weightGradient(rows, bar),
		model.B:   l.weightGradient(cols, bar),
		model.Rho: mat.NewDense(1, 1, []float64{rhoBar}),
	}
	for _, gradient := range gradients {
		vec.Scale(gradient.RawMatrix().Data, l.scale)
	}
	// Every other parameter acts through the logits, and so needs a pass over the kernel.
	var barDotLogits roundedSum
	if slices.ContainsFunc(wrt, actsThroughLogits) {
		var err error
		barDotLogits, err = l.pullBackLogits(gradients, bar, wrt)
		if err != nil {
			return nil, err
		}
		epsBar -= barDotLogits.value / p.Logits.Eps
		gradients[model.Eps] = mat.NewDense(1, 1, vec.Scale([]float64{epsBar}, l.scale))
	}
	parts := map[model.Param]Part{}
	for _, param := range wrt {
		floor := math.Abs(l.scale) * l.roundingFloor(param, bar, barDotLogits.noise)
		parts[param] = Part{Values: gradients[param], Floor: floor}
	}
	return parts, nil
}

// actsThroughLogits reports whether the parameter affects the logits −C/ε, so that its gradient needs the gradient
// with respect to the logits.
func actsThroughLogits(param model.Param) bool {
	return param != model.A && param != model.B && param != model.Rho
}

// weightGradient returns the gradient with respect to the row weights or the column weights, as side selects.
//
// The weights a enter through the term τ log a, which each half step adds to that side's potential. Here τ = 1 if
// the reference measure is a ⊗ b. Otherwise
//
//	τ = 1/(1 + ε/ρ).
func (l *Loss) weightGradient(side vec.Side, bar Adjoint) *mat.Dense {
	p := l.state.Problem
	gradient := slices.Clone(bar.steps.Consumed[side])
	if p.ProductReference {
		floats.Add(gradient, bar.steps.Remaining[side])
	} else {
		floats.Scale(1/(1+p.Eta(side)), gradient)
	}
	if bar.direct.weights[side] != nil {
		floats.Add(gradient, bar.direct.weights[side])
	}
	if !p.Unbalanced() {
		// Balanced weights are divided by their sum, so the gradient must be carried back through that division.
		floats.AddConst(-floats.Dot(gradient, p.Weights[side]), gradient)
	}
	if p.Rho[side] == 0 {
		// With an exact marginal constraint, a point that has no allowed partner must have zero weight. Set the gradient
		// of that weight to 0.
		for _, i := range p.Partnerless[side] {
			gradient[i] = 0
		}
	}
	return mat.NewDense(len(gradient), 1, gradient)
}

// roundedSum holds the value of a sum over the kernel's entries, and an estimate of that sum's rounding error
// (noise).
type roundedSum struct{ value, noise float64 }

// pullBackLogits computes the gradient with respect to the cost, C̄ = ∂loss/∂C − L̄/ε, where L̄ is the gradient
// with respect to the logits L. It backpropagates C̄ row by row to the cost matrix or the points, and stores the
// results in the map gradients. It returns ⟨L̄, L⟩, which is valid only if wrt includes ε.
func (l *Loss) pullBackLogits(
	gradients map[model.Param]*mat.Dense, bar Adjoint, wrt []model.Param,
) (roundedSum, error) {
	logits := bar.stepLogits
	if logits == nil {
		var err error
		logits, err = l.newLogitAdjoint(wrt)
		if err != nil {
			return roundedSum{}, err
		}
	}
	logits.prepareForFinalPass()
	pullback := logits.pullback
	squaredNoise := l.logitsErrorMeter()
	// sums[noiseSum] accumulates the squared rounding error. The earlier entries of sums belong to pullBackSpan.
	noiseSum := pullback.Sums + 1
	sums := l.plan.Kernel.SumSpans(noiseSum+1, func(s *geometry.Span, sums []float64) {
		logitBar := l.logitAdjointSpan(s, bar)
		if logits.wrtEps {
			sums[noiseSum] += squaredNoise(s, logitBar)
		}
		logits.pullBackSpan(s, logitBar, sums, l.includesCost())
	})
	kernel.Axpy(sums[:len(logits.earlySums)], 1, logits.earlySums)
	if l.logCotangent != nil {
		// The cotangent of log P may be nonzero where a sparse kernel has no entry, so visit whole rows.
		direct := l.state.Problem.Logits.WholeOutline().SumSpans(len(sums), func(s *geometry.Span, sums []float64) {
			copy(s.Work, l.logCotangent.RawRowView(s.Row))
			logits.pullBackSpan(s, s.Work, sums, false)
		})
		floats.Add(sums, direct)
	}
	barDotLogits, offsetBar := l.offsetTerms(bar, sums[pullback.Sums])
	for _, offsets := range offsetBar {
		floats.Scale(l.scale, offsets)
	}
	pullback.Finish(gradients, sums, offsetBar)
	return roundedSum{value: barDotLogits, noise: math.Sqrt(sums[noiseSum])}, nil
}

// offsetTerms returns ⟨L̄, L⟩, where L is the logits and L̄ is the gradient with respect to L. It also returns the
// row and column sums of the gradient with respect to the cost.
//
// Computing ⟨L̄, L⟩ directly would suffer from cancellation. offsetTerms starts instead from ⟨L̄, log K⟩, where K
// is the kernel. Wherever the plan has mass, log K is far smaller than L. The two differ only by row terms and
// column terms, so converting ⟨L̄, log K⟩ to ⟨L̄, L⟩ needs only the row and column sums of L̄.
//
// These sums follow from the gradients with respect to the potentials, with no pass over the kernel. To see why,
// add a constant c to a row of L. This is equivalent to adding c to that row's starting potential, and (1 − τ)c to
// its potential at each step, where τ = ρ/(ρ + ε).
func (l *Loss) offsetTerms(bar Adjoint, barDotLogKernel float64) (barDotLogits float64, offsetBar vec.Pair) {
	p := l.state.Problem
	eps := p.Logits.Eps
	barDotLogits = barDotLogKernel
	offsetBar = vec.NewPair(p.Dims())
	if l.includesCost() {
		offsetBar = l.plan.Mass.Clone()
	}
	for _, side := range vec.Sides {
		damping := p.Damping(side)
		// The stored potentials omit a shared constant. When the logits' gradient sums to 0, the constant cancels. Leave
		// it out in that case, because it would only add rounding error.
		sharedConstant := 0.0
		if !bar.sumsToZero {
			sharedConstant = damping.CommonAnchor(l.state.Gauge)
		}
		for i, weight := range p.Weights[side] {
			barSum := weight * (bar.steps.Remaining[side][i] + damping.Lambda*bar.steps.Consumed[side][i])
			if weight > 0 && barSum != 0 {
				shift := l.state.Absorbed[side][i] + p.Logits.Cost.Offset[side][i]/eps + sharedConstant
				barDotLogits -= shift * barSum
				offsetBar[side][i] -= barSum / eps
			}
		}
	}
	return barDotLogits, offsetBar
}

// logitAdjointSpan computes the gradient with respect to the logits at the span's row and columns. It stores the
// result in s.Work, and returns that slice. The result leaves out the unrolled steps' terms that have already been
// backpropagated through the cost. s.Spare is overwritten.
func (l *Loss) logitAdjointSpan(s *geometry.Span, bar Adjoint) []float64 {
	if bar.multipliers[rows] == nil {
		clear(s.Work)
		return s.Work
	}
	rowMultiplier := bar.multipliers[rows][s.Row]
	colMultipliers := s.Gather(bar.multipliers[cols])
	// The remainder is the part of ∂loss/∂P that depends on both the row and the column. Only a linear loss has one.
	// For any other loss, colMultipliers stands in for the remainder and is multiplied by 0.
	remainder, scale := colMultipliers, 0.0
	if !l.entropic && l.logCotangent == nil {
		remainder = l.remainderEntries(s)
		scale = l.remainderScale()
	}
	u := l.plan.Scaling[rows][s.Row]
	v := s.Gather(l.plan.Scaling[cols])
	kernel.WeighDifference(s.Work, s.K, v, remainder, colMultipliers, u, scale, rowMultiplier)
	if terms := bar.steps.LastTerms; terms != nil {
		kernel.Axpy(s.Work, 1, terms.Entries(s.Spare, s))
	}
	if bar.stepLogits != nil && bar.stepLogits.buffer != nil {
		floats.Add(s.Work, bar.stepLogits.buffer.Row(s.Row))
	}
	return s.Work
}
