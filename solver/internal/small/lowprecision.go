package small

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/vec"
)

// This file has the fast path for a loop in low precision. It has no formulas of its own. It gathers the items into
// groups, and package lowprec runs the items of each group side by side.

const (
	// maxLowPrecisionEntries is the most entries that a batch item may have for the items to be solved side by side. A
	// larger item gains nothing, because it makes full use of the vector routines by itself.
	maxLowPrecisionEntries = 33 * 33
	// maxLowPrecisionLogit is the largest |C|/ε at which batch items are solved side by side. A larger value may be a
	// huge cost that stands for a forbidden pair. An item with such a value is left to the general solver, which
	// reports such costs to the user.
	maxLowPrecisionLogit = 370
	// maxCotangent is the largest magnitude allowed in an entry of the loss's cotangent matrix. The general solver,
	// which handles the problems that this package declines, has the same limit.
	maxCotangent = 1e100
)

// acceptsLowPrecision reports whether the low-precision fast path, which runs several batch items side by side, can
// handle the request r. p is one item of the batch.
func acceptsLowPrecision(p *model.Problem, r Request) bool {
	const minGroupSize = 8
	n, m := p.Dims()
	l := p.Loop
	knownLoop := l.Alternating() && !l.AutoOmega && !relaxesAtOnce(l)
	return knownLoop && !r.Implicit && n*m <= maxLowPrecisionEntries && groupSize(p, r.Iters) >= minGroupSize
}

// groupSize returns how many items of the same shape as p should run side by side. The result is a power of two, or
// 0 if even one item needs too much memory.
func groupSize(p *model.Problem, iters int) int {
	const (
		cachedEntries   = 4096 // A few matrices of this size fit in the fastest caches.
		fewest, most    = 32, 128
		maxBytesInGroup = 32 << 20
	)
	n, m := p.Dims()
	size := min(max(cachedEntries/(n*m), fewest), most)
	size = min(size, int(maxBytesInGroup/lowprec.Setting{Problem: *p}.BytesInGroup(iters)))
	return 1 << bits.Len(uint(size)) / 2
}

// member is an item of the batch that can run in a group, side by side with other items.
type member struct {
	index   int
	table   *mat.Dense
	padding model.Padding
	weights vec.Pair
	mass    float64
}

// groupWorker solves groups of items in low precision.
type groupWorker struct {
	batch   *Batch
	runner  *lowprec.GroupRunner
	group   lowprec.Group
	members []member
}

func (b *Batch) newGroupWorker(ctx context.Context) *groupWorker {
	r := b.request
	task := lowprec.Task{
		Loss:  lowprec.Loss{Cotangent: r.Cotangent, LogCotangent: r.LogCotangent},
		Iters: r.Iters,
		Wrt:   []model.Param{r.Wrt},
	}
	if r.BackwardHalfSteps < b.task.halfSteps+2 {
		task.Backprop = new(r.BackwardHalfSteps / 2)
	}
	p := b.given.Item(0)
	setting := lowprec.Setting{Problem: *p, Omega: cmp.Or(p.Loop.Omega, 1)}
	return &groupWorker{batch: b, runner: setting.NewGroupRunner(ctx, task)}
}

// solveRange solves the items from lo to hi − 1. It skips any item that cannot run side by side with other items.
func (w *groupWorker) solveRange(lo, hi int) {
	w.members = w.members[:0]
	for i := lo; i < hi; i++ {
		if item := w.memberAt(i); w.accepts(item) {
			w.members = append(w.members, item)
		}
	}
	w.solve(w.members)
}

func (w *groupWorker) memberAt(i int) member {
	b := w.batch
	p := b.given.Item(i)
	item := member{index: i, table: cmp.Or(p.Scores, p.Cost), weights: b.task.weights, mass: b.task.totalMass}
	if b.padded || b.given.Stacked.A || b.given.Stacked.B {
		item.padding = p.Padding()
		item.weights[rows], item.weights[cols] = p.Weights()
		item.mass = p.TotalMass()
	}
	return item
}

