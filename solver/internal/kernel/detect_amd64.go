package kernel

import "golang.org/x/sys/cpu"

// vectorRoutines returns the assembly implementations that this processor supports, fastest first.
func vectorRoutines() []*routines {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		return []*routines{avx512Routines(), avx2Routines()}
	}
	return []*routines{avx2Routines()}
}

// cpuPause runs the PAUSE instruction, which lets the core's other hardware thread run during a spinning wait.
func cpuPause()
