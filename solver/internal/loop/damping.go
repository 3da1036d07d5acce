package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Damping describes how the marginal penalty ρ of an unbalanced problem changes one side's Sinkhorn update. Let L =
// −C/ε, and let y be the other side's log scaling. The undamped update is ξ = −logsumexp_j(L + y), and the damped
// update is
//
//	f = ξ − λ (ξ + o),   where λ = 1 − τ = ε/(ρ + ε).
//
// The vector o, called the anchor, is needed because the solver stores shifted potentials. Damping must shrink the
// unshifted potential, ξ + o. The anchor is the sum of the cost's offsets and the gauge (a constant added to the
// row potential and subtracted from the column potential). If the entropy's reference measure is all ones, the
// anchor also includes log a, where a holds the weights.
//
// At convergence, each row or column has the mass a·exp(−η (f + o)), where η = ε/ρ.
type Damping struct {
	Eta    float64 // Eta is η = ε/ρ, or 0 if the side's marginal is exact.
	Lambda float64 // Lambda is λ = ε/(ρ + ε).
	Tau    float64 // Tau is τ = ρ/(ρ + ε).
	// LogWeightFactor is 1 if the anchor o includes log a, the logarithms of the weights. Otherwise it is 0.
	LogWeightFactor float64

	DEta float64 // DEta is the tangent of η.
	// DAnchor is the tangent of the cost's offsets, which are part of the anchor o.
	DAnchor []float64

	// These fields make up the anchor, the offset that is added to a potential before damping. For row or column i,
	// the offset is anchor[i] + constant + gaugeSign·gauge.
	anchor    []float64
	constant  float64
	gaugeSign float64
}

// Unbalanced reports whether at least one marginal is enforced by a penalty ρ, instead of exactly.
func (p *Problem) Unbalanced() bool { return p.Rho != [2]float64{} }

// Eta returns η = ε/ρ for one side, or 0 if that side's marginal is exact.
func (p *Problem) Eta(side vec.Side) float64 { return vec.Ratio(p.Logits.Eps, p.Rho[side]) }

// Leak returns the strength of an unbalanced problem's damping, 1/(τ₁τ₂) − 1, where τ = ρ/(ρ + ε) for each side.
// Each iteration divides a constant error in the potentials by 1 + Leak. The result is 0 for a balanced problem.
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

// CommonAnchor returns the part of the anchor that is the same for all points of this side. The anchor is the
// offset that turns the solver's stored, shifted potentials back into the true potentials.
func (d *Damping) CommonAnchor(gauge float64) float64 { return d.constant + d.gaugeSign*gauge }

// Anchored returns the potential of row or column i in the user's original problem. The solver stores shifted
// potentials, but damping must act on unshifted values. Anchored undoes the shift by adding an offset, called the
// anchor.
func (d *Damping) Anchored(i int, potential, gauge float64) float64 {
	return (potential + d.anchor[i]) + d.CommonAnchor(gauge)
}

// TermSize returns the scale of the rounding error in d.Anchored(i, potential, gauge), which adds two offsets to a
// potential. The scale is the sum of the absolute values of those three terms.
func (d *Damping) TermSize(i int, potential, gauge float64) float64 {
	return math.Abs(potential) + math.Abs(d.anchor[i]) + math.Abs(d.CommonAnchor(gauge))
}

// TargetMass returns the mass that row or column i would have after a damped Sinkhorn update without
// over-relaxation, given its current potential and mass.
func (d *Damping) TargetMass(i int, weight, potential, mass, gauge float64) float64 {
	if d.Eta == 0 || weight == 0 {
		return weight
	}
	xi := potential - math.Log(mass/weight)
	return weight * math.Exp(-d.Lambda*d.Anchored(i, xi, gauge))
}

// LogMasses returns the logarithms of the row or column masses that the given potentials imply in an unbalanced
// problem. Each entry is
//
//	log(weight) − rate·(potential + offset),
//
// where the offset undoes the solver's shift of the potential.
//
// For the potentials of a converged plan, pass rate = d.Eta. For a half step's potentials before damping, pass rate
// = d.Lambda to get the masses after that half step.
func (d *Damping) LogMasses(logWeights, potentials []float64, rate, gauge float64) []float64 {
	return vec.Tabulate(len(potentials), func(i int) float64 {
		if rate == 0 || math.IsInf(logWeights[i], -1) {
			return logWeights[i]
		}
		return logWeights[i] - rate*d.Anchored(i, potentials[i], gauge)
	})
}

// MeanColumnPotential returns the weighted mean of a column potential g. For a balanced problem, the mean uses the
// column weights. For an unbalanced problem, it uses the column masses that a converged plan with the potential g
// would have.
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
