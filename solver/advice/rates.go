package advice

import (
	"math"

	"sinkscope/solver"
)

// LocalGap returns 1 − √λ, where λ = 1 − limit.Pace is the convergence rate of the iterates near their limit.
// Remark 3.5 of the paper suggests √λ as a bound on the convergence rate of the derivative.
func LocalGap(limit *solver.Limit) float64 { return math.Exp(rootLogGap(math.Log(limit.Pace))) }

// GuaranteedLogGap returns log(1 − √ρ), where ρ = max(κ², λ₂). Here κ is Birkhoff's contraction coefficient, and λ₂
// is the second eigenvalue of the iteration's Jacobian. The paper proves that the derivative converges at the rate
// √ρ (Remark 3.5). The argument birkhoffLogGap is log(1 − κ²), as [solver.Solver.Birkhoff] returns it.
func GuaranteedLogGap(limit *solver.Limit, birkhoffLogGap float64) float64 {
	if limit.Gap < solver.ResolvedGap {
		// The computed gap is only rounding error. It is safe to use Birkhoff's bound κ² alone, because κ² ≥ λ₂ in exact
		// arithmetic.
		return rootLogGap(birkhoffLogGap)
	}
	return rootLogGap(min(birkhoffLogGap, math.Log(limit.Gap)))
}

// rootLogGap returns log(1 − √r) given log(1 − r). It uses 1 − √r = (1 − r)/(1 + √r) to avoid cancellation.
func rootLogGap(logGap float64) float64 {
	return logGap - math.Log1p(math.Sqrt(max(-math.Expm1(logGap), 0)))
}
