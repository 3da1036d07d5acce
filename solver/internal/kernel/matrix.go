// Package kernel holds the passes over the n×m matrix, where the solver spends its time.
//
// Every routine has a portable version in Go and, on amd64, versions for AVX2 with FMA and for AVX-512,
// written by the generator in gen/. One machine and one input always give the same digits.
// Vectors are ordinary slices of exact length and any alignment.
package kernel

import "unsafe"

const (
	floatBytes = 8
	lineFloats = 8 // one cache line, and the widest vector
)

// Matrix is a dense row-major matrix whose rows start on cache lines and end in zeros up to Stride.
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

// Row returns row i, without its padding.
func (a *Matrix) Row(i int) []float64 {
	start := i * a.Stride
	return a.Data[start : start+a.Cols : start+a.Cols]
}

// Bytes returns the memory that NewMatrix(n, m) takes.
func Bytes(n, m int) float64 {
	return floatBytes * (float64(n)*float64(padded(m)) + lineFloats)
}

// padded rounds a length up to whole cache lines.
func padded(m int) int { return (m + lineFloats - 1) / lineFloats * lineFloats }

// alignedTo returns n zeros whose address is a multiple of that many floats.
func alignedTo(floats, n int) []float64 {
	data := make([]float64, n+floats)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) / floatBytes % uintptr(floats))
	return data[skip : skip+n : skip+n]
}
