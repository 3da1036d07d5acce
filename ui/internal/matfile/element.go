package matfile

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"sinkscope/model"
)

// ElementType is how a file stored its numbers, by NumPy's name for it:
// "float32", "int8", "bool" and so on, or "bfloat16". It is empty for text.
type ElementType string

// element is the binary form of one number.
type element struct {
	size   int
	decode func(binary.ByteOrder, []byte) float64
}

var elements = map[ElementType]element{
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

// fromFloat16 decodes IEEE 754 half precision: a sign, 5 bits of exponent and 10 of fraction.
func fromFloat16(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// fromBFloat16 decodes the upper half of a float32.
func fromBFloat16(bits uint16) float64 { return float64(math.Float32frombits(uint32(bits) << 16)) }

// storage is how the values of a dense array lie in a file.
type storage struct {
	elementType ElementType
	order       binary.ByteOrder
	fortran     bool // the first index moves fastest
}

// bytes is the size of an array of that shape, as a float64 that cannot overflow.
func (s storage) bytes(shape []int) float64 {
	return entries(shape) * float64(elements[s.elementType].size)
}

// read returns the values of an array in C order.
func (s storage) read(r io.Reader, shape []int) ([]float64, error) {
	const itemsAtOnce = 8192
	if err := model.CheckMemory("its array", 8*entries(shape)); err != nil {
		return nil, err
	}
	e, values := elements[s.elementType], make([]float64, int(entries(shape)))
	preferHugePages(values)
	buffer := make([]byte, min(itemsAtOnce, len(values))*e.size)
	var place odometer
	if s.fortran {
		place = newOdometer(shape)
	} else {
		place = newOdometer([]int{len(values)})
	}
	for done := 0; done < len(values); done += itemsAtOnce {
		chunk := buffer[:min(itemsAtOnce, len(values)-done)*e.size]
		if err := readFull(r, chunk); err != nil {
			return nil, err
		}
		if s.decodeUsual(values[done:], chunk) {
			continue
		}
		for ; len(chunk) > 0; chunk = chunk[e.size:] {
			values[place.at] = e.decode(s.order, chunk)
			place.advance()
		}
	}
	return values, nil
}

// decodeUsual decodes a chunk of little-endian floats in C order with no call for each, or reports that it is something else.
func (s storage) decodeUsual(values []float64, chunk []byte) bool {
	switch {
	case s.fortran || s.order != binary.LittleEndian:
		return false
	case s.elementType == "float64":
		for i := range len(chunk) / 8 {
			values[i] = math.Float64frombits(binary.LittleEndian.Uint64(chunk[8*i:]))
		}
	case s.elementType == "float32":
		for i := range len(chunk) / 4 {
			values[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(chunk[4*i:])))
		}
	default:
		return false
	}
	return true
}

// odometer goes through a C-ordered array with the first index moving fastest.
type odometer struct {
	at     int
	wheels []wheel
}

type wheel struct{ index, size, stride int }

func newOdometer(shape []int) odometer {
	var wheels []wheel
	stride := 1
	for _, size := range slices.Backward(shape) {
		if size > 1 {
			wheels = append(wheels, wheel{size: size, stride: stride})
		}
		stride *= size
	}
	slices.Reverse(wheels)
	return odometer{wheels: wheels}
}

func (o *odometer) advance() {
	for i := range o.wheels {
		w := &o.wheels[i]
		o.at += w.stride
		if w.index++; w.index < w.size {
			return
		}
		o.at, w.index = o.at-w.size*w.stride, 0
	}
}

func readFull(r io.Reader, buffer []byte) error {
	_, err := io.ReadFull(r, buffer)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return cutShort()
	}
	return err
}

func cutShort() error { return refuse("it is cut short; save or copy it again") }
