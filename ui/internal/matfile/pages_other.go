//go:build !linux

package matfile

// preferHugePages does nothing on systems other than Linux.
func preferHugePages([]float64) {}
