package kernel

import (
	"slices"
	"testing"

	"golang.org/x/sys/cpu"
)

// The other tests run on each of Names, so a kernel that was missing from Names would silently go untested.
func TestEveryKernelThatTheProcessorSupportsIsListed(t *testing.T) {
	var want []string
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			want = append(want, "avx512")
		}
		want = append(want, "avx2")
	}
	want = append(want, "portable")
	if !slices.Equal(Names(), want) {
		t.Errorf("the kernels are %v, want %v", Names(), want)
	}
}
