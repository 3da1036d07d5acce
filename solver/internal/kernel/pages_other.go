//go:build !linux

package kernel

// Aligned returns a slice of n zeros that starts on a cache line.
func Aligned(n int) []float64 { return alignedTo(lineFloats, n) }

// Prefault does nothing on this system. On Linux it takes a large matrix's page faults ahead of time.
func (*Matrix) Prefault() {}
