package model

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// AllowForcedGC says whether sinkscope's packages may force garbage collections. It is false by default, because a
// forced collection affects the whole program.
//
// A program that mainly solves large problems may set it to true. Discarded matrices are then collected promptly,
// which lowers the peak memory. CheckMemory also collects garbage before it refuses a request.
var AllowForcedGC atomic.Bool

// MemoryLimit returns the bytes that this process may use: the least of the
// machine's memory, its container's limits and what ulimit allows.
func MemoryLimit() float64 { return memoryLimit() }

// host is the system on which this process runs.
var host = &system{root: os.DirFS("/"), readHeap: readHeap}

var memoryLimit = sync.OnceValue(func() float64 {
	limit := min(mappingLimit(), host.cgroupLimit())
	for _, provider := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		bytes, err := provider()
		if err == nil && bytes > 0 {
			limit = math.Min(limit, float64(bytes))
		}
	}
	return limit
})

// CheckMemory returns an *InputError if a new allocation of the given number of bytes would not fit in memory. The
// error says what needs the memory, and how much is needed. The check counts the memory used by this program and,
// on Linux, by other programs.
//
// Unless AllowForcedGC is set, the check forces no garbage collection. Data that was live at the last collection
// then counts as in use, even if the program has since dropped the data.
func CheckMemory(what string, bytes float64) error { return host.check(what, bytes) }

func (s *system) check(what string, bytes float64) error {
	const trivialBytes = 4 << 20 // a smaller request is not worth the time of asking the operating system
	if bytes < trivialBytes {
		return nil
	}
	heap := s.readHeap()
	free := s.available(heap, heap.objects)
	if bytes > free.now { // part of the heap may be garbage
		if AllowForcedGC.Load() {
			runtime.GC()
			heap = s.readHeap()
			free = s.available(heap, heap.objects)
		} else {
			free = s.available(heap, heap.estimateInUse(bytes, s.approved.since(heap.collections)))
		}
	}
	if bytes <= free.now {
		s.approved.add(heap.collections, bytes)
		return nil
	}
	return free.refusal(what, bytes)
}

// availableMemory says how large one more allocation may be, in bytes.
type availableMemory struct {
	now       float64 // the largest allocation that is safe at present
	ifAlone   float64 // the largest allocation that would be safe if no other program were running
	heapInUse float64 // the heap usage, in bytes, that was assumed when computing the fields now and ifAlone
}

// available returns the memory that is available if inUse bytes of the heap cannot be freed.
func (s *system) available(heap heapState, inUse float64) availableMemory {
	const (
		programBytes  = 24 << 20 // the reserve for the program's code, stacks and small allocations
		usableShare   = 0.95     // the share of a limit that may be filled
		fragmentation = 1.5      // freed memory is fragmented, so one allocation can reuse only two thirds of it
	)
	// The ulimit applies to all the memory that was ever mapped, even if it has since been freed. So an allocation
	// must fit either in what the ulimit leaves for new mappings, or in mapped memory that is free.
	contiguous := max(usableShare*mappingLimit()-heap.mapped, (heap.mapped-heap.objects)/fragmentation)
	ifAlone := max(0, min(usableShare*MemoryLimit()-programBytes-inUse, contiguous))
	besideOthers := usableShare*s.leftByOthers(heap.mapped) - programBytes - inUse
	return availableMemory{now: max(0, min(ifAlone, besideOthers)), ifAlone: ifAlone, heapInUse: inUse}
}

// refusal returns the error for a request that does not fit.
func (a availableMemory) refusal(what string, bytes float64) error {
	var beside string
	if a.heapInUse > a.now/20 { // mention the heap in the message only if it exceeds 5% of the available memory
		beside = " beside the " + formatBytes(a.heapInUse) + " in use"
	}
	remedy := "make n or m smaller"
	if bytes <= a.ifAlone {
		remedy = "close other programs, or " + remedy
	}
	return invalid("size", "%s needs %s of memory and %s can be used%s; %s",
		what, formatBytes(bytes), formatBytes(a.now), beside, remedy)
}

// formatBytes writes a size with three significant digits, in MB or a larger unit.
func formatBytes(bytes float64) string {
	units := []string{"MB", "GB", "TB", "PB", "EB"}
	size := bytes / 1e6
	for size >= 999.5 && len(units) > 1 {
		size /= 1000
		units = units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
