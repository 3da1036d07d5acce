package model

import (
	"runtime/metrics"
	"sync"
)

// heapState is a snapshot of the Go heap. Its sizes are in bytes.
type heapState struct {
	objects     float64 // the size of all objects, including garbage that has not been collected
	live        float64 // the size of the objects that the last collection found to be live
	goal        float64 // the heap size at which the runtime aims to finish its next collection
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

// estimateInUse estimates how many of the heap's present bytes will still be occupied after a new allocation of
// `request` bytes. approved is the number of bytes that CheckMemory has approved since the last garbage collection.
//
// If the heap stays below the collector's goal, no collection runs, so garbage counts as occupied. Otherwise the
// runtime collects the garbage, and the estimate is h.live + approved. This assumes that, of the allocations since
// the last collection, only the approved ones survive.
func (h heapState) estimateInUse(request, approved float64) float64 {
	if h.objects+request < h.goal {
		return h.objects
	}
	return min(h.objects, h.live+approved)
}

// approvals totals the memory requests that CheckMemory has approved since the last garbage collection. That memory
// is probably live, but the runtime's figure for the live heap does not include it yet.
type approvals struct {
	mutex       sync.Mutex
	collections uint64  // the number of collections that had completed when the total was started
	bytes       float64 // the total size of the approved requests
}

// add adds the bytes of an approved memory request to the running total. The total restarts after each garbage
// collection. collections is the number of garbage collections completed so far.
func (a *approvals) add(collections uint64, bytes float64) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if collections > a.collections {
		a.collections = collections
		a.bytes = 0
	}
	a.bytes += bytes
}

// since returns the total size, in bytes, of the memory requests that CheckMemory has approved since the latest
// garbage collection. collections is the number of garbage collections completed so far.
func (a *approvals) since(collections uint64) float64 {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if collections > a.collections {
		return 0
	}
	return a.bytes
}
