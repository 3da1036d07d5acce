package loop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// maxFlowDrift is how far the column potential may move from the potential absorbed in the kernel. Beyond this
// distance, Flow.At rebuilds the kernel.
const maxFlowDrift = 100

// Flow treats the Sinkhorn iteration as a vector field on the column potential, so that an ODE solver can skip many
// iterations. Let G be one iteration, and let y be a fixed column potential, called the base point. The vector
// field is
//
//	z ↦ G(y + z) − (y + z).
//
// The first m entries of z are changes in the potentials of the m columns. If the problem has a tangent, m more
// entries follow. They are changes in b ∘ ẏ, the column weights times the potential's tangent.
type Flow struct {
	it   *Iterator
	base Half // base holds the columns' potential and its tangent at the base point.
	// gauge is the constant that is added to the rows' potential and subtracted from the columns' potential, at the
	// base point.
	gauge  float64
	shares []float64 // shares holds each column's fraction of the plan's mass.
}

// Flow returns the Sinkhorn iteration as a vector field for an ODE solver, with the current iterate as the origin.
// The loop's settings must be those of plain Sinkhorn. Evaluating the vector field overwrites the iterator's
// potentials.
func (it *Iterator) Flow() Flow {
	state := it.State()
	return Flow{it: it, base: state.Halves[cols], gauge: it.gauge, shares: state.Shares(cols)}
}

// Size returns the length of the vectors that Flow.At reads and writes. Each column has one entry for its
// potential. If there is a tangent, each column has a second entry for that.
func (f Flow) Size() int { return len(f.base.Potential) + len(f.base.WeightedTangent) }

// At sets dst to the change that one Sinkhorn iteration makes to the column potential and its tangent. The
// iteration starts from the saved column state f.base, plus the displacement z. At makes one pass over the kernel,
// and does not measure the distance to the limit.
func (f Flow) At(dst, z []float64) {
	it := f.it
	colHalf := it.current[cols]
	m := len(f.base.Potential)
	tracked := it.tracked
	it.Track(nil)

	accurate := f.moveColumnsTo(z)
	if accurate {
		accurate = it.stepRows()
	}
	if !accurate {
		it.refitForRows()
		it.stepRows()
	}
	it.current[rows], it.nextRows = it.nextRows, it.current[rows]

	// dst saves the columns' old potential and tangent while the column half step runs. Afterwards, dst is overwritten
	// with the new values minus the old.
	copy(dst, colHalf.Potential)
	copy(dst[m:], colHalf.WeightedTangent)
	it.updateColumns()
	beta := it.Kernel.Absorbed()[cols]
	for j, sum := range colHalf.Sums {
		// The two large terms are subtracted first, so that a small change keeps its digits.
		dst[j] = (beta[j] - dst[j]) - math.Log(sum)
	}
	floats.Add(dst[:len(colHalf.LogExcess)], colHalf.LogExcess)
	floats.SubTo(dst[m:], colHalf.WeightedTangent, dst[m:])
	it.tracked = tracked
}

// moveColumnsTo sets the iterator's column potential and its tangent to f.base + z. It reports whether the kernel
// can be kept, which requires the new potential to be near the potential absorbed in the kernel.
func (f Flow) moveColumnsTo(z []float64) (near bool) {
	it := f.it
	colHalf := it.current[cols]
	beta := it.Kernel.Absorbed()[cols]
	exactMarginal := it.Problem.Rho[cols] == 0
	floats.AddTo(colHalf.WeightedTangent, f.base.WeightedTangent, z[len(f.base.Potential):])
	near = true
	for j, g := range f.base.Potential {
		colHalf.Potential[j] = g + z[j] + (it.gauge - f.gauge)
		drift := colHalf.Potential[j] - beta[j]
		if drift > maxFlowDrift || (exactMarginal && drift < -maxFlowDrift) {
			near = false
		}
	}
	colHalf.potentialStale = false
	colHalf.rescale(beta)
	return near
}

// FinishAt makes the iterator ready to resume after an ODE solver has skipped ahead to iteration k. It sets the
// iteration count to k, and keeps the potentials from the last call to Flow.At.
func (f Flow) FinishAt(k int) {
	it := f.it
	it.K = k
	it.snapshot = nil
	it.refreshTrackedLimit()
	it.recentre()
	it.finishRound()
}

// Norms measures z, which holds a change in the column potential y and in its tangent ẏ. norms[0] is the root mean
// square of the change in y, and norms[1] is the same for ẏ. Both are weighted by the columns' masses. `largest` is
// the largest change in y at any column of significant mass.
//
// Constant shifts are ignored: the mean of z over each connected component of the plan is subtracted first. Such a
// shift does not change a balanced plan. In an unbalanced problem, the shift decays at a known rate.
func (f Flow) Norms(z []float64) (norms [2]float64, largest float64) {
	const potentialPart, tangentPart = 0, 1
	p := f.it.Problem
	m := len(f.base.Potential)
	for part := range len(z) / m {
		values := slices.Clone(z[part*m:][:m])
		if part == tangentPart {
			vec.Divide(values, p.Weights[cols])
		}
		p.Blocks.Centre(cols, values, f.shares)
		for j, share := range f.shares {
			norms[part] += share * values[j] * values[j]
			if part == potentialPart && share > vec.Roundoff {
				largest = max(largest, math.Abs(values[j]))
			}
		}
		norms[part] = math.Sqrt(norms[part])
	}
	return norms, largest
}
