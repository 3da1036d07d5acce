package ui

import (
	"os"
	"runtime"
	"runtime/debug"

	"sinkscope/model"
)

// tuneCollector puts off the first collection, so that a quick command has none, and
// then has discarded matrices collected before a container's limit is reached.
func tuneCollector() {
	const firstPercent = 500 // of the runtime's 4 MB
	restore := func() {}
	if os.Getenv("GOGC") == "" {
		usual := debug.SetGCPercent(firstPercent)
		restore = func() { debug.SetGCPercent(usual) }
	}
	runtime.AddCleanup(new(*byte), func(restore func()) {
		if restore(); os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(int64(0.85 * model.MemoryLimit()))
		}
	}, restore)
}
