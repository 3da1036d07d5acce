package lowprec

import (
	"math"
	"slices"

	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// watch finds where a run has stalled at its format's floor. It reads the iterates alone, so the
// answer does not depend on whether, or since when, a limit is tracked.
//
// A run has stalled if it repeats an earlier state, as in Brent's search for a cycle. But the potentials
// may drift for ever by a constant, which the plan does not see. So it has also stalled if they move
// only in their last bits, and since the anchor the plan and its derivative have gone no further than noise would.
type watch struct {
	anchor  potentials // an earlier iterate, renewed each time that K has grown by half
	anchorK int
	stalled bool
}

// Stalled reports whether the iterates have stopped improving, at this one or before.
func (st *State) Stalled() bool { return st.watch.stalled }

// after returns the watch of now, which follows last.
func (w watch) after(last, now *State) watch {
	l := now.layer
	switch {
	case w.stalled:
	case now.K < 2 || l.Omega != 1 && now.K <= l.Problem.Loop.PlainIters()+1: // the steps are not all alike yet
		w.anchor, w.anchorK = now.potentials, now.K
	case now.potentials.equal(last.potentials) || now.potentials.equal(w.anchor):
		w.stalled = true
	case now.K > w.anchorK+w.anchorK/2:
		w = watch{anchor: now.potentials, anchorK: now.K, stalled: w.onlyNoise(last, now)}
	}
	return w
}

func (p potentials) equal(q potentials) bool {
	return slices.EqualFunc(p[:], q[:], func(x, y *tensor.Tensor) bool {
		return slices.Equal(x.Value, y.Value) && slices.Equal(x.Tangent, y.Tangent)
	})
}

func (w watch) onlyNoise(last, now *State) bool {
	spacing := tensor.FormatOf(now.layer.Problem.Loop.Dtype).Spacing
	// In 16 bits, the slow climb of a potential before mass arrives is also a matter of last bits, so wait longer.
	patience := 16
	if spacing > 1e-4 {
		patience = 128
	}
	window := now.K - w.anchorK
	// A relaxed loop rings, which looks like noise, and dies down only by ω − 1 a step.
	if float64(window)*now.layer.slack() < float64(patience) || !now.rests(last, spacing) {
		return false
	}
	step, far := now.Survey(last.Reader), now.Survey((&State{layer: now.layer, potentials: w.anchor}).Reader)
	for which, distance := range far.Distances {
		// Noise adds up like √window at most, and progress like the window itself.
		if !(distance <= max(math.Sqrt(float64(window))*step.Distances[which], 2*spacing*far.Norms[which])) {
			return false
		}
	}
	return true
}

// rests reports whether the last step moved each potential by a few units of rounding at most.
func (st *State) rests(last *State, spacing float64) bool {
	now, before := st.Potentials(), last.Potentials()
	size, moved := 1.0, 0.0
	for _, side := range vec.Sides {
		for i, x := range now[side] {
			if math.IsInf(x, -1) {
				continue
			}
			if moved = max(moved, math.Abs(x-before[side][i])); !st.layer.exp {
				size = max(size, math.Abs(x))
			}
		}
	}
	return moved <= 8*spacing*size/st.layer.slack()
}

// slack is 2 − ω if the loop is over-relaxed, and otherwise 1.
func (s Setting) slack() float64 { return min(1, 2-s.Omega) }
