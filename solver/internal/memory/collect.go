package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"sinkscope/model"
)

// CollectIfGrown forces a garbage collection if the heap is large and has grown by an eighth since the last
// collection. By default the runtime lets garbage grow as large as the live heap, which doubles the memory of a
// large problem. CollectIfGrown does nothing unless the program has set model.AllowForcedGC.
func CollectIfGrown() {
	const largeHeapBytes = 64e6
	if !model.AllowForcedGC.Load() {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	live, held := heap[0].Value.Uint64(), heap[1].Value.Uint64()
	if held > largeHeapBytes && held > live+live/8 {
		runtime.GC()
	}
}

// releaseToSystem forces a garbage collection, and returns the free memory to the operating system.
// It does nothing unless the program has set model.AllowForcedGC.
func releaseToSystem() {
	if model.AllowForcedGC.Load() {
		debug.FreeOSMemory()
	}
}