// accepts reports whether a batch item can run side by side with other items. Outside its padding, the item must
// have no forbidden pair, no cost large enough to stand for a forbidden pair, and no tiny weight. A rejected item
// goes to the general solver, which can explain these cases to the user.
func (w *groupWorker) accepts(item member) bool {
	p := &w.batch.given.Problem
	maxEntry := maxLowPrecisionLogit * p.Eps
	if item.mass == 0 || p.Dustbin != nil && math.Abs(*p.Dustbin) > maxEntry {
		return false
	}
	n, _ := item.table.Dims()
	realEntries := 0
	for i := range n {
		for j, entry := range item.table.RawRowView(i) {
			if item.padding.Covers(i, j) {
				continue
			}
			if !(math.Abs(entry) <= maxEntry && min(item.weights[rows][i], item.weights[cols][j]) >= minWeight) {
				return false
			}
			realEntries++
		}
	}
	return realEntries > 0
}

// solve runs the members side by side, as one group. If any member breaks down (produces a value that is not
// finite), solve tries again with smaller groups, so that the other members still get results.
func (w *groupWorker) solve(members []member) {
	const parts, maxAbandoned = 8, 2
	if len(members) == 0 {
		return
	}
	w.gather(members)
	if result, ok := w.runner.Unroll(&w.group); ok {
		w.scatter(members, result)
	} else if len(members) > maxAbandoned {
		for part := range slices.Chunk(members, max(len(members)/parts, maxAbandoned)) {
			w.solve(part)
		}
	}
}

// gather interleaves the data of the given batch items into w.group, so that the items can run side by side. The
// group's size is rounded up to a power of two, because w.runner keeps separate memory for each size. The spare
// places are filled with copies of the last item.
func (w *groupWorker) gather(members []member) {
	g := &w.group
	g.Size = 1 << bits.Len(uint(len(members)-1))
	n, m := w.batch.task.weights.Dims()
	tableRows, tableCols := members[0].table.Dims()
	sized := func(buffer []float64, entries int) []float64 {
		return slices.Grow(buffer[:0], entries*g.Size)[:entries*g.Size]
	}
	g.Table = sized(g.Table, tableRows*tableCols)
	g.Cotangent = sized(g.Cotangent, n*m)
	g.Weights = vec.Pair{sized(g.Weights[rows], n), sized(g.Weights[cols], m)}
	g.Masses = sized(g.Masses, 1)
	for lane := range g.Size {
		item := &members[min(lane, len(members)-1)]
		for i := range tableRows {
			intoLane(g.Table[i*tableCols*g.Size+lane:], item.table.RawRowView(i), g.Size)
		}
		for side, weights := range item.weights {
			intoLane(g.Weights[side][lane:], weights, g.Size)
		}
		g.Masses[lane] = item.mass
		w.gatherCotangent(item, lane)
	}
}

// gatherCotangent copies an item's cotangent, if it has one, into position `lane` of w.group.
//
// For a loss on log P, the cotangent is set to 0 in the padding, where log P is −∞. NaN and oversized entries are
// never zeroed. They make the item fail on this fast path, so that the general solver reports the bad entry.
func (w *groupWorker) gatherCotangent(item *member, lane int) {
	g, r := &w.group, &w.batch.request
	n, m := w.batch.task.weights.Dims()
	cotangent := viewFrom(cmp.Or(r.Cotangent, r.LogCotangent), item.index*n)
	if cotangent.data == nil {
		return
	}
	for i := range n {
		for j, entry := range cotangent.row(i, m) {
			if r.LogCotangent != nil && item.padding.Covers(i, j) && math.Abs(entry) <= maxCotangent {
				entry = 0
			}
			g.Cotangent[(i*m+j)*g.Size+lane] = entry
		}
	}
}

// scatter copies each member's loss, plan and gradient from the group's interleaved results to the batch.
func (w *groupWorker) scatter(members []member, result lowprec.GroupResult) {
	b := w.batch
	for lane, item := range members {
		b.outcomes[item.index] = outcome{loss: result.Losses[lane], solved: true}
		fromLane(b.plans.RawRowView(item.index), result.Plans[lane:], w.group.Size)
		fromLane(b.gradients.RawRowView(item.index), result.Gradients[lane:], w.group.Size)
	}
}

// intoLane copies source[i] to dst[i*stride], for each index i of source.
func intoLane(dst, source []float64, stride int) {
	for i, value := range source {
		dst[i*stride] = value
	}
}

// fromLane copies source[i*stride] to dst[i], for each index i of dst.
func fromLane(dst, source []float64, stride int) {
	for i := range dst {
		dst[i] = source[i*stride]
	}
}
