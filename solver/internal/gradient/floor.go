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

// roundingFloor estimates the norm of the rounding error in the gradient in one parameter. The estimate is the
// relative error of the plan's entries, times the size of the terms that cancel in L̄.
// The small whole numbers in the formulas are safety factors.
func (l *Loss) roundingFloor(wrt model.Param, bar Adjoint) float64 {
	const minTotal = 1e-200 // This bound keeps the divisions by the plan's total finite.
	p := l.state.Problem
	eps, cost := p.Logits.Eps, p.Logits.Cost
	total := max(l.total(), minTotal)
	shares := vec.Pair{l.state.Shares(rows), l.state.Shares(cols)}
	entryError := 8 * l.state.EntryRoundingError()
	termSize := l.termSize(bar, shares[rows], total, entryError)
	// Weak penalties barely determine the constant part of the multipliers. The error in that constant cancels in L̄,
	// but not in the gradients in the weights and in ρ.
	constantError := vec.Ratio(vec.Roundoff*termSize, p.Leak())
	costError := total * entryError * (1 + termSize/eps)
	weightFloor := func(side vec.Side) float64 {
		perEntry := entryError*termSize + 4*vec.Roundoff*vec.WeightedAbsSum(shares[side], l.offsets[side])
		if p.Unbalanced() {
			perEntry = (perEntry + 4*constantError) * total / floats.Sum(p.Weights[side])
		}
		return perEntry * math.Sqrt(float64(len(shares[side])))
	}
	switch wrt {
	case model.A:
		return weightFloor(rows)
	case model.B:
		return weightFloor(cols)
	case model.Cost:
		return costError * min(floats.Norm(shares[rows], 2), floats.Norm(shares[cols], 2))
	case model.Source:
		return costError * floats.Norm(shares[rows], 2) * cost.Slope(rows)
	case model.Target:
		return costError * floats.Norm(shares[cols], 2) * cost.Slope(cols)
	case model.Rho:
		return total*(entryError*termSize+4*constantError)*l.sensitivityToRho() + entryError*math.Abs(bar.direct.rho)
	default: // The remaining parameter is ε.
		return entryError*math.Abs(bar.direct.eps) + total*32*vec.Roundoff*termSize/eps
	}
}

// termSize estimates the size of the terms that cancel in L̄, per unit of the plan's total.
// entryError is the relative rounding error of the plan's entries.
func (l *Loss) termSize(bar Adjoint, rowShares []float64, total, entryError float64) float64 {
	p := l.state.Problem
	eps := p.Logits.Eps
	size := (l.magnitude(bar.multipliers) + bar.stepsMagnitude) / total
	if l.includesCost() {
		// Even if the plan's mass lies on entries of zero cost, neighbouring entries have costs of about this size.
		size += min(eps, p.Logits.Cost.Spread)
	}
	if l.entropic {
		potential := l.state.Halves[rows].Potential
		size += 2 * eps * (vec.WeightedAbsSum(rowShares, potential) + vec.WeightedAbsSum(rowShares, p.LogWeights[rows]))
	}
	if l.logCotangent != nil {
		size += absoluteSum(l.logCotangent) / total
	}
	if l.cotangent != nil && l.plan.Kernel.Drops() {
		// The cotangent's largest entry may fall on an entry that the sparse kernel has dropped as negligible.
		size += geometry.Negligible / entryError * largestAbsolute(l.cotangent)
	}
	return size
}

// sensitivityToRho estimates the derivative in ρ of the logarithms of the plan's row and column sums.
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

func absoluteSum(a *mat.Dense) (sum float64) {
	for i := range a.RawMatrix().Rows {
		sum += floats.Norm(a.RawRowView(i), 1)
	}
	return sum
}
