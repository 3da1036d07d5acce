package model

import (
	"fmt"
	"math"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// mappingLimit returns what `ulimit -v` and `ulimit -d` leave for the Go runtime. Much is mapped
// besides, the heap grows in large arenas, and more threads will start, each with its stack.
func mappingLimit() float64 {
	threads := float64(runtime.GOMAXPROCS(0) + 2)
	const sizeField, dataField = 0, 5
	return min(left(unix.RLIMIT_AS, sizeField, 128<<20+threads*threadBytes), left(unix.RLIMIT_DATA, dataField, 96<<20+threads*threadBytes/8))
}

// left takes from a limit the slack, and what a field of statm counts outside the runtime.
func left(resource, field int, slack float64) float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.MaxInt
	}
	var pages [6]float64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil { // unread, the limit alone still bounds the heap
		_, _ = fmt.Sscan(string(statm), &pages[0], &pages[1], &pages[2], &pages[3], &pages[4], &pages[5])
	}
	_, mapped := heapSizes()
	free := float64(limit.Cur) - max(0, pages[field]*float64(os.Getpagesize())-mapped)
	// Under a tight limit the slack would leave nothing, though small problems run well.
	return max(0, free-slack, free/4)
}
