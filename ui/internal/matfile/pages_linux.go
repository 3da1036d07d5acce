package matfile

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large array most of its page faults, which otherwise take longer than reading it.
func preferHugePages(values []float64) {
	const leastBytes = 4 << 20 // sure to contain a whole page of 2 MiB
	if 8*len(values) < leastBytes {
		return
	}
	start := unsafe.Pointer(&values[0])
	memory := unsafe.Slice((*byte)(start), 8*len(values))
	_ = unix.Madvise(memory[-uintptr(start)%uintptr(os.Getpagesize()):], unix.MADV_HUGEPAGE) // only advice
}
