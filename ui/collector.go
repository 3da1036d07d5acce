package ui

import (
	"os"
	"runtime"
	"runtime/debug"

	"sinkscope/model"
)

// tuneCollector sets up garbage collection for the sinkscope program, which has the process to itself.
//
//   - The solver may force collections, which keeps the peak memory of a large problem low.
//   - The first collection is delayed, so that a quick command needs none.
//   - After the first collection, a soft memory limit makes the runtime collect before a container's limit is reached.
//
// GOGC and GOMEMLIMIT, if the user has set them, override the last two.
func tuneCollector() {
	const (
		firstGCPercent = 500  // the first collection starts at five times the runtime's usual 4 MB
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

// afterFirstCollection calls f after the next garbage collection, as the cleanup of an unreachable object.
func afterFirstCollection(f func()) {
	runtime.AddCleanup(new(*byte), func(f func()) { f() }, f)
}
