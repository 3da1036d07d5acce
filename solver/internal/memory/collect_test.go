package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"

	"sinkscope/model"
)

func forcedCollections() uint64 {
	samples := []metrics.Sample{{Name: "/gc/cycles/forced:gc-cycles"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}

func TestCollectionsAreForcedOnlyIfAllowed(t *testing.T) {
	// With automatic collections off, a new buffer looks like garbage to the code under test.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	defer model.AllowForcedGC.Store(false)
	for name, action := range map[string]func(){
		"a grown heap": func() {
			buffer := make([]byte, 100e6)
			CollectIfGrown()
			runtime.KeepAlive(buffer)
		},
		"large buffers":     func() { Resize(new([][]float64), []int{26e6}) },
		"a refused request": func() { _ = Check(1e8, 1e8) },
	} {
		for _, allowed := range []bool{false, true} {
			runtime.GC()
			model.AllowForcedGC.Store(allowed)
			before := forcedCollections()
			action()
			forced := forcedCollections() - before
			if (forced > 0) != allowed {
				t.Errorf("%s: %d collections were forced with AllowForcedGC = %v", name, forced, allowed)
			}
		}
	}
}
