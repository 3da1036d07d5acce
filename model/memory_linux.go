package model

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/metrics"

	"golang.org/x/sys/unix"
)

// addressSpaceLeft returns what `ulimit -v` leaves for the heap. The Go runtime
// reserves much address space besides, grows the heap in large arenas, and will start more threads.
func addressSpaceLeft() float64 {
	slack := 128<<20 + threadBytes*float64(runtime.GOMAXPROCS(0)+2)
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	var pages float64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(statm), &pages) // unread, the limit alone still bounds the heap
	}
	mapped := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(mapped)
	reserved := pages*float64(os.Getpagesize()) - float64(mapped[0].Value.Uint64())
	left := float64(limit.Cur) - reserved
	// Under a tight limit the slack would leave nothing, though small problems run well.
	return max(0, left-slack, left/4)
}

// dataSpaceLeft returns what `ulimit -d` leaves for the heap, beside the threads' stacks.
func dataSpaceLeft() float64 {
	const slack = 160 << 20
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_DATA, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	return max(float64(limit.Cur)-slack, float64(limit.Cur)/4)
}
