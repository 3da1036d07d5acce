package geometry

import (
	"iter"
	"sort"

	"sinkscope/solver/internal/kernel"
)

// A sparse kernel lists the tiles that it keeps as runs of consecutive tiles, in ascending order.

// newRun returns the run of count consecutive tiles that starts at tile first.
func newRun(first, count int) kernel.Run { return kernel.Run{int32(first), int32(count)} }

// runStart returns the index of the first tile in a run (a range of consecutive kernel tiles).
func runStart(run kernel.Run) int { return int(run[0]) }

// runEnd returns the index one past the last tile in a run (a range of consecutive kernel tiles).
func runEnd(run kernel.Run) int { return int(run[0] + run[1]) }

// countTiles returns the total number of kernel tiles in the runs. Each run is a range of consecutive tiles.
func countTiles(runs []kernel.Run) (count int) {
	for _, run := range runs {
		count += runEnd(run) - runStart(run)
	}
	return count
}

// appendTile appends tile k to a list of runs of consecutive tiles. The tile must come after every tile in the
// list. If k directly follows the last run, that run is extended.
func appendTile(runs []kernel.Run, k int) []kernel.Run {
	last := len(runs) - 1
	if last >= 0 && runEnd(runs[last]) == k {
		runs[last][1]++
		return runs
	}
	return append(runs, newRun(k, 1))
}

// containsTile reports whether kernel tile k lies in any of the runs. Each run is a range of consecutive tiles.
func containsTile(runs []kernel.Run, k int) bool {
	next := sort.Search(len(runs), func(r int) bool { return runEnd(runs[r]) > k })
	return next < len(runs) && runStart(runs[next]) <= k
}

// tilesOf yields the index of every kernel tile in the runs, in order. Each run is a range of consecutive tiles.
func tilesOf(runs []kernel.Run) iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, run := range runs {
			for k := runStart(run); k < runEnd(run); k++ {
				if !yield(k) {
					return
				}
			}
		}
	}
}
