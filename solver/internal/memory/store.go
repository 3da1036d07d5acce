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

// Resize makes the buffer hold at least size floats, and reports whether it fits in memory. Afterwards, the buffer's
// contents are arbitrary. If it does not fit, it is left nil.
func Resize(buffer *[]float64, size int) bool {
	const largeBytes = 200e6
	held := len(*buffer)
	wasteful := held > 2*size && FloatBytes*float64(held) > largeBytes
	if held >= size && !wasteful {
		return true
	}
	*buffer = nil
	if FloatBytes*float64(max(size, held)) > largeBytes {
		// The free memory may be too fragmented to be reused for the new buffer.
		releaseToSystem()
	}
	allocating.Lock()
	defer allocating.Unlock()
	newBytes := FloatBytes * float64(withHeadroom(size))
	if newBytes < alwaysFits {
		// A small buffer is often replaced, and huge pages would then add noticeably to the program's memory.
		*buffer = kernel.InSmallPages(withHeadroom(size))
		return true
	}
	if model.CheckMemory("", newBytes) != nil {
		return false
	}
	*buffer = kernel.Aligned(withHeadroom(size))
	return true
}

// withHeadroom adds an eighth to a size, so that a buffer can grow a little without a new allocation.
func withHeadroom(size int) int { return size + size/8 }
