package geometry

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// maxIdleBytes limits the memory of an idle kernel. An adaptive kernel switches between a dense and a sparse
// kernel, and frees the idle kernel if it is larger than this.
const maxIdleBytes = 100e6

// adaptive is a Kernel that chooses between dense and sparse storage, whichever is quicker, each time that its
// entries are rebuilt.
type adaptive struct {
	builtKernel           // the kernel in use: either a.dense or a.sparse
	velocity    *Velocity // gives the kernel's derivative; nil if no derivative is needed
	absorbed    vec.Pair  // the potentials α and β absorbed into the kernel; both storage layouts share them

	dense         *dense  // made when first needed
	sparse        *sparse // made when first needed
	denseTooLarge bool    // true once a dense kernel has failed to fit in memory
}

func (a *adaptive) Absorbed() vec.Pair { return a.absorbed }

func (a *adaptive) Expect(l Logits) {
	if !l.maybeSparse() && a.switchToDense(l.Cost) {
		a.dense.Expect(l)
	}
}

func (a *adaptive) Absorb(l Logits, potentials vec.Pair) {
	memory.CollectIfGrown()
	copy(a.absorbed[vec.Rows], potentials[vec.Rows])
	copy(a.absorbed[vec.Cols], potentials[vec.Cols])
	layout := l.quickestLayout(a.absorbed)
	if layout == Whole && a.switchToDense(l.Cost) {
		a.dense.Absorb(l, a.absorbed)
		return
	}
	a.switchToSparse(l)
	a.sparse.build(layout)
}

func (a *adaptive) Fit(l Logits, side vec.Side, logWeights []float64) {
	if !l.maybeSparse() && a.switchToDense(l.Cost) {
		a.dense.Fit(l, side, logWeights)
		return
	}
	other := side.Other()
	var bias vec.Pair
	bias[other] = floats.AddTo(make([]float64, len(logWeights)), a.absorbed[other], logWeights)
	a.prepareSparse(l)
	for i, largest := range a.sparse.maxima(bias)[side] {
		a.absorbed[side][i] = normaliser(largest)
	}
	a.Absorb(l, a.absorbed)
}

// switchToDense selects the dense kernel for use, and reports whether it succeeded. It fails if the dense kernel is
// not worth storing, or does not fit in memory.
func (a *adaptive) switchToDense(c *Cost) bool {
	bytes := kernel.Bytes(c.N, c.M)
	if a.velocity != nil {
		bytes *= 2
	}
	if a.denseTooLarge || !c.shouldStore(bytes) {
		return false
	}
	// Free a large sparse kernel first, to make room for the dense kernel.
	a.builtKernel = nil
	if a.sparse != nil && memory.FloatBytes*float64(a.sparse.entryCount) > maxIdleBytes {
		a.sparse = nil
	}
	if a.dense == nil {
		d, err := newDense(c, a.velocity, a.absorbed)
		if err != nil {
			a.denseTooLarge = true
			return false
		}
		a.dense = d
	}
	a.builtKernel = a.dense
	return true
}

// switchToSparse selects the sparse kernel for use. It frees the dense kernel if the dense kernel is larger than
// maxIdleBytes.
func (a *adaptive) switchToSparse(l Logits) {
	a.prepareSparse(l)
	a.builtKernel = a.sparse
	if kernel.Bytes(l.Cost.N, l.Cost.M) > maxIdleBytes {
		a.dense = nil
	}
}

// prepareSparse creates the sparse kernel if there is none, and sets the logits from which that kernel will select
// its entries.
func (a *adaptive) prepareSparse(l Logits) {
	if a.sparse == nil {
		a.sparse = newSparse(l.Cost, a.velocity, a.absorbed)
	}
	a.sparse.setLogits(l)
}
