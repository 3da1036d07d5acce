package limit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// In an unbalanced problem, the masses depend on the potentials:
//
//	d = b exp(−η₂ (g + o))   the demand, which is the mass that each column should have,
//	r = a exp(−λ₁ (ξ + o))   the supply, which is the mass that the row half step gives each row,
//	φ = −Σ d/η₂ − Σ r/λ₁     the semi-dual.
//
// Here g is the columns' potential, ξ is the rows' potential before damping, and o is the offset from a stored
// potential to the user's potential. As in loop.Damping, η = ε/ρ and λ = ε/(ρ + ε). Subscript 1 means the rows, and
// subscript 2 the columns.
//
// The gauge is the constant that is added to the rows' potential and subtracted from the columns' potential. It is
// the loop's slowest mode, but φ can be maximised over the gauge in closed form. Newton's method therefore moves
// each point that it evaluates to the best gauge. This keeps the potentials accurate however large ρ is.

// maxNewtonLeak is the largest leak at which Newton's method is used for an unbalanced problem. Above it,
// Sinkhorn's iteration is faster. The leak is 1/(τ₁τ₂) − 1, where τ₁ and τ₂ are the damping factors of the rows and
// the columns.
const maxNewtonLeak = 0.5

// dualTermRise returns how much one point's term of the semi-dual rises when that point's potential rises by
// `change`. The result is mass·(1 − exp(−rate·change))/rate. For a side with an exact marginal, rate is 0 and the
// result is mass·change.
func dualTermRise(mass, rate, change float64) float64 {
	if rate == 0 || mass == 0 {
		return mass * change
	}
	return -mass * math.Expm1(-rate*change) / rate
}

// bestGauge returns the gauge that gives both sides of an unbalanced problem the same total mass. The gauge is a
// constant that is added to the row potential and subtracted from the column potential. For a balanced problem, the
// result is 0.
//
// `potentials` holds the row potential before damping, and the column potential. `guess` is an initial estimate of
// the gauge.
func (nw *newton) bestGauge(potentials vec.Pair, guess float64) float64 {
	p := nw.problem
	if !p.Unbalanced() {
		return 0
	}
	rowDamping, colDamping := p.Damping(rows), p.Damping(cols)
	logSupply := floats.LogSumExp(rowDamping.LogMasses(p.LogWeights[rows], potentials[rows], rowDamping.Lambda, guess))
	logDemand := floats.LogSumExp(colDamping.LogMasses(p.LogWeights[cols], potentials[cols], colDamping.Eta, guess))
	excess := logSupply - logDemand
	if math.Abs(excess) > 4*vec.Roundoff { // a smaller excess is a rounding error, which a large ρ would magnify
		return guess + excess/(rowDamping.Lambda+colDamping.Eta)
	}
	return guess
}

// moveToBestGauge finishes evaluating the Newton iterate p of an unbalanced problem, after p's row half step. The
// gauge is a constant added to the row potential and subtracted from the column potential. moveToBestGauge chooses
// the gauge that maximises the semi-dual, and then sets p's masses, gradient and errors.
func (nw *newton) moveToBestGauge(p *point) {
	g := p.potential()
	xi := vec.Tabulate(len(nw.a), func(i int) float64 { return p.absorbed[rows][i] - math.Log(p.rowStep.Sums[i]) })
	gauge := nw.bestGauge(vec.Pair{xi, g}, p.gauge)
	rowEta := nw.problem.Eta(rows)
	rowShift := rowEta / (1 + rowEta) * (p.gauge - gauge)
	p.rowStep.ShiftPotential(rowShift)
	floats.Scale(math.Exp(rowShift), p.colSums)
	p.gauge = gauge
	nw.measureUnbalanced(p, g)
}

// measureUnbalanced sets the masses, the gradient and the errors of the Newton iterate p, whose column potential is
// g. A column's error is the change that a Sinkhorn step would make to the column's sum. The gradient is not used
// as the error, because a large η = ε/ρ inflates the gradient even when a step would change little.
func (nw *newton) measureUnbalanced(p *point, g []float64) {
	const (
		minSum = 1e-300 // a sum that has underflowed is raised to this value, as it is in a half step
		// the relative error is not measured for a column that keeps less than this share of its weight
		negligibleShare = 1e-200
	)
	damping := nw.problem.Damping(cols)
	p.supply = vec.Product(p.rowStep.Scaling, p.rowStep.Sums)
	p.totalMass = floats.Sum(p.supply)
	p.demand = damping.LogMasses(nw.problem.LogWeights[cols], g, damping.Eta, p.gauge)
	for j, weight := range nw.b {
		mass := p.v[j] * p.colSums[j]
		p.demand[j] = math.Exp(p.demand[j])
		p.gradient[j] = p.demand[j] - mass
		massAfterStep := damping.TargetMass(j, weight, g[j], max(mass, minSum*p.v[j]), p.gauge)
		change := math.Abs(massAfterStep - mass)
		p.residual += change / p.totalMass
		if massAfterStep > negligibleShare*weight {
			roundingGrowth := 1 + damping.Lambda*damping.TermSize(j, g[j], p.gauge)
			p.worstError = max(p.worstError, change/massAfterStep/roundingGrowth)
		}
	}
}

// unbalancedLineSearch runs the line search for a Newton step of an unbalanced problem. It overwrites direction.
//
// A light column is one that has lost nearly all its mass. The linear solve barely constrains it, so its step may
// be far too large. Zeroing that step would be wrong, because a cluster of light columns may need to move far
// together. Instead, the search clamps the light columns' steps more and more tightly. If that fails, it shortens
// the whole step.
func (nw *newton) unbalancedLineSearch(direction, colMass []float64) (length float64) {
	const (
		lightShare    = 1e-8 // a light column has less than this share of the total mass
		tightestClamp = 2    // once the clamp is this tight, the whole step is shortened instead
		clampRatio    = 6    // each failure tightens the clamp by this ratio
		fullStepOnly  = 0.5  // with this minimum step length, lineSearch tries only the full step
	)
	var lightColumns []int
	var clamp float64
	for j := range direction {
		share := max(colMass[j], nw.current.demand[j]) / nw.current.totalMass
		if share < vec.Roundoff*vec.Roundoff {
			direction[j] = 0
		} else if share < lightShare {
			lightColumns = append(lightColumns, j)
			clamp = max(clamp, math.Abs(direction[j]))
		}
	}
	clamp = min(clamp, 4/nw.problem.Leak())
	for {
		for _, j := range lightColumns {
			direction[j] = max(-clamp, min(direction[j], clamp))
		}
		canTighten := clamp > tightestClamp
		if !canTighten {
			return nw.lineSearch(direction, minStepLength)
		}
		if nw.lineSearch(direction, fullStepOnly) > 0 {
			return 1
		}
		clamp /= clampRatio
	}
}
