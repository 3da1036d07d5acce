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
// iterate with a checkpoint.
//
// But a stalled run may never repeat, because the two potentials can drift in opposite directions without changing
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

// update advances the stall detector by one iteration, and returns the updated detector. `last` is the iterate that
// the detector saw most recently, and `now` is the next iterate.
func (s stallDetector) update(last, now *State) stallDetector {
	if s.stalled {
		return s
	}
	d := now.data
	awaitsRelaxation := d.Omega != 1 && now.K <= d.Problem.Loop.PlainIters()+1
	switch {
	case now.K < 2 || awaitsRelaxation:
		// The first steps use a different update from the rest of the run, for example before over-relaxation starts. An
		// iterate that repeats during those steps would not prove that the run is stuck in a cycle.
		return stallDetector{checkpoint: now.variables, checkpointK: now.K}
	case now.equal(last.variables) || now.equal(s.checkpoint):
		s.stalled = true
	case now.K > s.checkpointK+s.checkpointK/2:
		return stallDetector{checkpoint: now.variables, checkpointK: now.K, stalled: s.onlyRoundingMoves(last, now)}
	}
	return s
}

// equal reports whether v and w are the same iterate, in both values and tangents. If the loop normalises its
// matrix in place, only the matrices are compared, because they alone determine the next steps.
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
// current iterate. `now` is the current iterate, and `last` is the preceding iterate.
func (s stallDetector) onlyRoundingMoves(last, now *State) bool {
	// The relative spacing of numbers is above this value in the 16-bit dtypes, and below it in float32.
	const coarseSpacing = 1e-4
	spacing := now.data.format().Spacing
	minWindow := 16.0
	if spacing > coarseSpacing {
		// In a 16-bit dtype, even real progress may change only the last bits of a potential, so the run is watched for
		// more iterations.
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

// movedOnlyLastBits reports whether the latest step changed every potential by at most a few ulps (units in the
// last place). `last` is the preceding iterate, and `spacing` is the relative spacing of the dtype's numbers.
func (st *State) movedOnlyLastBits(last *State, spacing float64) bool {
	const maxUnits = 8
	now, before := st.logPotentials(), last.logPotentials()
	largestMove := 0.0
	// size is the scale of the rounding errors. In the log domain, size grows with the largest potential. In the exp
	// domain, size stays 1, because the rounding error in log(scaling) does not depend on the scaling's value.
	size := 1.0
	if st.data.inPlace() && !st.data.expDomain {
		// A loop that normalises in place stores the logarithm of the plan instead of potentials. The sum below roughly
		// bounds the magnitude of that logarithm at the entries that carry mass.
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

// oscillationDecay returns the fraction by which each step shrinks the oscillation that over-relaxation causes. The
// result is 2 − ω if ω > 1, and 1 otherwise.
func (s Setting) oscillationDecay() float64 { return min(1, 2-s.Omega) }
