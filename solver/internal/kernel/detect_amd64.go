package kernel

import "golang.org/x/sys/cpu"

func vectorRoutines() []*routines {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		return []*routines{avx512Routines(), avx2Routines()}
	}
	return []*routines{avx2Routines()}
}

// relax is a moment of a spinning wait, which leaves the core to its other hardware thread.
func relax()
