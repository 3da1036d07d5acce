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

// floor estimates the norm of the rounding error in one part of the gradient,
// from the size of the terms that cancel in L̄ and of the kernel's exponents.
func (l *Loss) floor(wrt model.Param, bar Adjoint) float64 {
	p, total := l.state.Problem, max(l.total(), 1e-200)
	a, b, eps, cost := l.state.Shares(rows), l.state.Shares(cols), p.Logits.Eps, p.Logits.Cost
	noise := 8 * l.state.Noise()
	terms := (l.size(bar.multipliers) + bar.pulled) / total
	if l.paysCost() {
		terms += min(eps, cost.Spread) // a plan that pays nothing still has costs of this size beside it
	}
	if l.entropic {
		terms += 2 * eps * (vec.MeanAbs(a, l.state.Halves[rows].Potential) + vec.MeanAbs(a, p.LogWeights[rows]))
	}
	if l.logCotangent != nil {
		terms += absoluteSum(l.logCotangent) / total
	}
	if l.cotangent != nil && l.plan.Kernel.Drops() { // its largest entry may lie where the kernel has none
		terms += geometry.Negligible / noise * l.largestCotangent()
	}
	// Weak penalties all but leave a constant free in the multipliers. It cancels in L̄, but not in the weights.
	loose := vec.Ratio(vec.Roundoff*terms, p.Leak())
	inCost := total * noise * (1 + terms/eps)
	inWeights := func(side vec.Side, shares []float64) float64 {
		each := noise*terms + 4*vec.Roundoff*vec.MeanAbs(shares, l.terms[side])
		if p.Unbalanced() {
			each = (each + 4*loose) * total / floats.Sum(p.Weights[side])
		}
		return each * math.Sqrt(float64(len(shares)))
	}
	switch wrt {
	case model.A:
		return inWeights(rows, a)
	case model.B:
		return inWeights(cols, b)
	case model.Cost:
		return inCost * min(floats.Norm(a, 2), floats.Norm(b, 2))
	case model.Source:
		return inCost * floats.Norm(a, 2) * cost.Slope(rows)
	case model.Target:
		return inCost * floats.Norm(b, 2) * cost.Slope(cols)
	case model.Rho:
		return total*(noise*terms+4*loose)*l.penaltySlope() + noise*math.Abs(bar.explicit.rho)
	default:
		return noise*math.Abs(bar.explicit.eps) + total*32*vec.Roundoff*terms/eps
	}
}

// penaltySlope is about how fast the logarithms of the plan's sums move with ρ.
func (l *Loss) penaltySlope() (slope float64) {
	for side, rho := range l.state.Problem.Rho {
		if rho > 0 {
			slope += (l.state.Problem.Eta(vec.Side(side)) + vec.MeanAbs(l.state.Shares(vec.Side(side)), l.state.Halves[side].Miss)) / rho
		}
	}
	return slope
}

func (l *Loss) largestCotangent() (largest float64) {
	for i := range l.cotangent.RawMatrix().Rows {
		low, high := kernel.Range(l.cotangent.RawRowView(i))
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
