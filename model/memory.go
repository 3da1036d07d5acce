package model

import (
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// MemoryLimit returns the bytes that this process may use: the least of the
// machine's memory, its container's limit and what ulimit allows.
func MemoryLimit() float64 { return memoryLimit() }

var memoryLimit = sync.OnceValue(func() float64 {
	limit := min(addressSpaceLeft(), dataSpaceLeft(), math.MaxInt)
	for _, provider := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := provider(); err == nil && bytes > 0 {
			limit = math.Min(limit, float64(bytes))
		}
	}
	return limit
})

// CheckMemory returns an *InputError, which names what and the amount, if that
// many more bytes would not fit in memory beside all that the program holds.
func CheckMemory(what string, bytes float64) error {
	const (
		trivial = 4 << 20 // not worth asking the system about
		program = 24 << 20
	)
	if bytes < trivial {
		return nil
	}
	usable := 0.95*MemoryLimit() - program
	if bytes <= usable && bytes+heapBytes() > usable {
		runtime.GC() // some of it may be garbage
	}
	held, beside := heapBytes(), ""
	if bytes+held <= usable {
		return nil
	}
	if held > usable/20 {
		beside = " beside the " + formatBytes(held) + " in use"
	}
	return invalid("size", "%s needs %s of memory and %s can be used%s; make n or m smaller",
		what, formatBytes(bytes), formatBytes(max(0, usable-held)), beside)
}

func heapBytes() float64 {
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	return float64(heap[0].Value.Uint64())
}

func formatBytes(bytes float64) string {
	units := []string{"MB", "GB", "TB", "PB", "EB"}
	size := bytes / 1e6
	for size >= 999.5 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
