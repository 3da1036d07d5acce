package solver

import "math"

// measure sets the limit's norms and floors. Rounding enters an iterate in three ways:
//
//   - The exponent of K_ij is off by about roundoff·Λ_ij, with Λ = 1 + |L| + |x| + |y|.
//   - Ṗ_ij = P_ij (ẋ_i + L̇_ij + ẏ_j) loses what cancels among its terms.
//   - The iteration stalls once a step along its slowest mode is below rounding,
//     which leaves roundoff/gap in x, and roundoff/√gap in the plan.
//
// Each counts only as far as its entry carries mass, so sentinels do not.
func (l *Limit) measure(k *absorbed, gap float64) {
	const (
		planSq = iota
		planNoiseSq
		derivativeSq
		derivativeNoiseSq
		termsSq
		sums
	)
	s, rowSize, colSize := l.scaling, exponentSizes(l.f, l.a), exponentSizes(l.g, l.b)
	total := k.sumOverRows(sums, func(i int, buffers rowBuffers, total []float64) {
		velocities := buffers.work
		clear(velocities)
		if l.tangent.movesKernel() {
			l.logitVelocities(velocities, buffers.logits, buffers.spare, i)
		}
		var row [sums]float64
		for j, entry := range k.k.Row(i) {
			if entry < 1e-100 {
				continue
			}
			plan := entry * s.V[j] * s.U[i]
			exponent := 1 + math.Abs(buffers.logits[j]) + rowSize[i] + colSize[j]
			row[planSq] += plan * plan
			row[planNoiseSq] += square(plan * exponent)
			if s.DU != nil {
				x, y, z := entry*s.V[j]*s.DU[i], entry*s.U[i]*s.DV[j], plan*velocities[j]
				row[derivativeSq] += square(x + y + z)
				row[derivativeNoiseSq] += square((x + y + z) * exponent)
				row[termsSq] += square(math.Abs(x) + math.Abs(y) + math.Abs(z))
			}
		}
		for k, sum := range row {
			total[k] += sum
		}
	})
	norm := func(which int) float64 { return math.Sqrt(total[which]) }

	// No run is long enough to stall on a slower mode than this.
	const slowestGap = 1e-6
	stall := 12 + math.Sqrt(float64(l.n+l.m)) + 2/math.Sqrt(max(gap, slowestGap))
	l.PlanNorm = norm(planSq)
	// Where float64 leaves the plan few digits, that is no reason to call it converged.
	l.PlanFloor = min(roundoff*(6*norm(planNoiseSq)+stall*l.PlanNorm), 1e-6*l.PlanNorm)
	if l.tangent != nil {
		l.DerivativeNorm = l.tangent.unit * norm(derivativeSq)
		l.DerivativeFloor = l.tangent.unit * roundoff * (8*norm(derivativeNoiseSq) + 2*stall*norm(termsSq) + l.PlanNorm)
	}
}

// exponentSizes bounds the size of a potential plus the logarithm of its weight.
func exponentSizes(potential, weights []float64) []float64 {
	return tabulate(len(weights), func(i int) float64 {
		if weights[i] == 0 {
			return math.Abs(potential[i])
		}
		return math.Abs(potential[i]) - math.Log(weights[i])
	})
}

func square(x float64) float64 { return x * x }
