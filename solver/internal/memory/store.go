package memory

import (
	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// WorthStoring reports whether data of the given size in bytes should be stored, instead of being computed again.
// It compares the size with the memory limit, not with the free memory, so that the same machine always gives the
// same answer.
func WorthStoring(bytes float64) bool {
	const maxBytes = 16e9
	return bytes <= alwaysFits || bytes <= min(maxBytes, model.MemoryLimit()/2)
}

// Resize makes each buffer k hold at least sizes[k] floats, and reports whether the buffers fit in memory.
// Afterwards, the buffers' contents are arbitrary. If the buffers do not fit, some of them are left nil.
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
		// The memory of the old buffers may be too fragmented to be reused for the new buffers.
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
