package tensor

import (
	"math"

	"sinkscope/model"
)

// These constants describe the bits of a float64.
const (
	exponentMask = 0x7ff << fractionBits
	fractionBits = 52
	exponentBias = 1023
)

// Format rounds numbers to a binary floating-point format. The rounded numbers are still stored as float64.
type Format struct {
	Spacing float64 // Spacing is the distance from 1 to the next larger number of the format.

	// isFloat32 says that the processor can do the rounding. The fields below are then unused.
	isFloat32 bool
	// minExponent and maxExponent bound the format's exponents. They are placed like the exponent bits of a float64.
	minExponent, maxExponent uint64
	// shift is added to the exponent bits of x. The sum is a large float64 whose last bit is worth as much as the
	// last bit that x has in this format.
	shift uint64
	// Multiplying by scaleUp overflows float64 exactly when a number is too large for the format.
	// Multiplying by scaleDown then restores any number that did not overflow.
	scaleUp, scaleDown float64
}

// FormatOf returns the Format for a dtype. The Format for float64 leaves every number unchanged.
func FormatOf(dtype model.Dtype) *Format {
	switch dtype {
	case model.Float32:
		return &Format{Spacing: 0x1p-23, isFloat32: true}
	case model.BFloat16:
		return newFormat(7, 127)
	case model.Float16:
		return newFormat(10, 15)
	default:
		return &Format{Spacing: 0x1p-52, scaleUp: 1, scaleDown: 1}
	}
}

// newFormat returns the IEEE 754 format with the given number of fraction bits and the given largest exponent.
func newFormat(fraction, maxExponent int) *Format {
	return &Format{
		Spacing:     math.Ldexp(1, -fraction),
		minExponent: uint64(exponentBias+1-maxExponent) << fractionBits,
		maxExponent: uint64(exponentBias+1+maxExponent) << fractionBits,
		shift:       uint64(fractionBits-fraction)<<fractionBits | 1<<(fractionBits-1),
		scaleUp:     math.Ldexp(1, exponentBias-maxExponent),
		scaleDown:   math.Ldexp(1, maxExponent-exponentBias),
	}
}

// Round returns the number of the format that is nearest to x. Ties, subnormals and overflow follow IEEE 754.
func (f *Format) Round(x float64) float64 {
	if f.isFloat32 {
		return float64(float32(x))
	}
	// Adding a large number makes float64 round off the unwanted bits of x. Subtracting it again is exact.
	// This function must stay small enough to be inlined.
	large := math.Float64frombits(min(max(math.Float64bits(x)&exponentMask, f.minExponent), f.maxExponent) + f.shift)
	return (x + large - large) * f.scaleUp * f.scaleDown
}

// RoundAll rounds x in place, and returns it.
func (f *Format) RoundAll(x []float64) []float64 {
	for i, value := range x {
		x[i] = f.Round(value)
	}
	return x
}

// AddTo sets dst to x + y, rounded.
func (f *Format) AddTo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = f.Round(x[i] + y[i])
	}
}

// MulTo sets dst to x ∘ y, rounded.
func (f *Format) MulTo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = f.Round(x[i] * y[i])
	}
}

// Finite reports whether x has neither an infinity nor a NaN.
func Finite(x []float64) bool {
	for _, value := range x {
		if !(math.Abs(value) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
