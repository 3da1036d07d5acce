package model

import (
	"math"
	"strings"
	"testing"
	"testing/fstest"
)

func mockSystem(files map[string]string) *system {
	root := fstest.MapFS{}
	for name, text := range files {
		root[strings.Replace(name, "CG", "sys/fs/cgroup", 1)] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	return &system{root: root, readHeap: readHeap}
}

func TestMemoryLeftByOthers(t *testing.T) {
	const mapped = 4096
	none := math.Inf(1)
	for name, c := range map[string]struct {
		files       map[string]string
		limit, left float64
	}{
		"no such files": {nil, none, none},
		"nonsense": {map[string]string{
			"proc/meminfo": "MemAvailable: NaN kB", "proc/self/cgroup": "x\n0::/../../..",
		}, none, none},
		"a busy machine": {map[string]string{
			"proc/meminfo":     "MemTotal:  9000 kB\nMemFree:  10 kB\nMemAvailable:   100 kB",
			"proc/self/status": "VmRSS:\t 9 kB\nRssAnon:\t   3 kB",
		}, none, 103 * 1024},
		"resident memory outside the heap": {map[string]string{
			"proc/meminfo": "MemAvailable: 100 kB", "proc/self/status": "RssAnon: 5000 kB",
		}, none, 104 * 1024},
		"memory.high, with cache": {map[string]string{
			"proc/self/cgroup": "0::/job", "proc/self/status": "RssAnon: 0 kB", "proc/meminfo": "MemAvailable: 100 kB",
			"CG/job/memory.max": "9000", "CG/job/memory.high": "8000", "CG/job/memory.current": "7000",
			"CG/job/memory.stat": "anon 3000\nfile 3900\nshmem 900\n" +
				"inactive_file 2000\nactive_file 1000\nslab_reclaimable 100",
		}, 8000, 4100},
		"a parent that its other children fill": {map[string]string{
			"proc/self/cgroup": "0::/pod/job", "proc/self/status": "RssAnon: 1 kB",
			"CG/pod/job/memory.max": "5000", "CG/pod/job/memory.high": "max", "CG/pod/job/memory.current": "1024",
			"CG/pod/memory.max": "9000", "CG/pod/memory.current": "8500",
		}, 5000, 1524},
		"over memory.high": {map[string]string{
			"proc/self/cgroup": "0::/", "proc/self/status": "RssAnon: 1 kB", "CG/memory.high": "5000",
			"CG/memory.current": "9000",
		}, 5000, 0},
		"version 1, mounted at a container's group": {map[string]string{
			"proc/self/cgroup": "5:pids:/other\n4:memory:/docker/abc\n0::/", "proc/self/status": "RssAnon: 0 kB",
			"CG/memory/memory.limit_in_bytes": "9000", "CG/memory/memory.usage_in_bytes": "8000",
			"CG/memory/memory.stat": "inactive_file 1\ntotal_inactive_file 2000\ntotal_active_file 500",
			"CG/other/memory.max":   "1",
		}, 9000, 3500},
	} {
		s := mockSystem(c.files)
		limit := s.cgroupLimit()
		left := s.leftByOthers(mapped)
		if limit != c.limit || left != c.left {
			t.Errorf("%s: the limit is %g with %g left, want %g with %g", name, limit, left, c.limit, c.left)
		}
	}
}

func TestARefusalNamesOtherPrograms(t *testing.T) {
	busy := mockSystem(map[string]string{"proc/meminfo": "MemAvailable: 100000 kB", "proc/self/status": "RssAnon: 0 kB"})
	if err := busy.check("the plan", 2e7); err != nil {
		t.Error(err)
	}
	if err := busy.check("the plan", 1.5e8); err == nil || !strings.Contains(err.Error(), "other programs") {
		t.Errorf("150 MB of 102 MB: %v", err)
	}
	if err := busy.check("the plan", 8e14); err == nil || strings.Contains(err.Error(), "close") {
		t.Errorf("more than the machine has: %v", err)
	}
}

// systemWithHeap returns a system that leaves 512 MB for the heap, and whose heap is always in the given state.
func systemWithHeap(heap heapState) *system {
	s := mockSystem(map[string]string{"proc/meminfo": "MemAvailable: 500000 kB", "proc/self/status": "RssAnon: 0 kB"})
	s.readHeap = func() heapState { return heap }
	return s
}

func TestGarbageCountsOnlyIfItWillStay(t *testing.T) {
	const request = 200e6
	for name, c := range map[string]struct {
		heap heapState
		fits bool
	}{
		"garbage that the request gets collected": {heapState{objects: 350e6, live: 200e6, goal: 400e6}, true},
		"a heap that is all live":                 {heapState{objects: 350e6, live: 350e6, goal: 400e6}, false},
		"garbage with the collector turned off":   {heapState{objects: 350e6, live: 200e6, goal: 1e19}, false},
	} {
		err := systemWithHeap(c.heap).check("the plan", request)
		if (err == nil) != c.fits {
			t.Errorf("%s: got the error %v, want fits = %v", name, err, c.fits)
		}
	}
}

func TestAnApprovedRequestIsNotTakenForGarbage(t *testing.T) {
	heap := heapState{objects: 10e6, live: 10e6, goal: 20e6}
	s := systemWithHeap(heap)
	s.readHeap = func() heapState { return heap }
	if err := s.check("the kernel", 300e6); err != nil {
		t.Fatal(err)
	}
	heap.objects += 300e6
	if s.check("its derivative", 300e6) == nil {
		t.Error("600 MB were approved where 512 MB are free")
	}
	heap.collections++ // this collection found the kernel dead, and has not swept it yet
	if err := s.check("another kernel", 300e6); err != nil {
		t.Error(err)
	}
}
