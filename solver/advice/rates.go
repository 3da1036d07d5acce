package advice

import (
	"math"

	"sinkscope/solver"
)

// LocalGap returns 1 − √λ, where λ = 1 − limit.Pace is the rate of the iterates
// near their limit. Remark 3.5 suggests √λ as a bound on the rate of the derivative.
func LocalGap(limit *solver.Limit) float64 { return math.Exp(rootLogGap(math.Log(limit.Pace))) }

// GuaranteedLogGap returns log(1 − √ρ), where √ρ is the rate that the paper proves
// for the derivative and ρ = max(κ², λ₂) (Remark 3.5). It takes the log(1 − κ²)
// of [solver.Solver.Birkhoff].
func GuaranteedLogGap(limit *solver.Limit, birkhoffLogGap float64) float64 {
	if limit.Gap < solver.ResolvedGap { // rounding noise, and κ² ≥ λ₂ in exact arithmetic
		return rootLogGap(birkhoffLogGap)
	}
	return rootLogGap(min(birkhoffLogGap, math.Log(limit.Gap)))
}

// rootLogGap returns log(1 − √r) from log(1 − r), as 1 − √r = (1 − r)/(1 + √r) does not cancel.
func rootLogGap(logGap float64) float64 {
	return logGap - math.Log1p(math.Sqrt(max(-math.Expm1(logGap), 0)))
}
