//go:build !linux

package kernel

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 { return alignedTo(lineFloats, n) }

// Warm does nothing here.
func (*Matrix) Warm() {}
