package kernel

import (
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
)

// A large slice is not cleared by the Go runtime, so memory that held numbers before must still come back as zeros.
func TestAlignedGivesZerosInRecycledMemory(t *testing.T) {
	for round, n := range []int{5_000_000, 4_999_001, 300_000, 5_000_000, 6_000_003, 1_000_000, 6_000_003} {
		values := Aligned(n)
		if at := slices.IndexFunc(values, func(value float64) bool { return value != 0 }); at >= 0 || len(values) != n {
			t.Fatalf("round %d: got %d floats for %d, and a nonzero at %d", round, len(values), n, at)
		}
		// In every second round the start of the slice is left untouched, so that only part of a page may be mapped.
		for i := round % 2 * 1000; i < n; i++ {
			values[i] = 1
		}
		runtime.GC()
		if round == 3 {
			debug.FreeOSMemory()
		}
	}
}
