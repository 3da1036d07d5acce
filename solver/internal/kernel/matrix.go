// Package kernel holds the passes over the n×m matrix, where the solver spends its time.
//
// Every routine has a portable version in Go. On amd64, every routine also has a version for AVX2 with FMA, and the
// most heavily used routines also have a version for AVX-512. The generator in gen/ writes that assembly. On a
// given machine, the same input always gives exactly the same result. Vectors are ordinary slices, and need no
// padding or alignment.
//
// A pass splits the rows into chunks, which are divided among the cores. A core works through its chunk in blocks
// of eight rows.
package kernel

import (
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

const (
	floatBytes = 8
	// lineFloats is the number of floats in a cache line, and also in the widest vector register.
	lineFloats = 8
)

// Matrix is a dense row-major matrix. Each row starts on a cache line, and is padded with zeros to the length Stride.
// Write to it only through Row, so that the padding stays zero.
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewMatrix returns an n×m matrix of zeros.
func NewMatrix(n, m int) *Matrix {
	stride := padded(m)
	return &Matrix{Rows: n, Cols: m, Stride: stride, Data: Aligned(n * stride)}
}

// Transposed returns a copy of aᵀ.
func Transposed(a *mat.Dense) *Matrix {
	raw := a.RawMatrix()
	out := NewMatrix(raw.Cols, raw.Rows)
	// A few rows are copied at a time, so that they stay in the cache while their columns are read.
	const rowsAtOnce = lineFloats
	EachChunk(raw.Cols, raw.Rows, func(lo, hi int) {
		for top := 0; top < raw.Rows; top += rowsAtOnce {
			for j := lo; j < hi; j++ {
				column := out.Row(j)[top:min(top+rowsAtOnce, raw.Rows)]
				for r := range column {
					column[r] = raw.Data[(top+r)*raw.Stride+j]
				}
			}
		}
	})
	return out
}

// Row returns row i, without its padding.
func (a *Matrix) Row(i int) []float64 {
	start := i * a.Stride
	return a.Data[start : start+a.Cols : start+a.Cols]
}

// Dense returns a gonum matrix that shares its entries with a.
func (a *Matrix) Dense() *mat.Dense {
	var dense mat.Dense
	dense.SetRawMatrix(blas64.General{Rows: a.Rows, Cols: a.Cols, Stride: a.Stride, Data: a.Data})
	return &dense
}

// Bytes returns the number of bytes that NewMatrix(n, m) allocates.
func Bytes(n, m int) float64 {
	return floatBytes * (float64(n)*float64(padded(m)) + lineFloats)
}

// padded rounds a length up to whole cache lines.
func padded(m int) int { return (m + lineFloats - 1) / lineFloats * lineFloats }

// alignedTo returns a slice of n zeros whose address is a multiple of the given alignment. The alignment is
// measured in float64 values, not in bytes.
func alignedTo(alignment, n int) []float64 {
	data := make([]float64, n+alignment)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) / floatBytes % uintptr(alignment))
	return data[skip : skip+n : skip+n]
}
