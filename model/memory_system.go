package model

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// system reads what Linux tells of memory under /proc and /sys. A file that is
// missing, as all are on other systems, sets no bound.
type system struct{ root fs.FS }

// A cgroup names the files of one control group.
type cgroup struct {
	dir, usage  string
	limits      []string
	reclaimable []string // keys of memory.stat: cache that is dropped before a limit bites
}

// cgroups returns the process's groups and all those above them, whose limits hold too.
func (s system) cgroups() (groups []cgroup) {
	for line := range strings.Lines(s.read("proc/self/cgroup")) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, own, _ := strings.Cut(line, ":")
		mount, group := "sys/fs/cgroup", cgroup{
			usage: "memory.current", limits: []string{"memory.max", "memory.high"},
			reclaimable: []string{"active_file", "inactive_file", "slab_reclaimable"},
		}
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount, group = "sys/fs/cgroup/memory", cgroup{
				usage: "memory.usage_in_bytes", limits: []string{"memory.limit_in_bytes"},
				reclaimable: []string{"total_active_file", "total_inactive_file"},
			}
		} else if controllers != "" {
			continue
		}
		// A container may have its own group mounted as the root, where this ends.
		for group.dir = path.Join(mount, own); strings.HasPrefix(group.dir, mount); group.dir = path.Dir(group.dir) {
			groups = append(groups, group)
		}
	}
	return groups
}

// cgroupLimit returns the least limit of any group. Past memory.high a process is all but halted.
func (s system) cgroupLimit() float64 {
	limit := math.Inf(1)
	for _, group := range s.cgroups() {
		limit = min(limit, s.limitOf(group))
	}
	return limit
}

func (s system) limitOf(group cgroup) float64 {
	limit := math.Inf(1)
	for _, name := range group.limits {
		limit = min(limit, numberAfter(s.read(group.dir, name), "", math.Inf(1)))
	}
	return limit
}

// leftByOthers returns the bytes that the heap could fill now: what is free, and what
// it has resident already, which is at most mapped. Pages not yet touched are still free.
func (s system) leftByOthers(mapped float64) float64 {
	const kB = 1024
	free := kB * numberAfter(s.read("proc/meminfo"), "MemAvailable:", math.Inf(1))
	for _, group := range s.cgroups() {
		limit := s.limitOf(group)
		if limit > 1<<62 { // none, which version 1 writes as nearly 2⁶³
			continue
		}
		used, stat := numberAfter(s.read(group.dir, group.usage), "", 0), s.read(group.dir, "memory.stat")
		for _, key := range group.reclaimable {
			used -= numberAfter(stat, key+" ", 0)
		}
		free = min(free, limit-max(used, 0))
	}
	return max(0, free+min(mapped, kB*numberAfter(s.read("proc/self/status"), "RssAnon:", mapped/kB)))
}

func (s system) read(name ...string) string {
	text, _ := fs.ReadFile(s.root, path.Join(name...))
	return string(text)
}

// numberAfter returns the number that follows key at the start of a line.
func numberAfter(text, key string, otherwise float64) float64 {
	for line := range strings.Lines(text) {
		if rest, found := strings.CutPrefix(line, key); found {
			if number, err := strconv.ParseUint(strings.Trim(rest, " \t\nkB"), 10, 64); err == nil {
				return float64(number)
			}
		}
	}
	return otherwise
}
