package geometry

import (
	"math"
	"sync/atomic"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Layout is a way to hold a kernel.
type Layout int

// The layouts.
const (
	Whole  Layout = iota // every entry
	Tiled                // the tiles of 8 × 8 that matter, with like rows and like columns put together
	Listed               // the single entries that matter, for costs with no such order
)

// Choice overrules how kernels are held.
type Choice struct {
	Layout   Layout
	Unstored bool // their entries are computed again for each pass
}

var forced atomic.Pointer[Choice]

// Force holds the whole program to a choice until restore is called. It is for tests and benchmarks.
func Force(choice Choice) (restore func()) {
	previous := forced.Swap(&choice)
	return func() { forced.Store(previous) }
}

// work returns the time of a pass, as a number of entries of a whole kernel.
func (l Layout) work(entries, rows float64) float64 {
	switch l {
	case Tiled:
		return 1.1*entries + 60*rows
	case Listed:
		return 8*entries + 60*rows
	default:
		return entries
	}
}

// small reports whether a whole kernel is the quickest, whatever ε is.
func (c *Cost) small() bool {
	const leastEntries, leastSide = 100_000, 64
	return forced.Load() == nil && (float64(c.N)*float64(c.M) < leastEntries || min(c.N, c.M) < leastSide && kernel.Bytes(c.N, c.M) < min(1e9, c.maxKernelBytes))
}

// maybeSparse is false where too few entries can be negligible.
func (l Logits) maybeSparse() bool {
	if choice := forced.Load(); choice != nil {
		return choice.Layout != Whole
	}
	return !l.Cost.small() && (l.Cost.Forbidden > 0 || l.Cost.Spread > 3*l.depth()*l.Eps)
}

// layout returns the quickest at the given potentials, judged from a few panels.
func (l Logits) layout(at vec.Pair) Layout {
	const (
		samples     = 7
		listedBytes = 8 // for the column of an entry, in a list that has grown
		// A sparse kernel is built more often. If no tree helps, that reads every cost each time.
		pays, scanned = 0.8, 0.1
	)
	if !l.maybeSparse() {
		return Whole
	}
	if choice := forced.Load(); choice != nil {
		return choice.Layout
	}
	c, arranged := l.Cost, l.Cost.arranged()
	row, largest, weighted := make([]float64, c.M), make([]float64, c.M), make([]float64, c.M)
	kernel.ShiftScale(weighted, c.logWeights[vec.Cols], weighted, 1)
	kernel.Axpy(weighted, 1, at[vec.Cols])
	var runs []kernel.Run
	var columns []int32
	var tiled, listed int
	for sample := range samples {
		first := (2*sample + 1) * (c.N / tile) / (2 * samples) * tile
		vec.Fill(largest, math.Inf(-1))
		var q float64
		for _, i := range arranged.order[vec.Rows][first:min(first+tile, c.N)] {
			l.Row(row, int(i))
			q = l.depth() + max(at[vec.Rows][i], normaliser(kernel.MaxSum(row, weighted)))
			kernel.MaxInto(largest, row, q)
		}
		runs, columns = tilesReaching(runs[:0], largest, at[vec.Cols], arranged.order[vec.Cols]), entriesReaching(columns[:0], row, at[vec.Cols], -q)
		tiled, listed = tiled+tile*countTiles(runs), listed+len(columns)
	}
	scan := scanned * float64(c.M)
	tiledWork, listedWork := Tiled.work(float64(tiled)/samples, 1), Listed.work(float64(listed)/samples, 1)+scan
	if arranged.trees[vec.Rows] == nil {
		tiledWork += scan
	}
	if !memory.Worth(listedBytes * float64(listed) / samples * float64(c.N)) {
		listedWork = math.Inf(1)
	}
	switch {
	case min(tiledWork, listedWork) > pays*float64(c.M):
		return Whole
	case tiledWork <= listedWork:
		return Tiled
	}
	return Listed
}
