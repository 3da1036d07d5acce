package tensor

import (
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Format rounds numbers to a binary floating-point format. The rounded numbers are still stored as float64.
type Format struct {
	kernel.Rounding
	Spacing float64 // Spacing is the distance from 1 to the next larger number of the format.
}

// exact is the float64 format, which leaves every number unchanged.
var exact = FormatOf(model.Float64)

// FormatOf returns the Format for a dtype. The Format for float64 leaves every number unchanged.
func FormatOf(dtype model.Dtype) *Format {
	switch dtype {
	case model.Float32:
		return newFormat(23, 127)
	case model.BFloat16:
		return newFormat(7, 127)
	case model.Float16:
		return newFormat(10, 15)
	default:
		return newFormat(52, 1023)
	}
}

// newFormat returns the IEEE 754 format with the given number of fraction bits and the given largest exponent.
func newFormat(fraction, maxExponent int) *Format {
	return &Format{Rounding: kernel.NewRounding(fraction, maxExponent), Spacing: math.Ldexp(1, -fraction)}
}

// RoundAll rounds x in place, and returns it.
func (f *Format) RoundAll(x []float64) []float64 {
	f.RoundTo(x, x)
	return x
}

// Finite reports whether x has neither an infinity nor a NaN.
func Finite(x []float64) bool {
	notFinite := func(value float64) bool { return !(math.Abs(value) <= math.MaxFloat64) }
	// A finite sum proves that every value is finite, and is much quicker to test. Test each value only if the sum is
	// not finite.
	return !notFinite(vec.Sum(x)) || !slices.ContainsFunc(x, notFinite)
}
