package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// The residual is the difference between the plan's marginals and their targets. On a side whose marginal is
// enforced exactly, the targets are the weights. On a damped side (one with a penalty ρ), the targets are the
// marginals that a half step without over-relaxation would give.

// Residuals returns the 1-norm and the 2-norm of the error in the current iterate's marginals.
func (it *Iterator) Residuals() (l1, l2 float64) {
	if it.endsOnRows() {
		return it.ResidualsAfterRows()
	}
	return it.residualNorms(it.current[rows], it.nextRows.Sums, it.current[cols])
}

// ResidualsAfterRows returns the 1-norm and the 2-norm of the error in the marginals, just after the rows are
// updated using the current column potential. For an iterate that ends with a column update, this is half a step
// ahead of the iterate.
func (it *Iterator) ResidualsAfterRows() (l1, l2 float64) {
	sums := it.pass.S
	// In an unbalanced problem, a column's target mass depends on the logarithm of the column's sum, so even a tiny
	// sum must be accurate. Recompute the sums if the entries that a sparse kernel omits could make any sum
	// inaccurate.
	needsAccurateSums := it.Problem.Rho[cols] > 0 && it.endsOnRows()
	if needsAccurateSums && it.Kernel.Shortfall(cols, sums, it.nextRows.maxGain) > 1 {
		sums = vec.Divide(it.State().ColSums(), it.current[cols].Scaling)
	}
	return it.residualNorms(it.current[cols], sums, it.nextRows)
}

// residualNorms returns the 1-norm and the 2-norm of the error in the plan's marginals. updated is the side (rows
// or columns) that took the latest half step. stale is the other side, and staleSums holds the kernel's sums for
// the stale side.
func (it *Iterator) residualNorms(stale *HalfStep, staleSums []float64, updated *HalfStep) (l1, l2 float64) {
	var sumAbs, sumSquares float64
	add := func(residual float64) {
		sumAbs += math.Abs(residual)
		sumSquares += residual * residual
	}
	if stale.adjustment == nil {
		for i, weight := range stale.weights {
			add(stale.Scaling[i]*staleSums[i] - weight)
		}
	} else {
		it.updateAllPotentials()
		for i, sum := range staleSums {
			add(stale.residual(i, stale.Scaling[i]*sum, it.gauge))
		}
		if !it.Settings.Plain() {
			// An over-relaxed step overshoots, so the side that it updated has a residual too.
			for i, excess := range updated.LogExcess {
				add(updated.residual(i, updated.weights[i]*math.Exp(excess), it.gauge))
			}
		}
	}
	mass := it.Problem.Mass
	return capAtMaxFloat(mass * sumAbs), capAtMaxFloat(mass * math.Sqrt(sumSquares))
}

// residual returns the marginal error of row or column i in a damped or over-relaxed loop. The error is mass −
// target, where target is the mass that a half step without over-relaxation would produce.
func (h *HalfStep) residual(i int, mass, gauge float64) float64 {
	return mass - h.adjustment.TargetMass(i, h.weights[i], h.Potential[i], mass, gauge)
}

// DerivativeResidual returns the change that the next step makes to ẋ, the tangent of the row potential, relative
// to the size of ẋ.
func (it *Iterator) DerivativeResidual() float64 {
	change := 0.0
	// Start the denominator at the total weight, so that the ratio stays meaningful when ẋ is near zero. The input
	// tangent is normalised to entries of order 1, and an ẋ of all ones would have the total weight as its size.
	size := it.Problem.SmallerWeightSum()
	for i, next := range it.nextRows.ScalingTangent {
		change += math.Abs(next-it.current[rows].ScalingTangent[i]) * it.nextRows.Sums[i]
		size += math.Abs(next) * it.nextRows.Sums[i]
	}
	return change / size
}

// Residual returns the 1-norm of the difference between the plan's row sums and their targets, relative to the
// plan's mass.
func (st *State) Residual() float64 {
	p := st.Problem
	if !p.Unbalanced() {
		return floats.Distance(st.RowSums, p.Weights[rows], 1)
	}
	damping := p.Damping(rows)
	l1 := 0.0
	for i, mass := range st.RowSums {
		target := damping.TargetMass(i, p.Weights[rows][i], st.Halves[rows].Potential[i], mass, st.Gauge)
		l1 += math.Abs(mass - target)
	}
	return l1 / floats.Sum(st.RowSums)
}
