package memory

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// Worth reports whether to store that many bytes which could be computed again. It does not look
// at what is free, so that one machine always gives the same answer.
func Worth(bytes float64) bool {
	const most = 16e9
	return bytes <= alwaysFits || bytes <= min(most, model.MemoryLimit()/2)
}

// Resize makes each buffer hold at least its size, with any contents, and reports whether that fits.
func Resize(buffers *[][]float64, sizes []int) bool {
	const floatBytes, large = 8, 200e6
	if len(*buffers) != len(sizes) {
		*buffers = make([][]float64, len(sizes))
	}
	roomy := func(size int) int { return size + size/8 }
	var total, fresh, freed float64
	for k, size := range sizes {
		total += floatBytes * float64(size)
		if held := len((*buffers)[k]); held < size || held > 2*size && floatBytes*float64(held*len(sizes)) > large {
			fresh, freed, (*buffers)[k] = fresh+floatBytes*float64(roomy(size)), freed+floatBytes*float64(held), nil
		}
	}
	if fresh > 0 && max(total, freed) > large { // what they replace may be in pieces that cannot be reused
		debug.FreeOSMemory()
	}
	allocating.Lock()
	defer allocating.Unlock()
	if fresh >= alwaysFits && model.CheckMemory("", fresh) != nil {
		return false
	}
	for k, size := range sizes {
		if (*buffers)[k] == nil {
			(*buffers)[k] = kernel.Aligned(roomy(size))
		}
	}
	return true
}

// CheckPairs refuses a problem that would take minutes for each pass even with no matrix stored.
func CheckPairs(n, m int) error {
	const most = 2.5e11
	if pairs := float64(n) * float64(m); pairs > most {
		reason := fmt.Sprintf("a %d × %d matrix needs %.3g TB of memory, and without it the most is %.2g pairs; make n or m smaller", n, m, 8*pairs/1e12, most)
		return &model.InputError{Field: "size", Reason: reason}
	}
	return nil
}

// Tidy collects garbage beside large matrices. Left alone, the collector would let it grow as large as they are.
func Tidy() {
	const large, share = 64e6, 8
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	if live, held := heap[0].Value.Uint64(), heap[1].Value.Uint64(); held > large && held > live+live/share {
		runtime.GC()
	}
}
