package limit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Size is the Frobenius norm of a limit, and the error that rounding alone can leave in an iterate.
type Size struct{ Norm, Floor float64 }

// Measure returns the sizes of P* and Ṗ* at st, the state of this plan. Rounding enters an iterate in three ways:
//
//   - The exponent of K_ij is off by about roundoff·Λ_ij, with Λ = 1 + |L| + |x| + |y|,
//     and by the rounding in a cost that is computed from points.
//   - Ṗ_ij = P_ij (ẋ_i + L̇_ij + ẏ_j) loses what cancels among its terms.
//   - The iteration stalls once a step along its slowest mode is below rounding,
//     which leaves roundoff/gap in x, and roundoff/√gap in the plan.
//
// Each counts only as far as its entry carries mass, so sentinels do not. What a sparse kernel
// drops is added: a bounded share of each row, where |L̇| may be larger by about its cutoff.
func (p *Plan) Measure(st *loop.State, gap, omega float64) (plan, derivative Size) {
	const (
		planSq = iota
		planNoiseSq
		derivativeSq
		derivativeNoiseSq
		termsSq
		sums
	)
	d, rowSizes, colSizes := st.Problem.Tangent, exponentSizes(st, rows), exponentSizes(st, cols)
	floats.AddScaled(colSizes, 1/st.Problem.Logits.Eps, st.Problem.Logits.Cost.Rounding(st.Problem.Logits.Eps))
	floats.AddConst(st.DampingNoise(rows)+st.DampingNoise(cols), colSizes)
	total := p.Kernel.SumSpans(sums, func(s *geometry.Span, total []float64) {
		u, v, logits, colSize := p.Scaling[rows][s.Row], s.Of(p.Scaling[cols]), s.Logits(), s.Of(colSizes)
		var du float64
		var dv, velocities []float64
		if d != nil {
			du, dv, velocities = st.Halves[rows].Velocity[s.Row], s.Of(st.Halves[cols].Velocity), d.Logits.Logits(s)
		}
		var row [sums]float64
		for j, entry := range s.K {
			if entry < 1e-100 {
				continue
			}
			plan := entry * v[j] * u
			exponent := 1 + math.Abs(logits[j]) + rowSizes[s.Row] + colSize[j]
			row[planSq] += plan * plan
			row[planNoiseSq] += vec.Square(plan * exponent)
			if dv != nil {
				x, y, z := entry*v[j]*du, entry*u*dv[j], plan*velocities[j]
				row[derivativeSq] += vec.Square(x + y + z)
				row[derivativeNoiseSq] += vec.Square((x + y + z) * exponent)
				row[termsSq] += vec.Square(math.Abs(x) + math.Abs(y) + math.Abs(z))
			}
		}
		for k, sum := range row {
			total[k] += sum
		}
	})
	norm := func(which int) float64 { return st.Problem.Mass * math.Sqrt(total[which]) }

	// No run is long enough to stall on a slower mode than this.
	const slowestGap = 1e-6
	stall := 12 + math.Sqrt(float64(len(rowSizes)+len(colSizes))) + 2/math.Sqrt(max(gap, slowestGap))
	// Relaxing lets each step's rounding live for 1/(1 − |1 − ω|) steps more.
	stall /= math.Sqrt(1 - math.Abs(1-omega))
	plan.Norm = norm(planSq)
	var dropped float64
	if p.Kernel.Drops() {
		dropped = geometry.Negligible * st.Problem.Mass * floats.Norm(p.Mass[rows], 2)
	}
	plan.Floor = vec.Roundoff*(6*norm(planNoiseSq)+stall*plan.Norm) + dropped
	if d != nil {
		derivative = Size{d.Unit * norm(derivativeSq), d.Unit * vec.Roundoff * (8*norm(derivativeNoiseSq) + 2*stall*norm(termsSq) + plan.Norm)}
		derivative.Floor += d.Unit * dropped * (geometry.Cutoff + vec.Ratio(norm(termsSq), plan.Norm))
		derivative.Floor *= 1 + st.Problem.Eta(rows) + st.Problem.Eta(cols) // what cancels in η (f + o)
	}
	return plan, derivative
}

// exponentSizes bounds the size of each potential plus the logarithm of its weight.
func exponentSizes(st *loop.State, side vec.Side) []float64 {
	potential := st.Halves[side].Potential
	return vec.Tabulate(len(potential), func(i int) float64 {
		if st.Problem.Weights[side][i] == 0 {
			return math.Abs(potential[i])
		}
		return math.Abs(potential[i]) - st.Problem.LogWeights[side][i]
	})
}
