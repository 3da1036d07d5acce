package loop

import (
	"math"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// maxLimitDrift is how far the limit's potentials may be from the potentials absorbed in the kernel. Within this
// distance, the limit plan is written as a row and column scaling of the kernel. The entries that the kernel
// flushes to zero then hold less than exp(kernel.Flush + 2·maxLimitDrift) of the limit's mass.
const maxLimitDrift = 230

// trackedLimit is the limit against which an iterator measures its errors.
//
// Where possible, the limit plan is written as another scaling of the iterator's kernel, so that measuring the
// errors needs no extra memory traffic. If the iterate is too far from the limit for such a scaling, the two plans
// are compared entry by entry.
type trackedLimit struct {
	limit *State
	// scaling holds the row and column factors that turn the iterator's kernel into the limit plan.
	scaling kernel.Scaling

	// significant is the sparsity pattern of the limit's entries that are not negligible. It is nil until a sparse
	// kernel needs it.
	significant geometry.Outline
	// outsideKernel sums the squares of the limit's entries that a sparse kernel leaves out.
	outsideKernel sumsOfSquares
}

// Track makes the iterator measure its errors against a limit of the same problem. A nil limit turns measuring off.
func (it *Iterator) Track(limit *State) {
	it.tracked = nil
	it.pass.Limit = nil
	it.pass.ByEntries = false
	if limit == nil {
		return
	}
	// The clones only provide vectors of the right lengths. refreshTrackedLimit overwrites their values.
	rowHalf := it.current[rows].clone()
	colHalf := it.current[cols].clone()
	it.tracked = &trackedLimit{
		limit: limit,
		scaling: kernel.Scaling{
			U: rowHalf.Scaling, DU: rowHalf.ScalingTangent,
			V: colHalf.Scaling, DV: colHalf.ScalingTangent,
		},
	}
	it.refreshTrackedLimit()
	it.stepRows()
}

// Errors returns the errors of the current plan and of its derivative, ‖P_K − P*‖ and ‖Ṗ_K − Ṗ*‖, where P* is the
// limit that was given to Track. If no limit is being tracked, the last result is false.
func (it *Iterator) Errors() (plan, derivative float64, tracked bool) {
	if it.tracked == nil {
		return 0, 0, false
	}
	measuredInPass := it.pass.Limit != nil || it.pass.ByEntries
	if !measuredInPass {
		// The errors were not measured during the pass over the kernel, because the limit's entries did not fit in
		// memory. So the entries are recomputed here.
		distance := it.State().DistanceTo(it.tracked.limit)
		return distance.Plan, distance.Derivative, true
	}
	outside := it.tracked.outsideKernel
	plan, derivative = it.Problem.norms(it.pass.PlanSq+outside.plan, it.pass.DerivativeSq+outside.derivative)
	return plan, derivative, true
}

// refreshTrackedLimit expresses the limit plan in terms of the current kernel, so that errors can be measured
// against that plan. Call this method whenever the kernel is rebuilt.
func (it *Iterator) refreshTrackedLimit() {
	t := it.tracked
	if t == nil {
		return
	}
	absorbed := it.Kernel.Absorbed()
	isScaling := t.writeAsScaling(absorbed)
	if isScaling {
		it.pass.Limit = &t.scaling
		it.pass.ByEntries = false
	} else {
		it.pass.Limit = nil
		it.pass.ByEntries = it.Kernel.Compare(t.limit, it.Problem.Tangent != nil)
	}

	t.outsideKernel = sumsOfSquares{}
	kernelMayMissEntries := it.Kernel.Drops() && (!isScaling || t.limit.drift(absorbed) > it.Kernel.Reach())
	if kernelMayMissEntries {
		if t.significant == nil {
			t.significant = t.limit.significantEntries()
		}
		t.outsideKernel = t.limit.squaresOutside(it.Kernel, t.significant)
	}
}

// writeAsScaling expresses the limit plan as a scaling of the kernel whose absorbed potentials are given. It stores
// the row and column factors in t.scaling. It returns false if the limit's potentials are too far from the absorbed
// ones, or if the limit forbids pairs that the kernel allows.
func (t *trackedLimit) writeAsScaling(absorbed vec.Pair) bool {
	p := t.limit.Problem
	if p.Logits.Within != nil {
		return false
	}
	// Moving a constant from the row potentials to the column potentials leaves the plan unchanged. Choose that
	// constant, shift, to centre the range of f − absorbed[rows] on zero, where f is the limit's row potential.
	low, high := math.Inf(1), math.Inf(-1)
	for i, f := range t.limit.Halves[rows].Potential {
		if p.Weights[rows][i] > 0 {
			low = min(low, f-absorbed[rows][i])
			high = max(high, f-absorbed[rows][i])
		}
	}
	shift := (low + high) / 2
	return t.rescaleSide(rows, t.scaling.U, t.scaling.DU, absorbed[rows], shift) &&
		t.rescaleSide(cols, t.scaling.V, t.scaling.DV, absorbed[cols], -shift)
}

// rescaleSide computes one side's factors (for the rows or the columns) that turn a kernel into the limit plan. It
// stores the factors in `scaling`, and their derivatives in `tangent` unless that is nil.
//
// The kernel has absorbed the potential `absorbed` + `shift` on that side. rescaleSide reports false if this
// differs from the limit's potential by more than maxLimitDrift.
func (t *trackedLimit) rescaleSide(side vec.Side, scaling, tangent, absorbed []float64, shift float64) bool {
	half := t.limit.Halves[side]
	for i := range scaling {
		var factor float64
		contributes := half.Scaling[i] != 0 || (tangent != nil && half.ScalingTangent[i] != 0)
		if contributes {
			near := math.Abs(half.Potential[i]-absorbed[i]-shift) <= maxLimitDrift
			if !near {
				return false
			}
			factor = math.Exp(t.limit.Absorbed[side][i] - absorbed[i] - shift)
		}
		scaling[i] = factor * half.Scaling[i]
		if tangent != nil {
			tangent[i] = factor * half.ScalingTangent[i]
		}
	}
	return true
}
