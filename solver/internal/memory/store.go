package memory

import (
	"fmt"
	"runtime/debug"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// Worth reports whether to store that many bytes which could be computed again. It does not look
// at what is free, so that one machine always gives the same answer.
func Worth(bytes float64) bool {
	const always, most = 16e6, 16e9
	return bytes <= always || bytes <= min(most, model.MemoryLimit()/2)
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
	// The collector would otherwise let garbage grow as large as these buffers.
	if max(total, freed) > large {
		debug.FreeOSMemory()
	}
	allocating.Lock()
	defer allocating.Unlock()
	if model.CheckMemory("", fresh) != nil {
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
