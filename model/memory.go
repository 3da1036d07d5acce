package model

import (
	"fmt"
	"math"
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
// many bytes would not fit in memory beside the program itself.
func CheckMemory(what string, bytes float64) error {
	const (
		trivial = 4 << 20 // not worth asking the system about
		program = 24 << 20
		usable  = 0.95
	)
	if bytes < trivial || bytes+program <= usable*MemoryLimit() {
		return nil
	}
	return invalid("size", "%s needs %s of memory and %s can be used; make n or m smaller",
		what, formatBytes(bytes), formatBytes(math.Max(0, usable*MemoryLimit()-program)))
}

func formatBytes(bytes float64) string {
	units := []string{"MB", "GB", "TB", "PB", "EB"}
	size := bytes / 1e6
	for size >= 999.5 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
