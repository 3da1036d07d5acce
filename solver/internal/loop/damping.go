package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Damping describes what the penalty ρ of an unbalanced problem does to one side's half step. With the undamped
// potential ξ = −logsumexp_j(L + y), the damped step gives
//
//	f = ξ − λ (ξ + o),   where λ = 1 − τ = ε/(ρ + ε).
//
// At the limit, a bin's mass is a·exp(−η (f + o)), where a is the bin's weight and η = ε/ρ.
//
// The vector o, called the anchor, converts the stored potential to the user's potential, which is the quantity
// that damping shrinks. The anchor holds what the stored potential leaves out: the cost's offsets and the gauge
// (the constant added to x and subtracted from y). If the entropy's reference measure is all ones, the anchor also
// includes log a.
type Damping struct {
	Eta    float64 // Eta is η = ε/ρ, or 0 if the side's marginal is exact.
	Lambda float64 // Lambda is λ = ε/(ρ + ε).
	Tau    float64 // Tau is τ = ρ/(ρ + ε).
	// LogWeightFactor is 1 if the offset that is added to a potential before damping includes the logarithms of the
	// weights. Otherwise it is 0.
	LogWeightFactor float64

	DEta float64 // DEta is the tangent of η.
	// DAnchor is the tangent of the cost's offsets. Those offsets are added to a potential before damping.
	DAnchor []float64

	// The anchor is the offset that is added to a potential before damping. For bin i, it is anchor[i] + constant +
	// gaugeSign·gauge.
	anchor    []float64
	constant  float64
	gaugeSign float64
}

// Unbalanced reports whether either side is damped.
func (p *Problem) Unbalanced() bool { return p.Rho != [2]float64{} }

// Eta returns η = ε/ρ for one side, or 0 if that side's marginal is exact.
func (p *Problem) Eta(side vec.Side) float64 { return vec.Ratio(p.Logits.Eps, p.Rho[side]) }

// Leak returns 1/(τ₁τ₂) − 1, which is 0 for a balanced problem. It measures how strongly damping contracts:
// each iteration divides a constant error in the potentials by 1 + Leak.
func (p *Problem) Leak() float64 { return p.Eta(rows) + p.Eta(cols) + p.Eta(rows)*p.Eta(cols) }

// Damping computes the coefficients by which the penalty ρ damps the half step of the given side. It takes O(n)
// time.
func (p *Problem) Damping(side vec.Side) *Damping {
	eta := p.Eta(side)
	eps, cost := p.Logits.Eps, p.Logits.Cost
	d := &Damping{Eta: eta, Lambda: eta / (1 + eta), Tau: 1 / (1 + eta), gaugeSign: 1}
	if side == cols {
		d.constant = cost.Constant / eps
		d.gaugeSign = -1
	}
	if !p.ProductReference {
		d.LogWeightFactor = 1
	}
	d.anchor = vec.Tabulate(len(p.Weights[side]), func(i int) float64 {
		if p.ProductReference || p.Weights[side][i] == 0 {
			return cost.Offset[side][i] / eps
		}
		return cost.Offset[side][i]/eps + p.LogWeights[side][i]
	})
	if p.Tangent != nil {
		d.DEta = p.Tangent.Eta[side]
		d.DAnchor = p.offsetTangent(side)
	}
	return d
}

// CommonAnchor returns the part of the anchor that is the same for every bin. The anchor is the offset that turns a
// stored potential into the user's potential.
func (d *Damping) CommonAnchor(gauge float64) float64 { return d.constant + d.gaugeSign*gauge }

// Anchored converts the stored potential of bin i to the user's potential, which is the quantity that damping
// shrinks. It does so by adding the bin's offset, called the anchor.
func (d *Damping) Anchored(i int, potential, gauge float64) float64 {
	return (potential + d.anchor[i]) + d.CommonAnchor(gauge)
}

// TermSize returns the sum of the absolute values of the terms that Anchored adds.
// The rounding error of Anchored is proportional to that sum.
func (d *Damping) TermSize(i int, potential, gauge float64) float64 {
	return math.Abs(potential) + math.Abs(d.anchor[i]) + math.Abs(d.CommonAnchor(gauge))
}

// TargetMass returns the mass that bin i would have after a half step without over-relaxation,
// given the bin's current potential and mass.
func (d *Damping) TargetMass(i int, weight, potential, mass, gauge float64) float64 {
	if d.Eta == 0 || weight == 0 {
		return weight
	}
	xi := potential - math.Log(mass/weight)
	return weight * math.Exp(-d.Lambda*d.Anchored(i, xi, gauge))
}

// LogMasses returns log a − rate·(potential + anchor) for each bin, where a is the bin's weight, and the anchor is
// the offset from the stored potential to the user's potential. With rate = d.Eta, the results are the log masses
// that a limit with the given potentials must have. With rate = d.Lambda, they are the log masses after a half step
// whose potentials before damping are the given potentials.
func (d *Damping) LogMasses(logWeights, potentials []float64, rate, gauge float64) []float64 {
	return vec.Tabulate(len(potentials), func(i int) float64 {
		if rate == 0 || math.IsInf(logWeights[i], -1) {
			return logWeights[i]
		}
		return logWeights[i] - rate*d.Anchored(i, potentials[i], gauge)
	})
}

// MeanColumnPotential returns the weighted mean of a column potential g. A balanced problem weights the mean by b.
// An unbalanced problem weights it by the column masses that a limit with the potential g would have.
func (p *Problem) MeanColumnPotential(g []float64) float64 {
	if !p.Unbalanced() {
		return vec.WeightedSum(p.Weights[cols], g)
	}
	d := p.Damping(cols)
	shares := softmax(d.LogMasses(p.LogWeights[cols], g, d.Eta, 0))
	return vec.WeightedSum(shares, g)
}

// softmax replaces each value by exp(value)/Σ exp(values), in place, and returns the slice.
func softmax(values []float64) []float64 {
	logTotal := floats.LogSumExp(values)
	for i, value := range values {
		values[i] = math.Exp(value - logTotal)
	}
	return values
}
