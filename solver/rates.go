package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"
)

// ObservedRates returns the factors by which the two errors fall in a step,
// fitted to the last quarter of the history that is well above the floors.
// A rate is 0 where there is too little to fit, or the error is not falling.
func (l *Limit) ObservedRates(history []Sample) (plan, derivative float64) {
	floors := Sample{PlanError: l.PlanFloor, DerivativeError: l.DerivativeFloor}
	if last := len(history) - 1; last >= 0 && history[last].Stalled { // at those of low precision
		floors = history[last]
	}
	return fitRate(history, planError, floors.PlanError), fitRate(history, derivativeError, floors.DerivativeError)
}

func fitRate(history []Sample, errorOf func(Sample) float64, floor float64) float64 {
	const clearance, mostPoints = 30, 256
	end := len(history) - 1
	for end >= 0 && errorOf(history[end]) <= clearance*floor {
		end--
	}
	if end < 2 {
		return 0
	}
	span := max(1, end/4)
	var ks, logs []float64
	for k := end; k >= end-span && errorOf(history[k]) > 0; k -= 1 + span/mostPoints {
		ks, logs = append(ks, float64(k-end)), append(logs, math.Log(errorOf(history[k])))
	}
	if len(ks) < 2 {
		return 0
	}
	if _, slope := stat.LinearRegression(ks, logs, nil, false); math.Exp(slope) < 1 {
		return math.Exp(slope)
	}
	return 0
}

// Birkhoff returns log(1 − κ²), where κ² is the rate that Lemma 2.2 guarantees:
//
//	κ = tanh(Δ/4),   Δ = max over i, j of ‖L_i· − L_j·‖_var.
//
// The logarithm keeps it apart from 1. It costs O(nm·min(n, m)), so it is not
// known for large problems, nor with forbidden pairs, where κ is 1.
func (s *Solver) Birkhoff(ctx context.Context) (logGap float64, known bool, err error) {
	logits := s.iterated.Logits
	if logits.Cost.Forbidden > 0 {
		return 0, false, nil
	}
	diameter, known, err := logits.Diameter(ctx, s.iterated.Weights)
	if !known {
		return 0, false, err
	}
	// 1 − tanh²(z) = 4 exp(−2z) / (1 + exp(−2z))²
	return min(0, 2*math.Ln2-diameter/2-2*math.Log1p(math.Exp(-diameter/2))), true, nil
}
