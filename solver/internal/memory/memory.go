// Package memory makes the solver's large allocations. It refuses an allocation
// that would not fit beside what the program already holds.
package memory

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

const (
	// FloatBytes is the size of a float64.
	FloatBytes = 8

	// alwaysFits is the size, in bytes, below which an allocation needs no memory check. model.CheckMemory keeps more
	// than this amount in reserve.
	alwaysFits = 16e6
)

// allocating is locked from a memory check until the matching allocation, so that two goroutines cannot claim the
// same free memory.
var allocating sync.Mutex

// Check returns an error if an n × m matrix would not fit in memory.
func Check(n, m int) error {
	// A small matrix is not checked, because asking the operating system for the free memory is slow.
	if kernel.Bytes(n, m) < alwaysFits {
		return nil
	}
	return model.CheckMemory(fmt.Sprintf("a %d × %d matrix", n, m), kernel.Bytes(n, m))
}

// CheckPairs returns an error if an n × m problem has so many pairs that each pass over them would take minutes.
// This limit applies even if no matrix is stored.
func CheckPairs(n, m int) error {
	const maxPairs, terabyte = 2.5e11, 1e12
	pairs := float64(n) * float64(m)
	if pairs <= maxPairs {
		return nil
	}
	reason := fmt.Sprintf(
		"a %d × %d matrix needs %.3g TB of memory, and without it the most is %.2g pairs; make n or m smaller",
		n, m, FloatBytes*pairs/terabyte, maxPairs)
	return &model.InputError{Field: "size", Reason: reason}
}

// Matrix returns an n × m matrix of zeros for package kernel, or an error if it would not fit.
func Matrix(n, m int) (*kernel.Matrix, error) { return allocate(n, m, kernel.NewMatrix) }

// Dense returns an n × m gonum matrix of zeros, or an error if it would not fit.
func Dense(n, m int) (*mat.Dense, error) {
	return allocate(n, m, func(n, m int) *mat.Dense { return mat.NewDense(n, m, kernel.Aligned(n*m)) })
}

// allocate calls newMatrix if an n × m matrix fits in memory.
func allocate[T any](n, m int, newMatrix func(n, m int) *T) (*T, error) {
	allocating.Lock()
	defer allocating.Unlock()
	if err := Check(n, m); err != nil {
		return nil, err
	}
	return newMatrix(n, m), nil
}
