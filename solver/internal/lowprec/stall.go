package lowprec

import (
	"math"
	"slices"

	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// stallDetector notices when rounding in the dtype has stopped a run from improving. It reads only the iterates, so
// its answer does not depend on whether the limit is known.
//
// A run has stalled if it repeats an earlier state. Brent's cycle detection finds such a repeat by comparing each
// iterate with a checkpoint. But a run may never repeat, because a constant can drift from y to x without changing
// the plan. So a run has also stalled if two things hold. First, its potentials move only in their last bits.
// Second, since the checkpoint, its plan and derivative have moved no further than rounding errors can explain.
type stallDetector struct {
	// checkpoint is an earlier iterate. It is replaced whenever the iteration count has grown by half.
	checkpoint  variables
	checkpointK int
	stalled     bool
}

// Stalled reports whether the iterates stopped improving at this iterate or earlier.
func (st *State) Stalled() bool { return st.stall.stalled }

// update advances the detector by one iteration, and returns the new detector. The argument now is the new iterate.
// The argument last is the preceding iterate, to which the receiver s belongs.
func (s stallDetector) update(last, now *State) stallDetector {
	if s.stalled {
		return s
	}
	d := now.data
	awaitsRelaxation := d.Omega != 1 && now.K <= d.Problem.Loop.PlainIters()+1
	switch {
	case now.K < 2 || awaitsRelaxation:
		// The early steps differ from the later steps, so a repeat here would not prove a cycle.
		return stallDetector{checkpoint: now.variables, checkpointK: now.K}
	case now.equal(last.variables) || now.equal(s.checkpoint):
		s.stalled = true
	case now.K > s.checkpointK+s.checkpointK/2:
		return stallDetector{checkpoint: now.variables, checkpointK: now.K, stalled: s.onlyRoundingMoves(last, now)}
	}
	return s
}

// equal reports whether the loop would take the same steps from v as from w.
func (v variables) equal(w variables) bool {
	same := func(x, y *tensor.Tensor) bool {
		return slices.Equal(x.Value, y.Value) && slices.Equal(x.Tangent, y.Tangent)
	}
	if v.matrix != nil {
		return same(v.matrix, w.matrix)
	}
	return slices.EqualFunc(v.potentials[:], w.potentials[:], same)
}

// onlyRoundingMoves reports whether rounding errors can explain all the movement between the checkpoint and the
// current iterate. The argument now is the current iterate, and the argument last is the iterate before it.
func (s stallDetector) onlyRoundingMoves(last, now *State) bool {
	// The relative spacing of numbers is above this value in the 16-bit dtypes, and below it in float32.
	const coarseSpacing = 1e-4
	spacing := now.data.format().Spacing
	minWindow := 16.0
	if spacing > coarseSpacing {
		// In 16 bits, a potential that is making slow but real progress also changes only in its last bits.
		minWindow = 128
	}
	window := float64(now.K - s.checkpointK)
	// An over-relaxed loop oscillates, and the oscillation looks like rounding error. So more iterations must pass, to
	// let the oscillation die down.
	if window*now.data.oscillationDecay() < minWindow || !now.movedOnlyLastBits(last, spacing) {
		return false
	}
	checkpoint := &State{data: now.data, variables: s.checkpoint}
	inOneStep := now.MeasurePlan(last.Reader)
	inWindow := now.MeasurePlan(checkpoint.Reader)
	for which, distance := range inWindow.Distances {
		// Rounding errors add up like a random walk, in proportion to the square root of the number of steps. Real
		// progress adds up in proportion to the number of steps.
		randomWalk := math.Sqrt(window) * inOneStep.Distances[which]
		if !(distance <= max(randomWalk, 2*spacing*inWindow.Norms[which])) {
			return false
		}
	}
	return true
}

// movedOnlyLastBits reports whether every potential changed by at most a few units in the last place in the latest
// step. The argument last is the preceding iterate, and spacing is the relative spacing of the dtype's numbers.
func (st *State) movedOnlyLastBits(last *State, spacing float64) bool {
	const maxUnits = 8
	now, before := st.logPotentials(), last.logPotentials()
	largestMove := 0.0
	// The rounding error of a stored potential grows with its size. In the exp domain, the logarithm of a stored
	// scaling has the same error at any size.
	size := 1.0
	if st.data.inPlace() && !st.data.expDomain {
		// A loop that normalises in place stores log P instead of potentials. The entries of log P that matter are at
		// most about this large.
		size += math.Log(float64(st.data.n)*float64(st.data.m)) + math.Abs(math.Log(st.data.Problem.TotalMass()))
	}
	for _, side := range vec.Sides {
		for i, x := range now[side] {
			if math.IsInf(x, -1) {
				continue
			}
			largestMove = max(largestMove, math.Abs(x-before[side][i]))
			if !st.data.expDomain && !st.data.inPlace() {
				size = max(size, math.Abs(x))
			}
		}
	}
	return largestMove <= maxUnits*spacing*size/st.data.oscillationDecay()
}

// oscillationDecay returns the fraction of an oscillation that each step removes: 2 − ω if ω > 1, and otherwise 1.
func (s Setting) oscillationDecay() float64 { return min(1, 2-s.Omega) }
