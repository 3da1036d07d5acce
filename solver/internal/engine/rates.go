package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// ObservedRates returns the factors by which the plan's error and the derivative's error fall in each step. The
// factors are fitted to the samples in history.
func (l *Limit) ObservedRates(history Samples) (plan, derivative float64) {
	floors := l.Floors
	// If the loop has stalled, its last errors are the smallest that low precision can reach. Use them as the rounding
	// floors. The fit ignores the final samples that are near a floor.
	if history.Len() > 0 && lastOf(history).Stalled {
		last := lastOf(history)
		floors = Sizes{Plan: last.PlanError, Derivative: last.DerivativeError}
	}
	return fitRate(history, planError, floors.Plan), fitRate(history, derivativeError, floors.Derivative)
}

// fitRate estimates, by least squares, the factor by which each step multiplies an error. It returns 0 if there are
// too few samples, or if the error is not falling.
//
// errorOf selects the error from a sample. floor is the error that rounding alone can cause. The fit drops the
// final samples whose error is near floor, and uses the last quarter of the remaining samples.
func fitRate(history Samples, errorOf errorOf, floor float64) float64 {
	const floorMargin, maxPoints = 30, 256
	end := history.Len() - 1
	for end >= 0 && errorOf(history.At(end)) <= floorMargin*floor {
		end--
	}
	if end < 2 {
		return 0
	}
	span := max(1, end/4)
	spacing := 1 + span/maxPoints
	var ks, logErrors []float64
	for k := end; k >= end-span && errorOf(history.At(k)) > 0; k -= spacing {
		ks = append(ks, float64(k-end))
		logErrors = append(logErrors, math.Log(errorOf(history.At(k))))
	}
	if len(ks) < 2 {
		return 0
	}
	_, slope := stat.LinearRegression(ks, logErrors, nil, false)
	rate := math.Exp(slope)
	if !(rate < 1) {
		return 0
	}
	return rate
}

// Birkhoff returns log(1 − κ²), where κ = tanh(Δ/4) is Birkhoff's contraction coefficient, and Δ is the projective
// diameter of the kernel. By Lemma 2.2 of the paper, κ² is a guaranteed bound on the convergence rate.
func (s *Solver) Birkhoff(ctx context.Context) (logGap float64, known bool, err error) {
	logits := s.loopProblem.Logits
	if logits.Cost.Forbidden > 0 {
		return 0, false, nil
	}
	diameter, known, err := logits.Diameter(ctx, s.loopProblem.Weights)
	if !known {
		return 0, false, err
	}
	// The identity 1 − tanh²(z) = 4 exp(−2z) / (1 + exp(−2z))² avoids cancellation when κ is near 1.
	return min(0, 2*math.Ln2-diameter/2-2*math.Log1p(math.Exp(-diameter/2))), true, nil
}

// Deciles sorts the values, and returns their first decile, their median and their last decile.
func Deciles(values []float64) (low, median, high float64) {
	slices.Sort(values)
	return quantile(values, 0.1), quantile(values, 0.5), quantile(values, 0.9)
}

// quantile returns the p-quantile of sorted values by linear interpolation, which is type 7 of Hyndman and Fan.
// Gonum's quantiles are not used, because they do not put the median of an even number of values
// halfway between the middle two.
func quantile(sorted []float64, p float64) float64 {
	position := p * float64(len(sorted)-1)
	below := int(position)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + (position-float64(below))*(sorted[above]-sorted[below])
}
