package loop

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

const floatBytes = 8

// tapeStore holds the entries of a tape, packed into large blocks of float64s. Packing saves allocations: a small
// problem may run for 100,000 iterations, and allocating each vector separately would cost more than the iterations
// themselves.
type tapeStore struct {
	n, m int
	// adjusted is true if the loop is damped or over-relaxed. Each stored potential is then followed by a second
	// vector, which holds the change that those adjustments made to it.
	adjusted bool

	entriesPerBlock int
	blocks          [][]float64
}

// newTapeStore returns empty storage for the potentials that reverse mode records from an iterator. rounds is the
// expected number of iterations.
func newTapeStore(it *Iterator, rounds int) tapeStore {
	const blockBytes = 32 << 10
	n, m := it.Problem.Dims()
	s := tapeStore{n: n, m: m, adjusted: it.nextRows.adjustment != nil}
	s.entriesPerBlock = max(1, min(rounds, blockBytes/(floatBytes*s.floatsPerEntry())))
	return s
}

// floatsPerEntry returns the number of floats that the tape stores for one iteration. They hold the results of
// three half steps (rows, columns, rows), and one scalar shift of the potentials.
func (s *tapeStore) floatsPerEntry() int { return 2*s.floatsPerHalf(s.n) + s.floatsPerHalf(s.m) + 1 }

func (s *tapeStore) floatsPerHalf(bins int) int {
	if s.adjusted {
		return 2 * bins
	}
	return bins
}

// at returns the entry with the given index, which shares the store's memory. The store grows if it is too short.
func (s *tapeStore) at(index int) tapeEntry {
	size := s.floatsPerEntry()
	block := index / s.entriesPerBlock
	for block >= len(s.blocks) {
		s.blocks = append(s.blocks, make([]float64, s.entriesPerBlock*size))
	}
	start := index % s.entriesPerBlock * size
	return tapeEntry{store: s, values: s.blocks[block][start : start+size]}
}

// tapeEntry holds the potentials x_j, y_j and x_{j+1} of iteration j, followed by their gauge. The gauge is a
// constant that is added to x and subtracted from y.
type tapeEntry struct {
	store  *tapeStore
	values []float64
}

// rows returns the recorded row potential from before this iteration's column update.
func (e tapeEntry) rows() recordedHalf { return e.half(0, e.store.n) }

// cols returns the column potential recorded for this iteration.
func (e tapeEntry) cols() recordedHalf { return e.half(e.store.floatsPerHalf(e.store.n), e.store.m) }

// nextRows returns the row potential x_{j+1}, where j is this entry's round (iteration). That potential follows the
// round's column update.
func (e tapeEntry) nextRows() recordedHalf {
	return e.half(e.store.floatsPerHalf(e.store.n+e.store.m), e.store.n)
}

func (e tapeEntry) half(start, bins int) recordedHalf {
	half := recordedHalf{potential: e.values[start:][:bins]}
	if e.store.adjusted {
		half.logExcess = e.values[start+bins:][:bins]
	}
	return half
}

func (e tapeEntry) gauge() float64 { return e.values[len(e.values)-1] }

// copyFrom saves three of the iterator's potentials in this tape entry: the current row potential, the current
// column potential and the next row potential. It also saves their constant shift, it.gauge. The iterator's
// potentials must be up to date.
func (e tapeEntry) copyFrom(it *Iterator) {
	e.rows().copyFrom(it.current[rows])
	e.cols().copyFrom(it.current[cols])
	e.nextRows().copyFrom(it.nextRows)
	e.values[len(e.values)-1] = it.gauge
}

// softmaxPotentials returns the row and column potentials needed to backpropagate through the recorded half step on
// the given side. The derivative of a row step is a softmax of each row, and the returned potentials give a plan
// whose rows are proportional to those softmaxes. A column step is the same, with columns in place of rows.
//
// The potential for the given side is the step's result before damping and over-relaxation, and may be stored in
// scratch. The potential for the other side is the step's input.
func (e tapeEntry) softmaxPotentials(side vec.Side, scratch []float64) vec.Pair {
	if side == rows {
		return vec.Pair{e.nextRows().plainPotential(scratch), e.cols().potential}
	}
	return vec.Pair{e.rows().potential, e.cols().plainPotential(scratch)}
}

// recordedHalf holds the result of one Sinkhorn half step, reduced to the vectors that reverse mode needs.
type recordedHalf struct {
	potential []float64 // potential holds the step's new potential f.
	// logExcess is the change that damping and over-relaxation made to the potential: f minus the result of a plain
	// half step. It is nil if the loop uses neither.
	logExcess []float64
}

// copyFrom records the result of a half step.
func (r recordedHalf) copyFrom(step *HalfStep) {
	copy(r.potential, step.Potential)
	copy(r.logExcess, step.LogExcess)
}

func (r recordedHalf) toHalf() Half {
	return Half{Potential: slices.Clone(r.potential), LogExcess: slices.Clone(r.logExcess)}
}

// plainPotential returns ξ, the potential before damping and over-relaxation. It may write the result to scratch.
func (r recordedHalf) plainPotential(scratch []float64) []float64 {
	if r.logExcess == nil {
		return r.potential
	}
	return floats.SubTo(scratch, r.potential, r.logExcess)
}
