package geometry

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// adaptive is a Kernel that takes the quickest layout each time that it is built.
type adaptive struct {
	built
	velocity *Velocity
	at       vec.Pair

	// Each is made when first needed. The one not in use is let go if it is large.
	dense    *dense
	sparse   *sparse
	unstored bool // a dense one would not fit
}

func (a *adaptive) Absorbed() vec.Pair { return a.at }

func (a *adaptive) Expect(l Logits) {
	if !l.maybeSparse() && a.useDense(l.Cost) {
		a.dense.Expect(l)
	}
}

func (a *adaptive) Absorb(l Logits, at vec.Pair) {
	memory.Tidy()
	copy(a.at[vec.Rows], at[vec.Rows])
	copy(a.at[vec.Cols], at[vec.Cols])
	if layout := l.layout(a.at); layout == Whole && a.useDense(l.Cost) {
		a.dense.Absorb(l, a.at)
	} else {
		a.useSparse(l).build(layout)
	}
}

func (a *adaptive) Fit(l Logits, side vec.Side, logWeights []float64) {
	if !l.maybeSparse() && a.useDense(l.Cost) {
		a.dense.Fit(l, side, logWeights)
		return
	}
	var q vec.Pair
	q[side.Other()] = floats.AddTo(make([]float64, len(logWeights)), a.at[side.Other()], logWeights)
	for i, largest := range a.searcher(l).maxima(q)[side] {
		a.at[side][i] = normaliser(largest)
	}
	a.Absorb(l, a.at)
}

// keptBytes is the most memory that a layout keeps while the other is in use.
const keptBytes = 100e6

// useDense reports whether the whole kernel is worth its memory, and if so turns to it.
func (a *adaptive) useDense(c *Cost) bool {
	bytes := kernel.Bytes(c.N, c.M)
	if a.velocity != nil {
		bytes *= 2
	}
	if a.unstored || !c.shouldStore(bytes) {
		return false
	}
	if a.built = nil; a.sparse != nil && 8*float64(a.sparse.entries) > keptBytes {
		a.sparse = nil
	}
	if a.dense == nil {
		var err error
		if a.dense, err = newDense(c, a.velocity, a.at); err != nil {
			a.unstored = true
			return false
		}
	}
	a.built = a.dense
	return true
}

func (a *adaptive) searcher(l Logits) *searcher {
	if a.sparse == nil {
		a.sparse = newSparse(l.Cost, a.velocity, a.at)
	}
	a.sparse.aim(l)
	return &a.sparse.searcher
}

func (a *adaptive) useSparse(l Logits) *sparse {
	a.searcher(l)
	if a.built = a.sparse; kernel.Bytes(l.Cost.N, l.Cost.M) > keptBytes {
		a.dense = nil
	}
	return a.sparse
}
