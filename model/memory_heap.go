package model

import (
	"runtime/metrics"
	"sync"
)

// heapState is a snapshot of the Go heap. Its sizes are in bytes.
type heapState struct {
	objects     float64 // the size of all objects, including garbage that has not been collected
	live        float64 // the size of the objects that the last collection found to be live
	goal        float64 // the size of the heap by which the runtime will have collected again
	mapped      float64 // all the memory that the runtime has mapped
	collections uint64  // the number of collections completed so far
}

func readHeap() heapState {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/gc/heap/live:bytes"},
		{Name: "/gc/heap/goal:bytes"},
		{Name: "/memory/classes/total:bytes"},
		{Name: "/gc/cycles/total:gc-cycles"},
	}
	metrics.Read(samples)
	return heapState{
		objects:     float64(samples[0].Value.Uint64()),
		live:        float64(samples[1].Value.Uint64()),
		goal:        float64(samples[2].Value.Uint64()),
		mapped:      float64(samples[3].Value.Uint64()),
		collections: samples[4].Value.Uint64(),
	}
}

// estimateInUse estimates how much of the heap will still be occupied after a request of that many bytes.
//
// If the request takes the heap past its goal, the runtime collects the garbage by itself. The estimate is then
// the live heap plus approved, the bytes that CheckMemory has approved since the last collection. Other recent
// allocations are assumed to be garbage. If the request stays below the goal, the garbage stays too.
func (h heapState) estimateInUse(request, approved float64) float64 {
	if h.objects+request < h.goal {
		return h.objects
	}
	return min(h.objects, h.live+approved)
}

// approvals totals the requests that CheckMemory has approved since the last garbage collection.
// They are probably live, but the runtime's figure for the live heap does not include them yet.
type approvals struct {
	mutex       sync.Mutex
	collections uint64  // the number of collections that had completed when the total was started
	bytes       float64 // the total
}

// add records a request that was approved when that many collections had completed.
func (a *approvals) add(collections uint64, bytes float64) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if collections > a.collections {
		a.collections = collections
		a.bytes = 0
	}
	a.bytes += bytes
}

// since returns the bytes approved since that many collections had completed.
func (a *approvals) since(collections uint64) float64 {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if collections > a.collections {
		return 0
	}
	return a.bytes
}
