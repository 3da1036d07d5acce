package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugeFloats is the size of a huge page.
const hugeFloats = 2 << 20 / floatBytes

// Aligned returns n zeros that start on a cache line. If they are many it asks for whole
// huge pages, since the faults of small ones cost more than filling them.
func Aligned(n int) []float64 {
	if n < 2*hugeFloats {
		return alignedTo(lineFloats, n)
	}
	data := alignedTo(hugeFloats, (n+hugeFloats-1)/hugeFloats*hugeFloats)
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), len(data)*floatBytes)
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE) // only advice: small pages work too
	return data[:n:n]
}
