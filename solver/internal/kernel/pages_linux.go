package kernel

import (
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// hugeBytes is the size of a huge page, and hugeFloats is the number of floats in it.
	hugeBytes  = 2 << 20
	hugeFloats = hugeBytes / floatBytes
	// minLargeFloats is the length from which a slice gains more from huge pages than it wastes.
	minLargeFloats = 2 * hugeFloats
)

// Aligned returns a slice of n zeros that starts on a cache line. For a large slice it asks Linux for huge pages,
// because the page faults on small pages would take longer than filling the slice.
func Aligned(n int) []float64 {
	if n < minLargeFloats {
		return alignedTo(lineFloats, n)
	}
	pages := (n + hugeFloats - 1) / hugeFloats
	memory := untouchedPages(pages)
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE) // If the request fails, small pages still work.
	EachChunk(pages, hugeFloats, func(lo, hi int) {
		for page := lo; page < hi; page++ {
			zeroPage(memory[page*hugeBytes:][:hugeBytes])
		}
	})
	return unsafe.Slice((*float64)(unsafe.Pointer(&memory[0])), n)
}

// untouchedPages allocates memory with arbitrary contents, in whole huge pages. It cannot use make, which may clear the
// memory on one core, and so map it in small pages before huge pages have been asked for. A strings.Builder is the
// standard library's way to allocate without clearing.
func untouchedPages(count int) []byte {
	var builder strings.Builder
	builder.Grow((count + 1) * hugeBytes)
	builder.WriteByte(0) // An empty string has no address.
	start := unsafe.StringData(builder.String())
	skip := hugeBytes - int(uintptr(unsafe.Pointer(start))%hugeBytes) // This always skips the byte that was written.
	return unsafe.Slice(start, builder.Cap())[skip:][:count*hugeBytes]
}

// zeroPage fills a huge page with zeros. If the page is not mapped yet, it leaves that to Linux, which zeroes the page
// when it is first used.
func zeroPage(page []byte) {
	var residency byte
	_, _, _ = unix.RawSyscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&page[0])), 1, uintptr(unsafe.Pointer(&residency)))
	isMapped := residency&1 != 0
	if isMapped || unix.Madvise(page, unix.MADV_DONTNEED) != nil {
		clear(page)
	}
}

// Prefault asks the operating system, in a background goroutine, to map the first pages of a large matrix. Those
// pages then cause no page faults when the matrix is first used. No entry is changed.
func (a *Matrix) Prefault() {
	const maxPages = 16
	if len(a.Data) < minLargeFloats {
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
