package gradient

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// roundingFloor estimates the norm of the rounding error in the gradient with respect to the parameter wrt. Most of
// the error comes from cancellation in L̄, the gradient with respect to the logits L. So the estimate is the size
// of the terms that cancel, times the relative error of the plan's entries. The small integers in the formulas are
// safety factors.
//
// logitsError is the estimated rounding error of ⟨L̄, L⟩. It is used only when wrt is ε.
func (l *Loss) roundingFloor(wrt model.Param, bar Adjoint, logitsError float64) float64 {
	const minTotal = 1e-200 // This bound keeps the divisions by the plan's total finite.
	p := l.state.Problem
	eps, cost := p.Logits.Eps, p.Logits.Cost
	total := max(l.total(), minTotal)
	shares := vec.Pair{l.state.Shares(rows), l.state.Shares(cols)}
	entryError := 8 * l.state.EntryRoundingError()
	termSize := l.termSize(bar, shares[rows], total, entryError)
	// Weak marginal penalties leave an additive constant in the adjoint's solution poorly determined. constantError
	// estimates the error in that constant. This error cancels in the gradient with respect to the logits, but not in
	// the gradients with respect to the weights and ρ.
	constantError := vec.Ratio(vec.Roundoff*termSize, p.Leak())
	costError := total * entryError * (1 + termSize/eps)
	costFloor := func(side vec.Side) float64 {
		return costError*floats.Norm(shares[side], 2) + 4*bar.stepsError.inLogits/eps
	}
	weightFloor := func(side vec.Side) float64 {
		perEntry := entryError*termSize + 4*vec.Roundoff*vec.WeightedAbsSum(shares[side], l.offsets[side])
		if p.Unbalanced() {
			perEntry = (perEntry + 4*constantError) * total / floats.Sum(p.Weights[side])
		}
		return perEntry*math.Sqrt(float64(len(shares[side]))) + 8*bar.stepsError.inWeights
	}
	switch wrt {
	case model.A:
		return weightFloor(rows)
	case model.B:
		return weightFloor(cols)
	case model.Cost:
		return min(costFloor(rows), costFloor(cols))
	case model.Source:
		return costFloor(rows) * cost.Slope(rows)
	case model.Target:
		return costFloor(cols) * cost.Slope(cols)
	case model.Rho:
		return total*(entryError*termSize+4*constantError)*l.sensitivityToRho() + entryError*math.Abs(bar.direct.rho)
	default: // The remaining parameter is ε.
		inLogits := total*vec.Roundoff*termSize + logitsError + bar.stepsError.inLogits
		return entryError*math.Abs(bar.direct.eps) + (32*inLogits+8*l.startError(bar))/eps
	}
}

// stepsError holds the norms of the rounding errors caused by backpropagating through the Sinkhorn steps. inLogits
// is for the gradient with respect to the logits, and inWeights for the gradient with respect to the weights.
type stepsError struct{ inLogits, inWeights float64 }

// measureStepsError estimates the error in backpropagation that comes from rounding the recorded potentials.
// consumed holds the gradients with respect to the weights, from the unrolled Sinkhorn steps.
//
// Each point's error is the rounding error of its potential, times the gradient for its weight. The product is
// taken point by point, because both factors are huge for an outlier. The product of their means would greatly
// underestimate the error.
func (l *Loss) measureStepsError(consumed vec.Pair) (total stepsError) {
	for side, half := range l.state.Halves {
		for i, weight := range l.state.Problem.Weights[side] {
			if weight > 0 && l.plan.Mass[side][i] > 0 {
				pointError := vec.Roundoff * half.Potential[i] * consumed[side][i]
				total.inWeights = math.Hypot(total.inWeights, pointError)
				total.inLogits = math.Hypot(total.inLogits, weight*pointError)
			}
		}
	}
	return total
}

