// Package memory makes the solver's large allocations, or refuses those that
// would not fit beside what the program already holds.
package memory

import (
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// alwaysFits is less than the program keeps in reserve, in bytes.
const alwaysFits = 16e6

// allocating keeps two goroutines from being promised the same room.
var allocating sync.Mutex

// Check refuses an n × m matrix that would not fit.
func Check(n, m int) error {
	if kernel.Bytes(n, m) < alwaysFits { // spares small problems the questions to the system
		return nil
	}
	return model.CheckMemory(fmt.Sprintf("a %d × %d matrix", n, m), kernel.Bytes(n, m))
}

// Matrix returns an n × m matrix of zeros for the vector passes.
func Matrix(n, m int) (*kernel.Matrix, error) { return allocate(n, m, kernel.NewMatrix) }

// Dense returns an n × m matrix of zeros for gonum.
func Dense(n, m int) (*mat.Dense, error) {
	return allocate(n, m, func(n, m int) *mat.Dense { return mat.NewDense(n, m, kernel.Aligned(n*m)) })
}

func allocate[T any](n, m int, zeros func(n, m int) *T) (*T, error) {
	allocating.Lock()
	defer allocating.Unlock()
	if err := Check(n, m); err != nil {
		return nil, err
	}
	return zeros(n, m), nil
}
