package kernel

import "math"

// This file holds the operations on rows that round their results to a narrow number format. In the formulas, R is
// that rounding. dst may be the same slice as an input, and no input may be shorter than dst.

// These constants name the two methods of rounding a float64 to a narrower format.
const (
	// byAddition adds a large number and then subtracts it. The addition makes float64 arithmetic drop the unwanted
	// bits.
	byAddition = iota
	// byConversion converts to float32 and back.
	byConversion
	roundingMethods
)

// These constants index the array Rounding.constants, which is used to round a number by adding and subtracting a
// large value.
const (
	// minPower and maxPower index the powers of two that bound the normal numbers of the low-precision format.
	minPower = iota
	maxPower
	// shiftFactor indexes the factor that gives the large value. Adding that value to x, and then subtracting it,
	// rounds x to the low-precision format:
	//
	//	large = constants[shiftFactor] × (the largest power of two ≤ |x|).
	//
	// This works because one float64 ulp of the large value equals one low-precision ulp of x.
	shiftFactor
	// Multiplying a number by constants[scaleUp] overflows float64 exactly when the number is too large for the
	// low-precision format. Multiplying by constants[scaleDown] then restores any number that did not overflow.
	scaleUp
	scaleDown
)

// Rounding rounds numbers to a binary floating-point format. The rounded numbers are still stored as float64.
type Rounding struct {
	method    int
	constants [5]float64
}

// NewRounding returns a Rounding to the IEEE 754 format with the given number of fraction bits and the given
// largest exponent. If that format is float64, the Rounding leaves every number unchanged.
func NewRounding(fraction, maxExponent int) Rounding {
	const float64Fraction, float64MaxExponent = 52, 1023
	switch {
	case fraction == float64Fraction:
		return Rounding{constants: [5]float64{scaleUp: 1, scaleDown: 1}}
	case fraction == 23 && maxExponent == 127:
		return Rounding{method: byConversion}
	}
	return Rounding{constants: [5]float64{
		minPower:    math.Ldexp(1, 1-maxExponent),
		maxPower:    math.Ldexp(1, 1+maxExponent),
		shiftFactor: math.Ldexp(1.5, float64Fraction-fraction),
		scaleUp:     math.Ldexp(1, float64MaxExponent-maxExponent),
		scaleDown:   math.Ldexp(1, maxExponent-float64MaxExponent),
	}}
}

// Round rounds x to the nearest number in r's floating-point format. Ties, subnormal numbers and overflow follow
// IEEE 754.
func (r *Rounding) Round(x float64) float64 { return portableRounding(r.method).one(&r.constants, x) }

func roundByAddition(c *[5]float64, x float64) float64 {
	const exponentMask = 0x7ff << 52
	leadingBit := math.Float64bits(x) & exponentMask
	leadingBit = min(max(leadingBit, math.Float64bits(c[minPower])), math.Float64bits(c[maxPower]))
	large := math.Float64frombits(leadingBit) * c[shiftFactor]
	return (x + large - large) * c[scaleUp] * c[scaleDown]
}

// roundedRoutines holds the inner loops that round their results to a low-precision format, all by the same
// rounding method. Their formulas are documented on the methods of Rounding.
type roundedRoutines struct {
	round, exp                      func(format *[5]float64, dst, x []float64)
	add, sub, mul, div, addProducts func(format *[5]float64, dst, x, y []float64)
	shiftedExp                      func(format *[5]float64, dst, x, y, shift []float64)
	addSquares                      func(format *[5]float64, dst, y []float64, x float64)
	subtractSlopes                  func(format *[5]float64, dst, weights, y []float64, x float64) float64
}

func (r *Rounding) routines() *roundedRoutines { return &active.Load().rounded[r.method] }

// onPairs applies an element-wise routine to the inputs x and y, writing to dst. It splits long vectors across
// several calls of the routine.
func (r *Rounding) onPairs(routine func(format *[5]float64, dst, x, y []float64), dst, x, y []float64) {
	for lo, hi := range callRanges(len(dst)) {
		routine(&r.constants, dst[lo:hi], x[lo:hi], y[lo:hi])
	}
}

// RoundTo sets dst_j to x_j, rounded to r's format.
func (r *Rounding) RoundTo(dst, x []float64) {
	for lo, hi := range callRanges(len(dst)) {
		r.routines().round(&r.constants, dst[lo:hi], x[lo:hi])
	}
}

// AddTo sets dst_j to x_j + y_j, rounded to r's format.
func (r *Rounding) AddTo(dst, x, y []float64) { r.onPairs(r.routines().add, dst, x, y) }

// SubTo sets dst_j to x_j − y_j, rounded to r's format.
func (r *Rounding) SubTo(dst, x, y []float64) { r.onPairs(r.routines().sub, dst, x, y) }

// MulTo sets dst_j to x_j y_j, rounded to r's format.
func (r *Rounding) MulTo(dst, x, y []float64) { r.onPairs(r.routines().mul, dst, x, y) }

// DivTo sets dst_j to x_j / y_j, rounded to r's format.
func (r *Rounding) DivTo(dst, x, y []float64) { r.onPairs(r.routines().div, dst, x, y) }

// AddProducts sets dst_j = R(dst_j + R(x_j y_j)), where R rounds to r's format.
func (r *Rounding) AddProducts(dst, x, y []float64) { r.onPairs(r.routines().addProducts, dst, x, y) }

// ExpTo sets dst_j to exp(x_j), rounded to r's format. An x_j below the constant Flush gives 0, and a finite x_j
// above the constant Clamp is treated as Clamp. These limits make no difference in float32 or in any narrower
// format.
func (r *Rounding) ExpTo(dst, x []float64) {
	for lo, hi := range callRanges(len(dst)) {
		r.routines().exp(&r.constants, dst[lo:hi], x[lo:hi])
	}
}

// ShiftedExp sets dst_j = R(exp(R(R(x_j + y_j) − shift_j))), where R rounds to r's format. An exponent that is NaN
// or below the constant Flush gives 0. An exponent above the constant Clamp is treated as Clamp.
func (r *Rounding) ShiftedExp(dst, x, y, shift []float64) {
	for lo, hi := range callRanges(len(dst)) {
		r.routines().shiftedExp(&r.constants, dst[lo:hi], x[lo:hi], y[lo:hi], shift[lo:hi])
	}
}

// AddSquares adds R(R(x − y_j)²) to dst_j, where R rounds to r's format. It does not round the sum.
func (r *Rounding) AddSquares(dst, y []float64, x float64) {
	for lo, hi := range callRanges(len(dst)) {
		r.routines().addSquares(&r.constants, dst[lo:hi], y[lo:hi], x)
	}
}

// SubtractSlopes subtracts s_j from each dst_j, and returns Σ s_j, where
//
//	s_j = R(2 weights_j R(x − y_j))
//
// and R rounds to r's format. x must be finite. Neither dst nor the returned sum is rounded.
func (r *Rounding) SubtractSlopes(dst, weights, y []float64, x float64) (sum float64) {
	for lo, hi := range callRanges(len(dst)) {
		sum += r.routines().subtractSlopes(&r.constants, dst[lo:hi], weights[lo:hi], y[lo:hi], x)
	}
	return sum
}
