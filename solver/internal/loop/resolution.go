package loop

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

const (
	// maxLogit is the largest supported size of C/ε. Beyond it, the spacing between float64 values exceeds 1.
	maxLogit = 1e16
	// minEta and maxEta bound the ratio η = ε/ρ, on a side whose marginal has the penalty ρ.
	minEta = 1e-30
	maxEta = 1e12
	// maxLogMass bounds the absolute logarithm of an unbalanced plan's mass, relative to the weights' mass.
	maxLogMass = 60
)

// CheckResolution returns an input error if ε, the starting point or ρ is too extreme for float64 to resolve.
func (p *Problem) CheckResolution() error {
	cost, eps := p.Logits.Cost, p.Logits.Eps
	costSpread := max(cost.Spread, vec.MaxAbs(cost.Offset[rows]))
	if costSpread > maxLogit*eps {
		return inputError("eps", "ε is %.3g, too small for float64 beside costs that differ by %.3g; use %.0e or more",
			eps, costSpread, 2*costSpread/maxLogit)
	}
	startSpread := floats.Max(p.Start) - floats.Min(p.Start)
	if startSpread > maxLogit {
		return inputError("x0", "its values differ by %.3g; give logarithms of scalings, within 1e16 of each other",
			startSpread)
	}
	return p.checkPenalties()
}

// checkPenalties returns an input error if a penalty ρ is too small or too large for float64.
func (p *Problem) checkPenalties() error {
	for side, rho := range p.Rho {
		eta := p.Eta(vec.Side(side))
		switch {
		case eta > maxEta:
			return inputError("rho", "ρ is %.3g, too small beside ε for float64; use %.0e or more",
				rho, 2*p.Logits.Eps/maxEta)
		case rho > 0 && eta < minEta:
			return inputError("rho", "ρ is %.3g, which beside ε is as good as exact; write inf", rho)
		}
	}
	if p.Rho[rows] == 0 || p.Rho[cols] == 0 {
		return nil
	}
	// With both sides damped, the cheapest pair alone would carry a mass of about exp(−C/(ρ₁ + ρ₂ + ε)).
	cheapest := p.cheapestCost()
	logMass := -cheapest / (p.Rho[rows] + p.Rho[cols] + p.Logits.Eps)
	if math.Abs(logMass) > maxLogMass {
		return inputError("rho", "the cheapest pair costs %.3g, so the plan's mass would be about exp(%.3g) "+
			"of the weights'; use a ρ of %.1g or more", cheapest, logMass, math.Abs(cheapest)/10)
	}
	return nil
}

// cheapestCost estimates the lowest cost between points of positive weight. It uses only the cost's offsets, which
// are the terms that are constant along a row or a column.
func (p *Problem) cheapestCost() float64 {
	cheapest := p.Logits.Cost.Constant
	for side, offsets := range p.Logits.Cost.Offset {
		lowest := math.Inf(1)
		for i, offset := range offsets {
			if p.Weights[side][i] > 0 {
				lowest = min(lowest, offset)
			}
		}
		cheapest += lowest
	}
	return cheapest
}

func inputError(field, format string, args ...any) error {
	return &model.InputError{Field: field, Reason: fmt.Sprintf(format, args...)}
}
