package matfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

const writeBufferBytes = 64 << 10

// Shaped is an array with any number of dimensions. Values holds its entries in row-major order.
type Shaped struct {
	Values *mat.Dense
	Shape  []int
}

// WriteNPY writes array in NumPy's .npy format. The array may be a float64, a []float64, a *mat.Dense or a Shaped.
// The npyio module's writer is not used, because it does not align the data as NumPy does.
func WriteNPY(w io.Writer, array any) error {
	shaped, err := asShaped(array)
	if err != nil {
		return err
	}
	// The buffered writer remembers its first error, and Flush returns that error.
	out := bufio.NewWriterSize(w, writeBufferBytes)
	_, _ = out.Write(encodeNPYHeader(shaped.Shape))
	var row []byte
	for i := range shaped.Values.RawMatrix().Rows {
		row = row[:0]
		for _, x := range shaped.Values.RawRowView(i) {
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(x))
		}
		_, _ = out.Write(row)
	}
	return out.Flush()
}

func asShaped(array any) (Shaped, error) {
	switch a := array.(type) {
	case float64:
		return Shaped{Values: mat.NewDense(1, 1, []float64{a})}, nil
	case []float64:
		return Shaped{Values: mat.NewDense(1, len(a), a), Shape: []int{len(a)}}, nil
	case *mat.Dense:
		n, m := a.Dims()
		return Shaped{Values: a, Shape: []int{n, m}}, nil
	case Shaped:
		return a, nil
	}
	return Shaped{}, fmt.Errorf("a %T cannot be written as a NumPy array", array)
}

// encodeNPYHeader returns the bytes of a .npy file that precede the data. Spaces pad them to a multiple of 64 bytes.
func encodeNPYHeader(shape []int) []byte {
	const (
		version     = "\x01\x00"
		lengthBytes = 2 // The header's length is stored as a uint16.
		alignment   = 64
	)
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + formatPythonTuple(shape) + ", }"
	unpadded := len(npyMagic) + len(version) + lengthBytes + len(header) + len("\n")
	padding := (alignment - unpadded%alignment) % alignment
	header += strings.Repeat(" ", padding) + "\n"

	encoded := []byte(npyMagic + version)
	encoded = binary.LittleEndian.AppendUint16(encoded, uint16(len(header)))
	return append(encoded, header...)
}

// formatPythonTuple writes sizes as Python does: (), (3,) or (100, 50).
func formatPythonTuple(sizes []int) string {
	texts := make([]string, len(sizes))
	for i, size := range sizes {
		texts[i] = strconv.Itoa(size)
	}
	if len(sizes) == 1 {
		return "(" + texts[0] + ",)"
	}
	return "(" + strings.Join(texts, ", ") + ")"
}
