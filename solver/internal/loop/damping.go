package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Damping is what a penalty ρ does to one side's half step. With ξ = −lse_j(L + y) the
// undamped potential, the step gives
//
//	f = ξ − λ (ξ + o),   λ = 1 − τ = ε/(ρ + ε),
//
// and at the limit a bin's mass is a exp(−η (f + o)), with η = ε/ρ. The anchor o undoes the offsets and
// the gauge that potentials leave out, and holds log a if the reference is all ones. An exact side has η = 0.
type Damping struct {
	Eta, Lambda, Tau float64
	Ones             float64 // 1 if the anchor holds log a, or else 0

	// The tangents of η, and of the offsets' part of the anchor.
	DEta    float64
	DAnchor []float64

	anchor         []float64 // less the level
	constant, sign float64   // of the level
}

// Unbalanced reports whether either side is damped.
func (p *Problem) Unbalanced() bool { return p.Rho != [2]float64{} }

// Eta returns ε/ρ, or 0 for an exact side.
func (p *Problem) Eta(side vec.Side) float64 { return vec.Ratio(p.Logits.Eps, p.Rho[side]) }

// Leak returns 1/(τ₁τ₂) − 1.
func (p *Problem) Leak() float64 { return p.Eta(rows) + p.Eta(cols) + p.Eta(rows)*p.Eta(cols) }

// Damping returns that of one side, in O(n).
func (p *Problem) Damping(side vec.Side) *Damping {
	eta, eps, cost := p.Eta(side), p.Logits.Eps, p.Logits.Cost
	d := &Damping{Eta: eta, Lambda: eta / (1 + eta), Tau: 1 / (1 + eta), sign: 1}
	if side == cols {
		d.constant, d.sign = cost.Constant/eps, -1
	}
	if !p.Product {
		d.Ones = 1
	}
	d.anchor = vec.Tabulate(len(p.Weights[side]), func(i int) float64 {
		if p.Product || p.Weights[side][i] == 0 {
			return cost.Offset[side][i] / eps
		}
		return cost.Offset[side][i]/eps + p.LogWeights[side][i]
	})
	if p.Tangent != nil {
		d.DEta, d.DAnchor = p.Tangent.Eta[side], p.offsetVelocity(side)
	}
	return d
}

// Level is the part of the anchor that all bins share.
func (d *Damping) Level(gauge float64) float64 { return d.constant + d.sign*gauge }

// Anchored returns potential + o at one bin.
func (d *Damping) Anchored(i int, potential, gauge float64) float64 {
	return (potential + d.anchor[i]) + d.Level(gauge)
}

// Size bounds the terms of Anchored, and so its rounding.
func (d *Damping) Size(i int, potential, gauge float64) float64 {
	return math.Abs(potential) + math.Abs(d.anchor[i]) + math.Abs(d.Level(gauge))
}

// Target returns the mass that an unrelaxed step would give a bin, which has that potential and mass now.
func (d *Damping) Target(i int, weight, potential, mass, gauge float64) float64 {
	if d.Eta == 0 || weight == 0 {
		return weight
	}
	return weight * math.Exp(-d.Lambda*d.Anchored(i, potential-math.Log(mass/weight), gauge))
}

// LogMasses returns log a − rate·(potential + o): the masses that the limit asks
// of these potentials if the rate is η, or that a step gives to these ξ if it is λ.
func (d *Damping) LogMasses(logWeights, potentials []float64, rate, gauge float64) []float64 {
	return vec.Tabulate(len(potentials), func(i int) float64 {
		if rate == 0 || math.IsInf(logWeights[i], -1) {
			return logWeights[i]
		}
		return logWeights[i] - rate*d.Anchored(i, potentials[i], gauge)
	})
}

// Centre returns the mean of a potential of the columns, weighted by the masses that it stands for.
func (p *Problem) Centre(g []float64) float64 {
	if !p.Unbalanced() {
		return vec.WeightedSum(p.Weights[cols], g)
	}
	d := p.Damping(cols)
	return vec.WeightedSum(softmax(d.LogMasses(p.LogWeights[cols], g, d.Eta, 0)), g)
}

// softmax turns logarithms into shares, in place.
func softmax(logs []float64) []float64 {
	total := floats.LogSumExp(logs)
	for i, log := range logs {
		logs[i] = math.Exp(log - total)
	}
	return logs
}

// Relaxation makes a half step give (1 − ω) old + ω new, once 2·After of them have been plain. The zero Relaxation is none.
type Relaxation struct {
	Omega float64
	After int
}

// Active reports whether any step is relaxed.
func (r Relaxation) Active() bool { return r.Omega != 0 && r.Omega != 1 }

// at returns the ω of the half step that ends at a position of the order's chain.
func (r Relaxation) at(o Order, position int) float64 {
	if !r.Active() || position-int(o.Given()) <= 2*r.After {
		return 1
	}
	return r.Omega
}
