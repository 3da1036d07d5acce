package limit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// With penalties, the columns ask for the masses d = b exp(−η₂ (g + o)), the rows' step leaves
// the masses r = a exp(−λ₁ (ξ + o)), and the semi-dual is φ = −Σ d/η₂ − Σ r/λ₁.
//
// A constant added to g is the slowest mode of the loop, but φ can be maximised along it in closed
// form. So every point takes the best gauge, and the potentials keep their digits however large ρ is.

// quickLeak is the 1/(τ₁τ₂) − 1 above which Sinkhorn's own steps are quicker than Newton's.
const quickLeak = 0.5

// worth is what φ gains when the potential of a bin of that mass changes: mass·(1 − exp(−rate·change))/rate.
func worth(mass, rate, change float64) float64 {
	if rate == 0 || mass == 0 {
		return mass * change
	}
	return -mass * math.Expm1(-rate*change) / rate
}

// bestGauge returns the one at which Σ r = Σ d, for the potentials ξ and g. It corrects a guess.
func (nw *newton) bestGauge(potentials vec.Pair, guess float64) float64 {
	p := nw.problem
	if !p.Unbalanced() {
		return 0
	}
	supply, demand := p.Damping(rows), p.Damping(cols)
	logSupply := floats.LogSumExp(supply.LogMasses(p.LogWeights[rows], potentials[rows], supply.Lambda, guess))
	logDemand := floats.LogSumExp(demand.LogMasses(p.LogWeights[cols], potentials[cols], demand.Eta, guess))
	if excess := logSupply - logDemand; math.Abs(excess) > 4*vec.Roundoff { // less is rounding, which a large ρ would magnify
		return guess + excess/(supply.Lambda+demand.Eta)
	}
	return guess
}

// balance moves a point that has taken its row step to the best gauge, and measures it. The
// residual is what a step would do to the columns' sums, which a large η does not magnify.
func (nw *newton) balance(at *point) {
	p, g := nw.problem, at.potential()
	xi := vec.Tabulate(len(nw.a), func(i int) float64 { return at.absorbed[rows][i] - math.Log(at.rows.Sums[i]) })
	gauge, d := nw.bestGauge(vec.Pair{xi, g}, at.gauge), p.Damping(cols)
	raise := p.Eta(rows) / (1 + p.Eta(rows)) * (at.gauge - gauge)
	at.rows.Raise(raise)
	floats.Scale(math.Exp(raise), at.colSums)
	at.gauge, at.supply, at.demand = gauge, vec.Product(at.rows.Scaling, at.rows.Sums), d.LogMasses(p.LogWeights[cols], g, d.Eta, gauge)
	at.total = floats.Sum(at.supply)
	for j, weight := range nw.b {
		mass := at.v[j] * at.colSums[j]
		at.demand[j] = math.Exp(at.demand[j])
		at.gradient[j] = at.demand[j] - mass
		// A sum that has underflowed is taken at the least that a step sees.
		target := d.Target(j, weight, g[j], max(mass, 1e-300*at.v[j]), gauge)
		at.residual += math.Abs(target-mass) / at.total
		if target > 1e-200*weight {
			at.worst = max(at.worst, math.Abs(target-mass)/target/(1+d.Lambda*d.Size(j, g[j], gauge)))
		}
	}
}

// searchUnbalanced is search with care for the columns that have all but lost their mass. The linear
// solve hardly sees them, so their steps may be wild. But a light cluster may have far to go as one.
func (nw *newton) searchUnbalanced(step, mass []float64) (length float64) {
	const light, leastReach = 1e-8, 2
	var lightColumns []int
	reach := 0.0
	for j := range step {
		switch share := max(mass[j], nw.at.demand[j]) / nw.at.total; {
		case share < vec.Roundoff*vec.Roundoff:
			step[j] = 0
		case share < light:
			lightColumns, reach = append(lightColumns, j), max(reach, math.Abs(step[j]))
		}
	}
	// Their steps are cut back first, and only then the whole.
	for reach = min(reach, 4/nw.problem.Leak()); ; reach /= 6 {
		for _, j := range lightColumns {
			step[j] = max(-reach, min(step[j], reach))
		}
		if !(reach > leastReach) {
			return nw.search(step, 1e-9)
		}
		if nw.search(step, 0.5) > 0 {
			return 1
		}
	}
}
