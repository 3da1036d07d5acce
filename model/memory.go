package model

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/metrics"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// MemoryLimit returns the bytes that this process may use: the least of the
// machine's memory, its container's limits and what ulimit allows.
func MemoryLimit() float64 { return memoryLimit() }

var host = system{os.DirFS("/")}

var memoryLimit = sync.OnceValue(func() float64 {
	limit := min(mappingLimit(), host.cgroupLimit())
	for _, provider := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := provider(); err == nil && bytes > 0 {
			limit = math.Min(limit, float64(bytes))
		}
	}
	return limit
})

// CheckMemory returns an *InputError, which names what and the amount, if that
// many more bytes would not fit in memory beside all that the program holds
// and, on Linux, all that other programs do.
func CheckMemory(what string, bytes float64) error { return host.check(what, bytes) }

func (s system) check(what string, bytes float64) error {
	const trivial = 4 << 20 // not worth asking the system about
	if bytes < trivial {
		return nil
	}
	if room, _, _ := s.room(); bytes <= room {
		return nil
	}
	runtime.GC() // some of the heap may be garbage
	room, alone, held := s.room()
	if bytes <= room {
		return nil
	}
	var beside string
	if held > room/20 {
		beside = " beside the " + formatBytes(held) + " in use"
	}
	remedy := "make n or m smaller"
	if bytes <= alone {
		remedy = "close other programs, or " + remedy
	}
	return invalid("size", "%s needs %s of memory and %s can be used%s; %s", what, formatBytes(bytes), formatBytes(room), beside, remedy)
}

// room returns the largest allocation that is safe, the same if no other program ran, and the size of the heap.
func (s system) room() (room, alone, held float64) {
	const program, usable = 24 << 20, 0.95
	held, mapped := heapSizes()
	// ulimit counts all that was ever mapped, and what has been freed of that may be in pieces.
	unbroken := max(usable*mappingLimit()-mapped, (mapped-held)/1.5)
	alone = max(0, min(usable*MemoryLimit()-program-held, unbroken))
	return max(0, min(alone, usable*s.leftByOthers(mapped)-program-held)), alone, held
}

// heapSizes returns the bytes in objects, and all that the runtime has mapped.
func heapSizes() (held, mapped float64) {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/total:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64()), float64(samples[1].Value.Uint64())
}

func formatBytes(bytes float64) string {
	units := []string{"MB", "GB", "TB", "PB", "EB"}
	size := bytes / 1e6
	for size >= 999.5 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