// exponentErrors estimates how much each row and each column contributes to the rounding error of log P_ij, where P
// is the plan. An outlier contributes far more than a typical point, because its costs and its potential are large.
func (l *Loss) exponentErrors() vec.Pair {
	logits := l.state.Problem.Logits
	errors := vec.NewPair(l.state.Problem.Dims())
	floats.ScaleTo(errors[cols], vec.Roundoff/logits.Eps, logits.Cost.Rounding(logits.Eps))
	for side, half := range l.state.Halves {
		for i, potential := range half.Potential {
			if l.plan.Mass[side][i] > 0 {
				errors[side][i] += vec.Roundoff * math.Abs(potential)
			}
		}
	}
	return errors
}

// logitsErrorMeter helps to estimate the rounding error of ⟨L̄, L⟩, where L̄ is the gradient with respect to the
// logits L. It returns a function that computes one row's share of the squared error, Σ_j (L̄_ij δ_ij)². Here i is
// the row that s covers, and δ_ij is the rounding error in log P_ij. The returned function overwrites s.Spare.
func (l *Loss) logitsErrorMeter() func(s *geometry.Span, logitBar []float64) float64 {
	errors := l.exponentErrors()
	return func(s *geometry.Span, logitBar []float64) float64 {
		ofColumns := kernel.MulScale(s.Spare, logitBar, s.Gather(errors[cols]), 1)
		return kernel.SumSquares(logitBar, ofColumns, errors[rows][s.Row], 1)
	}
}

// startError estimates one part of the rounding error in the gradient with respect to ε. This part comes from g,
// the gradient with respect to the starting potentials.
//
// Each entry g_i has an error proportional to the typical size of g. The gradient for ε multiplies that error by
// the potential of point i, which is huge for an outlier. As the loop converges, g and its error both tend to zero.
func (l *Loss) startError(bar Adjoint) (size float64) {
	for side, weights := range l.state.Problem.Weights {
		typicalAdjoint := vec.WeightedAbsSum(weights, bar.steps.Remaining[side])
		size += typicalAdjoint * vec.WeightedAbsSum(weights, l.state.Absorbed[side])
	}
	return vec.Roundoff * size
}

// termSize estimates the size of the terms that cancel in the gradient with respect to the logits. The size is
// given per unit of the plan's total mass. entryError is the relative rounding error of the plan's entries.
func (l *Loss) termSize(bar Adjoint, rowShares []float64, total, entryError float64) float64 {
	p := l.state.Problem
	eps := p.Logits.Eps
	size := (l.magnitude(bar.multipliers) + bar.stepsMagnitude) / total
	if l.includesCost() {
		// Count the cost even if all of the plan's mass lies on entries of zero cost. The neighbouring entries then have
		// costs of about min(ε, spread of the costs).
		size += min(eps, p.Logits.Cost.Spread)
	}
	if l.entropic {
		potential := l.state.Halves[rows].Potential
		size += 2 * eps * (vec.WeightedAbsSum(rowShares, potential) + vec.WeightedAbsSum(rowShares, p.LogWeights[rows]))
	}
	size += l.logCotangentSize / total
	if l.cotangent != nil && l.plan.Kernel.Drops() {
		// In the worst case, the cotangent ∂loss/∂P is largest at a pair that the sparse kernel has omitted as
		// negligible.
		size += geometry.Negligible / entryError * largestAbsolute(l.cotangent)
	}
	return size
}

// sensitivityToRho estimates the size of d(log s)/dρ, where s stands for the plan's row and column sums, and ρ is
// the strength of the marginal penalty.
func (l *Loss) sensitivityToRho() (slope float64) {
	p := l.state.Problem
	for _, side := range vec.Sides {
		if rho := p.Rho[side]; rho > 0 {
			slope += (p.Eta(side) + vec.WeightedAbsSum(l.state.Shares(side), l.state.Halves[side].LogExcess)) / rho
		}
	}
	return slope
}

func largestAbsolute(a *mat.Dense) (largest float64) {
	for i := range a.RawMatrix().Rows {
		low, high := kernel.Range(a.RawRowView(i))
		largest = max(largest, -low, high)
	}
	return largest
}
