package geometry

import (
	"math"
	"sync/atomic"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Layout is a way to hold a kernel in memory.
type Layout int

const (
	// Whole keeps every entry.
	Whole Layout = iota
	// Tiled puts similar rows and similar columns together, and keeps the 8 × 8 tiles that have a significant entry.
	Tiled
	// Listed keeps a list of the individual significant entries in each row. It suits costs whose significant entries
	// are not clustered in 8 × 8 tiles.
	Listed
)

// Choice overrides the automatic choice of how to hold a kernel.
type Choice struct {
	Layout   Layout
	Unstored bool // if true, the kernel's entries are computed again in each pass
}

// forced is the choice that Force has set, or nil.
var forced atomic.Pointer[Choice]

// Force makes every kernel in the program use the storage given by choice, until the returned function is called.
// It is meant for tests and benchmarks.
func Force(choice Choice) (restore func()) {
	previous := forced.Swap(&choice)
	return func() { forced.Store(previous) }
}

// work estimates the time of one pass over a kernel in layout l, given the numbers of entries and rows that the
// kernel keeps. The unit is the time for one entry of a dense kernel.
func (l Layout) work(entries, rows float64) float64 {
	const perTiledEntry, perListedEntry, perSparseRow = 1.1, 8, 60
	switch l {
	case Tiled:
		return perTiledEntry*entries + perSparseRow*rows
	case Listed:
		return perListedEntry*entries + perSparseRow*rows
	default:
		return entries
	}
}

// isSmall reports whether the cost matrix is so small, or so narrow, that a dense kernel is quicker than a sparse
// kernel at any ε.
func (c *Cost) isSmall() bool {
	const minSparseEntries, minSparseSide, maxNarrowBytes = 100_000, 64, 1e9
	if forced.Load() != nil {
		return false
	}
	if float64(c.N)*float64(c.M) < minSparseEntries {
		return true
	}
	return min(c.N, c.M) < minSparseSide && kernel.Bytes(c.N, c.M) < min(maxNarrowBytes, c.maxKernelBytes)
}

// maybeSparse reports whether so many of the kernel's entries may be negligible that a sparse layout is worth
// considering.
func (l Logits) maybeSparse() bool {
	const minSpreadInCutoffs = 3
	if choice := forced.Load(); choice != nil {
		return choice.Layout != Whole
	}
	if l.Cost.isSmall() {
		return false
	}
	return l.Cost.Forbidden > 0 || l.Cost.Spread > minSpreadInCutoffs*l.cutoff()*l.Eps
}

// quickestLayout returns the storage layout (Whole, Tiled or Listed) in which a pass over the kernel is estimated
// to be quickest, at the given potentials.
func (l Logits) quickestLayout(potentials vec.Pair) Layout {
	const (
		// A sparse kernel is rebuilt more often than a dense kernel. So it is chosen only if its pass takes at most this
		// fraction of the time of a dense pass.
		maxSparseShare = 0.8
		// Without a k-d tree, rebuilding a sparse kernel reads every cost. Averaged over the passes between rebuilds,
		// that work adds this fraction of a dense pass.
		scanShare = 0.1
		// The Listed layout, which lists each kept entry separately, needs this many bytes per entry for column indices.
		// The figure includes the list's spare capacity.
		listedIndexBytes = 8
	)
	if !l.maybeSparse() {
		return Whole
	}
	if choice := forced.Load(); choice != nil {
		return choice.Layout
	}
	c := l.Cost
	tiledPerRow, listedPerRow := l.estimateKeptEntries(potentials)
	scanWork := scanShare * float64(c.M)
	tiledWork := Tiled.work(tiledPerRow, 1)
	if c.arranged().trees[vec.Rows] == nil {
		tiledWork += scanWork
	}
	listedWork := Listed.work(listedPerRow, 1) + scanWork
	if !memory.WorthStoring(listedIndexBytes * listedPerRow * float64(c.N)) {
		listedWork = math.Inf(1)
	}
	switch {
	case min(tiledWork, listedWork) > maxSparseShare*float64(c.M):
		return Whole
	case tiledWork <= listedWork:
		return Tiled
	default:
		return Listed
	}
}

// estimateKeptEntries estimates how many entries per row a sparse kernel would keep in each of its two layouts. The
// Tiled layout keeps whole 8 × 8 tiles, and the Listed layout keeps individual entries. The estimate samples a few
// evenly spaced groups of rows, with eight neighbouring rows in each group.
func (l Logits) estimateKeptEntries(potentials vec.Pair) (tiledPerRow, listedPerRow float64) {
	const samples = 7
	c := l.Cost
	order := c.arranged().order
	alpha, beta := potentials[vec.Rows], potentials[vec.Cols]
	weightedBeta := make([]float64, c.M) // β + log b
	kernel.ShiftScale(weightedBeta, c.logWeights[vec.Cols], weightedBeta, 1)
	kernel.Axpy(weightedBeta, 1, beta)

	row, panelMaxima := make([]float64, c.M), make([]float64, c.M)
	var runs []kernel.Run
	var columns []int32
	var tiled, listed int
	for sample := range samples {
		first := (2*sample + 1) * (c.N / tile) / (2 * samples) * tile
		vec.Fill(panelMaxima, math.Inf(-1))
		var rowBias float64
		for _, i := range order[vec.Rows][first:min(first+tile, c.N)] {
			l.Row(row, int(i))
			rowBias = l.cutoff() + max(alpha[i], normaliser(kernel.MaxSum(row, weightedBeta)))
			kernel.MaxInto(panelMaxima, row, rowBias)
		}
		runs = appendSignificantTiles(runs[:0], panelMaxima, beta, order[vec.Cols])
		tiled += tile * countTiles(runs)
		// The Listed layout's count is estimated from only the last of these eight rows.
		columns = appendSignificantColumns(columns[:0], row, beta, -rowBias)
		listed += len(columns)
	}
	return float64(tiled) / samples, float64(listed) / samples
}
