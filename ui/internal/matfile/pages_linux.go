package matfile

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks the operating system to back a large array with huge pages.
// With ordinary pages, the page faults take longer than reading the array from its file.
func preferHugePages(values []float64) {
	const minBytes = 4 * mebibyte // An array of this size always contains a whole huge page of 2 MiB.
	if float64Bytes*len(values) < minBytes {
		return
	}
	start := unsafe.Pointer(&values[0])
	memory := unsafe.Slice((*byte)(start), float64Bytes*len(values))
	bytesToPageBoundary := -uintptr(start) % uintptr(os.Getpagesize())
	// The call is only a hint, so a failure does no harm.
	_ = unix.Madvise(memory[bytesToPageBoundary:], unix.MADV_HUGEPAGE)
}
