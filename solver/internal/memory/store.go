package memory

import (
	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// WorthStoring reports whether to store that many bytes of data that could instead be computed again.
// It looks at the memory limit and not at the free memory, so that one machine always gives the same answer.
func WorthStoring(bytes float64) bool {
	const maxBytes = 16e9
	return bytes <= alwaysFits || bytes <= min(maxBytes, model.MemoryLimit()/2)
}

// Resize makes buffer k hold at least sizes[k] floats, and reports whether the buffers fit in memory.
// Their contents are then arbitrary. If they do not fit, some of the buffers are left nil.
func Resize(buffers *[][]float64, sizes []int) bool {
	const largeBytes = 200e6
	if len(*buffers) != len(sizes) {
		*buffers = make([][]float64, len(sizes))
	}
	var totalBytes, newBytes, droppedBytes float64
	for k, size := range sizes {
		totalBytes += FloatBytes * float64(size)
		held := len((*buffers)[k])
		wasteful := held > 2*size && FloatBytes*float64(held*len(sizes)) > largeBytes
		if held < size || wasteful {
			newBytes += FloatBytes * float64(withHeadroom(size))
			droppedBytes += FloatBytes * float64(held)
			(*buffers)[k] = nil
		}
	}
	if newBytes > 0 && max(totalBytes, droppedBytes) > largeBytes {
		// The old buffers may be too fragmented for the new ones to reuse.
		releaseToSystem()
	}
	allocating.Lock()
	defer allocating.Unlock()
	if newBytes >= alwaysFits && model.CheckMemory("", newBytes) != nil {
		return false
	}
	for k, size := range sizes {
		if (*buffers)[k] == nil {
			(*buffers)[k] = kernel.Aligned(withHeadroom(size))
		}
	}
	return true
}

// withHeadroom adds an eighth to a size, so that a buffer can grow a little without a new allocation.
func withHeadroom(size int) int { return size + size/8 }
