package ui

import (
	"os"
	"runtime"
	"runtime/debug"

	"sinkscope/model"
)

// tuneCollector sets up garbage collection for the sinkscope program, which has the process to itself.
//
// First, it allows the solver to force collections, which keeps the peak memory of a large problem low.
//
// Second, it delays the first collection, so that a quick command needs no collection at all. If the user has set
// GOGC, this step is skipped.
//
// Third, after the first collection, it sets a soft memory limit, so that the runtime collects before a container's
// limit is reached. If the user has set GOMEMLIMIT, this step is skipped.
func tuneCollector() {
	const (
		firstGCPercent = 500  // the first collection starts when the heap reaches five times the runtime's usual 4 MB
		softLimitShare = 0.85 // the soft limit, as a share of the memory that the process may use
	)
	model.AllowForcedGC.Store(true)

	restoreGCPercent := func() {}
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(firstGCPercent)
		restoreGCPercent = func() { debug.SetGCPercent(usual) }
	}
	afterFirstCollection(func() {
		restoreGCPercent()
		if os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(int64(softLimitShare * model.MemoryLimit()))
		}
	})
}

// afterFirstCollection calls f after the next garbage collection. It does so by registering f as the cleanup of an
// unreachable object.
func afterFirstCollection(f func()) {
	runtime.AddCleanup(new(*byte), func(f func()) { f() }, f)
}
