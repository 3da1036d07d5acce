package matfile

import (
	"encoding/binary"
	"io"
	"math"
	"slices"

	"sinkscope/model"
)

// storage describes how a file lays out the values of a dense array.
type storage struct {
	elementType ElementType
	byteOrder   binary.ByteOrder

	// fortranOrder is set if the first index moves fastest. Otherwise the last index does, which is C order.
	fortranOrder bool
}

// sizeInBytes returns the size in the file of an array with the given shape.
// The result is a float64 so that a huge shape in a damaged header cannot overflow it.
func (s storage) sizeInBytes(shape []int) float64 {
	return countEntries(shape) * float64(elementCodecs[s.elementType].size)
}

// read reads an array with the given shape from r, and returns its values in C order.
func (s storage) read(r io.Reader, shape []int) ([]float64, error) {
	const valuesPerChunk = 8192
	if err := model.CheckMemory("its array", float64Bytes*countEntries(shape)); err != nil {
		return nil, err
	}
	codec := elementCodecs[s.elementType]
	values := make([]float64, int(countEntries(shape)))
	preferHugePages(values)
	buffer := make([]byte, min(valuesPerChunk, len(values))*codec.size)
	var cursor fortranCursor
	if s.fortranOrder {
		cursor = newFortranCursor(shape)
	} else {
		cursor = newFortranCursor([]int{len(values)}) // In one dimension, C order and Fortran order are the same.
	}
	for done := 0; done < len(values); done += valuesPerChunk {
		chunk := buffer[:min(valuesPerChunk, len(values)-done)*codec.size]
		if err := readFull(r, chunk); err != nil {
			return nil, err
		}
		if s.decodeFast(values[done:], chunk) {
			continue
		}
		for ; len(chunk) > 0; chunk = chunk[codec.size:] {
			values[cursor.offset] = codec.decode(s.byteOrder, chunk)
			cursor.advance()
		}
	}
	return values, nil
}

// decodeFast decodes chunk, and stores the numbers in values. It is a fast path that avoids an indirect call for
// each number. It handles only little-endian float64 or float32 data in C order. For any other layout, it does
// nothing and returns false.
func (s storage) decodeFast(values []float64, chunk []byte) bool {
	switch {
	case s.fortranOrder || s.byteOrder != binary.LittleEndian:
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

// fortranCursor visits the entries of a C-ordered array in Fortran order, with the first index moving fastest.
type fortranCursor struct {
	offset int // offset is the position of the current entry in the C-ordered array.
	axes   []cursorAxis
}

// cursorAxis is the state of a fortranCursor along one dimension.
type cursorAxis struct {
	index, size int
	stride      int // stride is the change in offset when index grows by 1.
}

func newFortranCursor(shape []int) fortranCursor {
	var axes []cursorAxis
	stride := 1
	for _, size := range slices.Backward(shape) {
		if size > 1 {
			axes = append(axes, cursorAxis{size: size, stride: stride})
		}
		stride *= size
	}
	slices.Reverse(axes)
	return fortranCursor{axes: axes}
}

// advance moves to the next entry. An index that reaches its end returns to 0 and carries into the next axis.
func (c *fortranCursor) advance() {
	for i := range c.axes {
		axis := &c.axes[i]
		c.offset += axis.stride
		axis.index++
		if axis.index < axis.size {
			return
		}
		c.offset -= axis.size * axis.stride
		axis.index = 0
	}
}
