package loop

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

const floatBytes = 8

// tapeStore holds the entries of a tape, packed into blocks of plain numbers. A small problem may run for 100,000
// rounds, and a separate allocation for each vector would then cost more than the steps themselves.
type tapeStore struct {
	n, m int
	// adjusted is true if the loop is damped or over-relaxed. Each stored potential is then followed by a second
	// vector, which holds the change that those adjustments made to it.
	adjusted bool

	entriesPerBlock int
	blocks          [][]float64
}

// newTapeStore returns empty storage for recording an iterator's potentials for reverse mode. The second argument
// is the expected number of iterations.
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

// tapeEntry holds the potentials x_j, y_j and x_{j+1} of one round j of the iteration, and then their gauge. The
// gauge is the constant added to x and taken from y.
type tapeEntry struct {
	store  *tapeStore
	values []float64
}

// rows returns the recorded row potential from before this iteration's column update.
func (e tapeEntry) rows() recordedHalf { return e.half(0, e.store.n) }

// cols returns the column potential recorded for this iteration.
func (e tapeEntry) cols() recordedHalf { return e.half(e.store.floatsPerHalf(e.store.n), e.store.m) }

// nextRows returns the recorded row potential from after this iteration's column update.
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

// copyFrom saves the iterator's row, column and next row potentials in this tape entry, with their constant shift
// it.gauge. The iterator's potentials must be up to date.
func (e tapeEntry) copyFrom(it *Iterator) {
	e.rows().copyFrom(it.current[rows])
	e.cols().copyFrom(it.current[cols])
	e.nextRows().copyFrom(it.nextRows)
	e.values[len(e.values)-1] = it.gauge
}

// softmaxPotentials returns the two potentials needed to backpropagate through the recorded half step on the given
// side. With these potentials, each row (or column) of the plan is proportional to the softmax inside that step.
//
// For the given side, the result is the potential before damping and over-relaxation, which may be stored in
// scratch. For the other side, it is the potential that the step read.
func (e tapeEntry) softmaxPotentials(side vec.Side, scratch []float64) vec.Pair {
	if side == rows {
		return vec.Pair{e.nextRows().plainPotential(scratch), e.cols().potential}
	}
	return vec.Pair{e.rows().potential, e.cols().plainPotential(scratch)}
}

// recordedHalf holds the result of one Sinkhorn half step, reduced to the vectors that reverse mode needs.
type recordedHalf struct {
	potential []float64 // potential holds the step's new potential f.
	// logExcess is f minus the potential before damping and over-relaxation. It is nil unless the loop is damped or
	// over-relaxed.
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
