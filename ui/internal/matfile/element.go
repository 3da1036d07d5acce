package matfile

import (
	"encoding/binary"
	"math"
)

// ElementType is the type in which a binary file stored its numbers. It is "bfloat16", or one of NumPy's names
// such as "float32", "int8" and "bool". It is empty for a text file.
type ElementType string

// elementCodec describes the binary form of one number.
type elementCodec struct {
	size   int // size is the number of bytes.
	decode func(binary.ByteOrder, []byte) float64
}

var elementCodecs = map[ElementType]elementCodec{
	"float64":  {8, func(o binary.ByteOrder, b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }},
	"float32":  {4, func(o binary.ByteOrder, b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }},
	"float16":  {2, func(o binary.ByteOrder, b []byte) float64 { return fromFloat16(o.Uint16(b)) }},
	"bfloat16": {2, func(o binary.ByteOrder, b []byte) float64 { return fromBFloat16(o.Uint16(b)) }},
	"int64":    {8, func(o binary.ByteOrder, b []byte) float64 { return float64(int64(o.Uint64(b))) }},
	"int32":    {4, func(o binary.ByteOrder, b []byte) float64 { return float64(int32(o.Uint32(b))) }},
	"int16":    {2, func(o binary.ByteOrder, b []byte) float64 { return float64(int16(o.Uint16(b))) }},
	"int8":     {1, func(_ binary.ByteOrder, b []byte) float64 { return float64(int8(b[0])) }},
	"uint64":   {8, func(o binary.ByteOrder, b []byte) float64 { return float64(o.Uint64(b)) }},
	"uint32":   {4, func(o binary.ByteOrder, b []byte) float64 { return float64(o.Uint32(b)) }},
	"uint16":   {2, func(o binary.ByteOrder, b []byte) float64 { return float64(o.Uint16(b)) }},
	"uint8":    {1, func(_ binary.ByteOrder, b []byte) float64 { return float64(b[0]) }},
	"bool":     {1, func(_ binary.ByteOrder, b []byte) float64 { return float64(min(b[0], 1)) }},
}

// fromFloat16 decodes IEEE 754 half precision, which has a sign bit, 5 bits of exponent and 10 bits of fraction.
func fromFloat16(bits uint16) float64 {
	const (
		fractionBits = 10
		implicitOne  = 1 << fractionBits
		exponentBias = 15
		maxExponent  = 0x1f // This exponent marks an infinity or NaN.
	)
	sign := 1 - 2*float64(bits>>15)
	exponent := int(bits >> fractionBits & maxExponent)
	fraction := float64(bits & (implicitOne - 1))
	switch {
	case exponent == 0: // The number is zero or subnormal.
		return sign * math.Ldexp(fraction, 1-exponentBias-fractionBits)
	case exponent < maxExponent:
		return sign * math.Ldexp(implicitOne+fraction, exponent-exponentBias-fractionBits)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// fromBFloat16 decodes a bfloat16, which is the upper 16 bits of a float32.
func fromBFloat16(bits uint16) float64 { return float64(math.Float32frombits(uint32(bits) << 16)) }
