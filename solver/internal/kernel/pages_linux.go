package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugeFloats is the number of floats in a huge page of 2 MiB.
const hugeFloats = 2 << 20 / floatBytes

// Aligned returns a slice of n zeros that starts on a cache line. For a large slice it asks Linux for huge pages,
// because the page faults on small pages would take longer than filling the slice.
func Aligned(n int) []float64 {
	if n < 2*hugeFloats {
		return alignedTo(lineFloats, n)
	}
	data := alignedTo(hugeFloats, (n+hugeFloats-1)/hugeFloats*hugeFloats)
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), len(data)*floatBytes)
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE) // If the request fails, small pages still work.
	return data[:n:n]
}

// Prefault asks the operating system, in a background goroutine, to map the first pages of a large matrix. Those
// pages then cause no page faults when the matrix is first used. No entry is changed.
func (a *Matrix) Prefault() {
	const maxPages = 16
	if len(a.Data) < 2*hugeFloats {
		return
	}
	go func() {
		for i := 0; i < min(len(a.Data), maxPages*hugeFloats); i += hugeFloats {
			// RawSyscall is used because an ordinary system call would make the Go runtime start another thread while this
			// thread is blocked.
			_, _, _ = unix.RawSyscall(unix.SYS_MADVISE, uintptr(unsafe.Pointer(&a.Data[i])), 1, unix.MADV_POPULATE_WRITE)
		}
	}()
}
