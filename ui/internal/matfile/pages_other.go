//go:build !linux

package matfile

func preferHugePages([]float64) {}
