package model

import (
	"fmt"
	"math"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// These constants are the positions of two fields in /proc/self/statm.
const (
	statmSize = 0 // the pages of address space, which `ulimit -v` limits
	statmData = 5 // the pages of data and stack, which `ulimit -d` limits
)

// mappingLimit returns the bytes that `ulimit -v` and `ulimit -d` leave for the Go runtime to map.
// It keeps a reserve, because the heap grows in large arenas and each new thread needs a stack.
func mappingLimit() float64 {
	threads := float64(runtime.GOMAXPROCS(0) + 2)
	addressReserve := 128<<20 + threads*threadBytes
	dataReserve := 96<<20 + threads*threadBytes/8
	return min(
		leftUnderLimit(unix.RLIMIT_AS, statmSize, addressReserve),
		leftUnderLimit(unix.RLIMIT_DATA, statmData, dataReserve),
	)
}

// leftUnderLimit returns the number of bytes that the Go runtime may use under a resource limit:
//
//	limit − reserve − (memory mapped outside the runtime)
//
// statmField is the index of the field in /proc/self/statm that measures the limited resource.
func leftUnderLimit(resource, statmField int, reserve float64) float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.MaxInt
	}
	// If statm cannot be read, the counts stay zero and the limit alone bounds the heap.
	var pages [statmData + 1]float64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(statm), &pages[0], &pages[1], &pages[2], &pages[3], &pages[4], &pages[5])
	}
	outsideRuntime := max(0, pages[statmField]*float64(os.Getpagesize())-readHeap().mapped)
	free := float64(limit.Cur) - outsideRuntime
	// Under a tight limit, subtracting the reserve would leave nothing, even for small problems that would run well.
	// So return at least a quarter of the free memory.
	return max(0, free-reserve, free/4)
}
