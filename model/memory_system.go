package model

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// system reads the memory figures that Linux publishes under /proc and /sys. A missing file is treated as no limit,
// so other operating systems need no special case.
type system struct {
	root     fs.FS            // the root of the file system
	readHeap func() heapState // returns the present state of the Go heap
	// the memory requests that CheckMemory has approved since the last garbage collection
	approved approvals
}

// cgroup names the files that describe the memory of one control group.
type cgroup struct {
	dir             string   // the group's directory
	usageFile       string   // the file that gives the bytes in use
	limitFiles      []string // the files that give limits in bytes
	reclaimableKeys []string // the keys in memory.stat for caches, which Linux drops before it enforces a limit
}

// cgroupV1 and cgroupV2 describe the root group in each version of control groups.
var (
	cgroupV1 = cgroup{
		dir:             "sys/fs/cgroup/memory",
		usageFile:       "memory.usage_in_bytes",
		limitFiles:      []string{"memory.limit_in_bytes"},
		reclaimableKeys: []string{"total_active_file", "total_inactive_file"},
	}
	cgroupV2 = cgroup{
		dir:       "sys/fs/cgroup",
		usageFile: "memory.current",
		// memory.high counts as a limit, because Linux nearly halts a process that exceeds it.
		limitFiles:      []string{"memory.max", "memory.high"},
		reclaimableKeys: []string{"active_file", "inactive_file", "slab_reclaimable"},
	}
)

// cgroups returns the control groups of this process and all their ancestors, whose limits also apply.
func (s *system) cgroups() (groups []cgroup) {
	for line := range strings.Lines(s.read("proc/self/cgroup")) {
		// Each line has the form "id:controllers:path".
		_, afterID, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, groupPath, _ := strings.Cut(afterID, ":")
		var group cgroup
		switch {
		case controllers == "":
			group = cgroupV2
		case slices.Contains(strings.Split(controllers, ","), "memory"):
			group = cgroupV1
		default:
			continue
		}
		// The walk includes the mount point, because a container may have its own group mounted there.
		mount := group.dir
		for dir := path.Join(mount, groupPath); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			group.dir = dir
			groups = append(groups, group)
		}
	}
	return groups
}

// cgroupLimit returns the least memory limit of any control group that contains this process.
func (s *system) cgroupLimit() float64 {
	limit := math.Inf(1)
	for _, group := range s.cgroups() {
		limit = min(limit, s.limitOf(group))
	}
	return limit
}

// limitOf returns the memory limit of one group, or +Inf if its files give none.
func (s *system) limitOf(group cgroup) float64 {
	limit := math.Inf(1)
	for _, name := range group.limitFiles {
		limit = min(limit, numberAfter(s.read(group.dir, name), "", math.Inf(1)))
	}
	return limit
}

// usageOf returns the bytes that one group uses, without the caches that Linux can drop.
func (s *system) usageOf(group cgroup) float64 {
	used := numberAfter(s.read(group.dir, group.usageFile), "", 0)
	stat := s.read(group.dir, "memory.stat")
	for _, key := range group.reclaimableKeys {
		used -= numberAfter(stat, key+" ", 0)
	}
	return max(used, 0)
}

// leftByOthers returns the size in bytes that the heap could reach now, given what other programs use. The result
// is the free memory plus the heap's resident memory. Heap pages that have never been touched are not added,
// because Linux already counts them as free.
//
// `mapped` is the number of bytes that the Go runtime has mapped. At most that much counts as resident.
func (s *system) leftByOthers(mapped float64) float64 {
	const (
		kB        = 1024
		unlimited = 1 << 62 // version 1 of control groups writes "no limit" as nearly 2⁶³
	)
	free := kB * numberAfter(s.read("proc/meminfo"), "MemAvailable:", math.Inf(1))
	for _, group := range s.cgroups() {
		limit := s.limitOf(group)
		if limit <= unlimited {
			free = min(free, limit-s.usageOf(group))
		}
	}
	resident := kB * numberAfter(s.read("proc/self/status"), "RssAnon:", mapped/kB)
	return max(0, free+min(mapped, resident))
}

// read returns the text of the file with the given path elements, or "" if it cannot be read.
func (s *system) read(elements ...string) string {
	text, _ := fs.ReadFile(s.root, path.Join(elements...))
	return string(text)
}

// numberAfter returns the number that follows key at the start of a line of text, or fallback if there is none.
func numberAfter(text, key string, fallback float64) float64 {
	for line := range strings.Lines(text) {
		rest, found := strings.CutPrefix(line, key)
		if !found {
			continue
		}
		if number, err := strconv.ParseUint(strings.Trim(rest, " \t\nkB"), 10, 64); err == nil {
			return float64(number)
		}
	}
	return fallback
}
