package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A sentinel is a huge cost that stands for a forbidden pair. It must be large
// in itself, far above every ordinary cost, and far above ε.
const (
	smallestSentinel = 1e12
	sentinelJump     = 1e9
	// Under plainSentinel the huge costs must also be all but equal: otherwise
	// they may be ordinary costs, above a diagonal of rounding errors.
	plainSentinel = 1e20
	alwaysHuge    = 1e300
)

// findSentinel returns the least cost to read as +Inf, or +Inf if there is none.
func findSentinel(cost *mat.Dense, eps float64) float64 {
	if mat.Max(cost) < smallestSentinel {
		return math.Inf(1)
	}
	bands, hasZero := magnitudes(cost)
	if len(bands) == 0 {
		return math.Inf(1)
	}
	highest := bands[len(bands)-1].high
	least := max(smallestSentinel, sentinelJump*max(eps, -mat.Min(cost)))
	for k, band := range bands {
		isConstant := highest <= 1.001*band.low
		var standsApart bool
		if k == 0 {
			standsApart = hasZero && isConstant && band.low >= plainSentinel
		} else {
			standsApart = band.low >= sentinelJump*bands[k-1].high && (isConstant || band.low >= plainSentinel)
		}
		if band.low > alwaysHuge || standsApart && band.low >= least {
			return band.low
		}
	}
	return math.Inf(1)
}

// magnitudes returns the range of |C_ij| within each occupied power of two,
// ascending, over the finite entries that are not zero.
func magnitudes(cost *mat.Dense) (bands []interval, hasZero bool) {
	const mantissaBits, exponents = 52, 2048
	byExponent := make([]interval, exponents)
	for i := range cost.RawMatrix().Rows {
		for _, c := range cost.RawRowView(i) {
			size := math.Abs(c)
			hasZero = hasZero || size == 0
			band := &byExponent[math.Float64bits(size)>>mantissaBits]
			if size < band.low || band.low == 0 {
				band.low = size
			}
			if size > band.high {
				band.high = size
			}
		}
	}
	for _, band := range byExponent[1 : exponents-1] { // neither subnormal nor infinite
		if band.high > 0 {
			bands = append(bands, band)
		}
	}
	return bands, hasZero
}

// maskPenalty replaces by +Inf a largest value that stands far above all the
// others, such as a penalty of 1e6 among costs near 1.
func maskPenalty(values []float64) {
	const smallestPenalty, penaltyJump = 1e3, 1e3
	var largest, next float64
	for _, value := range values {
		if !math.IsInf(value, 1) {
			largest = max(largest, value)
		}
	}
	for _, value := range values {
		if value < largest {
			next = max(next, math.Abs(value))
		}
	}
	if next == 0 || largest < smallestPenalty || largest < penaltyJump*next {
		return
	}
	// Two points and a rounding error on the diagonal look the same, and have no other scale.
	if floats.Count(func(value float64) bool { return value < largest && math.Abs(value) > 1e-12*largest }, values) == 0 {
		return
	}
	for i, value := range values {
		if value == largest {
			values[i] = math.Inf(1)
		}
	}
}
