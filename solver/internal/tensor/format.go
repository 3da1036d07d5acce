package tensor

import (
	"math"

	"sinkscope/model"
)

const (
	exponentBits = 0x7ff << fractionBits
	fractionBits = 52
	exponentBias = 1023
)

// Format rounds to a binary floating-point format. Its numbers are held as float64.
type Format struct {
	Spacing float64 // of its numbers just above 1

	single          bool    // float32, which the processor rounds to
	least, greatest uint64  // the range of exponents, placed as in a float64
	shift           uint64  // from an exponent to the number whose last bit is the format's last
	up, down        float64 // scale the format's overflow to that of float64, and back
}

// FormatOf returns the format of that name. Float64 rounds nothing.
func FormatOf(dtype model.Dtype) *Format {
	switch dtype {
	case model.Float32:
		return &Format{Spacing: 0x1p-23, single: true}
	case model.BFloat16:
		return newFormat(7, 127)
	case model.Float16:
		return newFormat(10, 15)
	default:
		return &Format{Spacing: 0x1p-52, up: 1, down: 1}
	}
}

func newFormat(fraction, maxExponent int) *Format {
	return &Format{
		Spacing:  math.Ldexp(1, -fraction),
		least:    uint64(exponentBias+1-maxExponent) << fractionBits,
		greatest: uint64(exponentBias+1+maxExponent) << fractionBits,
		shift:    uint64(fractionBits-fraction)<<fractionBits | 1<<(fractionBits-1),
		up:       math.Ldexp(1, exponentBias-maxExponent),
		down:     math.Ldexp(1, maxExponent-exponentBias),
	}
}

// Round returns the nearest number of the format, ties to even, with subnormals and overflow as in IEEE 754.
func (f *Format) Round(x float64) float64 {
	if f.single {
		return float64(float32(x))
	}
	// Adding a large number pushes the unwanted bits off the end.
	large := math.Float64frombits(min(max(math.Float64bits(x)&exponentBits, f.least), f.greatest) + f.shift)
	return (x + large - large) * f.up * f.down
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
