package kernel

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// hugeFloats is the size from which an allocation is sure to contain a whole 2 MiB page.
const hugeFloats = 4 << 20 / floatBytes

// preferHugePages spares a large matrix most of its page faults, which otherwise cost more than filling it.
func preferHugePages(data []float64) {
	if len(data) < hugeFloats {
		return
	}
	start := unsafe.Pointer(&data[0])
	skip := -uintptr(start) % uintptr(os.Getpagesize())
	memory := unsafe.Slice((*byte)(start), len(data)*floatBytes)
	_ = unix.Madvise(memory[skip:], unix.MADV_HUGEPAGE) // only advice: small pages work too
}
