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

// Warm has another core fault in the first pages of a large matrix, ahead of its first use. It changes no entry.
func (a *Matrix) Warm() {
	const mostPages = 16
	if len(a.Data) < 2*hugeFloats {
		return
	}
	go func() {
		for at := 0; at < min(len(a.Data), mostPages*hugeFloats); at += hugeFloats {
			// A raw call, or the runtime would start a thread to stand in for this one.
			_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, uintptr(unsafe.Pointer(&a.Data[at])), 1, unix.MADV_POPULATE_WRITE)
		}
	}()
}
