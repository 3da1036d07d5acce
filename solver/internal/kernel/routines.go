package kernel

import (
	"cmp"
	"os"
	"sync/atomic"
)

//go:generate go run -C gen .

// routines is a table of the inner loops for one instruction set: portable Go, AVX2 or AVX-512.
//
// The package's exported functions check the lengths of their arguments, and split long vectors across several
// calls. So an inner loop may assume that all its vectors are as long as the first, and that any slice named coef
// is not empty.
type routines struct {
	name string

	// rowSums holds the routines that add to a block's row sums t, and to their derivatives dt. Let K be the kernel, V
	// the column scaling, and M and DV their derivatives. The variants compute:
	//
	//	planOnly: t += K V
	//	tangent:  t += K V, and dt += K DV
	//	tangentM: dt += M V, and column sums' derivative += Mᵀ u, for the row scaling u
	//
	// The tangentM variant runs after the tangent variant. Unless the error mode is noErrors, each variant also adds
	// to the block's squared errors.
	rowSums [termsCount][errorModeCount]func(*block)
	// columnSums holds the routines that add Kᵀ u to the column sums, where K is the kernel and u is the row scaling.
	// The tangent variant also adds Kᵀ du to the derivative of the column sums.
	columnSums [tangent + 1]func(*block)

	// The routines below work on single rows. The exported functions in rows.go and fused.go give their formulas.
	combine             func(dst, coef, rows []float64, stride int)
	addSqDist           func(dst, coef, rows []float64, stride int)
	sqrt                func(dst []float64)
	shiftScale          func(dst, c, shift []float64, scale float64)
	maxSum              func(l, y []float64) float64
	maxInto             func(acc, l []float64, x float64)
	exp                 func(dst, l, beta []float64, alpha float64)
	mulNonzero          func(dst, k, x []float64)
	dot                 func(x, y []float64) float64
	axpy                func(dst []float64, a float64, x []float64)
	extremes            func(x []float64) (smallest, largest float64)
	maxRatio            func(x, y []float64) float64
	affine              func(dst, x, y []float64, a, b, c float64)
	mulScale            func(dst, x, y []float64, scale float64)
	mulAdd              func(dst, x, y []float64)
	divide              func(dst, x, y []float64)
	subtractDifferences func(yBar, w, y []float64, x float64) float64
	addCross            func(dst, y, dy []float64, x, dx float64)

	sqDistShiftScale func(dst, x, rows []float64, stride int, shift []float64, scale float64)
	addBothSums      func(columns, k, w, v []float64, scale, u float64) float64
	weighDifference  func(dst, k, v, w, y []float64, u, scale, x float64)
	dotExponents     func(w, l, beta []float64, alpha float64) float64
	sumSquares       func(x, y []float64, a, b float64) float64

	// addPatch is the inner loop of a matrix product. It adds the product of the packed strips a and b to a patchRows
	// × patchCols rectangle of dst, whose rows are stride elements apart. See matmul.go.
	addPatch             func(dst []float64, stride int, a, b []float64)
	patchRows, patchCols int

	// packRuns gathers selected columns into a compact buffer, and scatterRuns adds them back. Element k of each array
	// is the version that handles k + 1 vectors.
	packRuns    [inputCount]func(packed, whole []float64, runs []Run, width, stride int)
	scatterRuns [sumCount]func(packed, whole []float64, runs []Run, width, stride int)
	// tileMaxima holds the two inner loops of the function TileMaxima. Element 0 uses squared distances, and element 1
	// uses distances.
	tileMaxima [2]func(dst, x, y, q []float64, scale float64)

	// rounded holds the routines that round their results to a narrow format, with one set for each rounding method.
	rounded [roundingMethods]roundedRoutines
}

var (
	// available lists the implementations of the inner loops that this machine can run, fastest first.
	available = append(vectorRoutines(), portableRoutines())
	// active is the implementation of the inner loops that is in use.
	active = startingRoutines()
)

// startingRoutines chooses the implementation of the inner loops to use at start-up. The environment variable
// SINKSCOPE_KERNEL may name an implementation. If the variable is unset, or this machine cannot run that
// implementation, the fastest available implementation is chosen.
func startingRoutines() *atomic.Pointer[routines] {
	var choice atomic.Pointer[routines]
	choice.Store(cmp.Or(findRoutines(os.Getenv("SINKSCOPE_KERNEL")), available[0]))
	return &choice
}

func findRoutines(name string) *routines {
	for _, r := range available {
		if r.name == name {
			return r
		}
	}
	return nil
}

// Names lists the implementations of the inner loops that this machine can run, fastest first. The possible names
// are "avx512", "avx2" and "portable".
func Names() []string {
	names := make([]string, len(available))
	for i, r := range available {
		names[i] = r.name
	}
	return names
}

// Name returns the name of the instruction set that the inner loops currently use: "avx512", "avx2" or "portable".
func Name() string { return active.Load().name }

// Use switches the whole program to the named implementation of the inner loops, such as "avx2", until restore is
// called. It is for tests and benchmarks.
func Use(name string) (restore func()) {
	r := findRoutines(name)
	if r == nil {
		panic("kernel: this machine has no kernel " + name)
	}
	previous := active.Swap(r)
	return func() { active.Store(previous) }
}
