//go:build !linux

package kernel

// Aligned returns a slice of n zeros that starts on a cache line.
func Aligned(n int) []float64 { return alignedTo(lineFloats, n) }

// Prefault does nothing on this system. On Linux, it maps the first pages of a large matrix before they are used.
func (*Matrix) Prefault() {}
