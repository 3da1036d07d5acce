package kernel

import (
	"cmp"
	"os"
	"sync/atomic"
)

//go:generate go run -C gen .

// routines is one implementation of the inner loops. The exported functions check lengths and cut long work
// into short calls, so a routine may take its slices to be as long as its first, and its coef not to be empty.
type routines struct {
	name string

	// For planOnly and tangent, rowSums adds K's products to t and dt. For tangentM it follows that, adding
	// M V to dt and Mᵀ u to DS. Each measures the errors too, given a reference.
	rowSums [termsCount][referenceCount]func(*block)
	// columnSums adds Kᵀ u to S and, for tangent, Kᵀ du to DS.
	columnSums [tangent + 1]func(*block)

	combine    func(dst, coef, rows []float64, stride int)
	addSqDist  func(dst, coef, rows []float64, stride int)
	sqrt       func(dst []float64)
	shiftScale func(dst, c, shift []float64, scale float64)
	maxSum     func(l, y []float64) float64
	maxInto    func(acc, l []float64, x float64)
	exp        func(dst, l, beta []float64, alpha float64)
	mulNonzero func(dst, k, x []float64)
	dot        func(x, y []float64) float64
	axpy       func(dst []float64, a float64, x []float64)
	extremes   func(x []float64) (least, most float64)
	mostRatio  func(x, y []float64) float64
	affine     func(dst, x, y []float64, a, b, c float64)
	mulScale   func(dst, x, y []float64, scale float64)
	divide     func(dst, x, y []float64)
	pull       func(yBar, w, y []float64, x float64) float64
	addCross   func(dst, y, dy []float64, x, dx float64)

	sqDistShiftScale func(dst, x, rows []float64, stride int, shift []float64, scale float64)
	addBothSums      func(columns, k, w, v []float64, scale, u float64) float64
	weighDifference  func(dst, k, v, w, y []float64, u, scale, x float64)
	dotExponents     func(w, l, beta []float64, alpha float64) float64
	sumSquares       func(x, y []float64, a, b float64) float64

	// These two are indexed by the number of vectors, less one.
	packRuns   [inputCount]func(packed, whole []float64, runs []Run, width, stride int)
	spendRuns  [sumCount]func(packed, whole []float64, runs []Run, width, stride int)
	tileMaxima [2]func(dst, x, y, q []float64, scale float64) // the second takes roots
}

var (
	available = append(vectorRoutines(), portableRoutines()) // best first
	active    = startingRoutines()
)

// startingRoutines picks the kernel that SINKSCOPE_KERNEL names if this machine has it, and otherwise the best.
func startingRoutines() *atomic.Pointer[routines] {
	var choice atomic.Pointer[routines]
	choice.Store(cmp.Or(find(os.Getenv("SINKSCOPE_KERNEL")), available[0]))
	return &choice
}

func find(name string) *routines {
	for _, r := range available {
		if r.name == name {
			return r
		}
	}
	return nil
}

// Names lists the kernels that this machine can run, best first, out of "avx512", "avx2" and "portable".
func Names() []string {
	names := make([]string, len(available))
	for i, r := range available {
		names[i] = r.name
	}
	return names
}

// Name returns the kernel in use.
func Name() string { return active.Load().name }

// Use switches the whole program to one of Names until restore is called. It is for tests and benchmarks.
func Use(name string) (restore func()) {
	r := find(name)
	if r == nil {
		panic("kernel: this machine has no kernel " + name)
	}
	previous := active.Swap(r)
	return func() { active.Store(previous) }
}
