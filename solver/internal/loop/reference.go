package loop

import (
	"math"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// nearLimit is how far, in logs, the limit's potentials may lie from the absorbed
// ones if its plan is to be a scaling of the same kernel. Entries flushed from
// the kernel then hold less than exp(Flush + 2·nearLimit) of its mass.
const nearLimit = 230

// reference is a limit in the form that an iterator's pass measures against: a scaling of
// the iterator's kernel, which costs no memory traffic, or entry by entry if the iterate is far away.
type reference struct {
	limit   *State
	scaling kernel.Scaling
	outline geometry.Outline // the limit's own, made if a sparse kernel needs it
	lacked  squares          // of the limit's entries that the kernel leaves out
}

// Track has the errors measured against a limit of the same problem, or against none if it is nil.
func (it *Iterator) Track(limit *State) {
	it.reference, it.pass.Limit, it.pass.ByEntries = nil, nil, false
	if limit == nil {
		return
	}
	u, v := it.now[rows].clone(), it.now[cols].clone() // for their shapes
	it.reference = &reference{limit: limit, scaling: kernel.Scaling{U: u.Scaling, V: v.Scaling, DU: u.Velocity, DV: v.Velocity}}
	it.restateReference()
	it.stepRows()
}

// Errors returns ‖P_K − P*‖ and ‖Ṗ_K − Ṗ*‖, if a limit is tracked.
func (it *Iterator) Errors() (plan, derivative float64, tracked bool) {
	if it.reference == nil {
		return 0, 0, false
	}
	if it.pass.Limit == nil && !it.pass.ByEntries {
		d := it.State().DistanceTo(it.reference.limit)
		return d.Plan, d.Derivative, true
	}
	plan, derivative = it.Problem.norms(it.pass.PlanSq+it.reference.lacked.plan, it.pass.DerivativeSq+it.reference.lacked.derivative)
	return plan, derivative, true
}

// restateReference follows a change of kernel.
func (it *Iterator) restateReference() {
	r, pass := it.reference, &it.pass
	if r == nil {
		return
	}
	span, scales := r.rescale(it.Kernel.Absorbed())
	if pass.Limit, pass.ByEntries, r.lacked = nil, false, (squares{}); scales {
		pass.Limit = &r.scaling
	} else {
		pass.ByEntries = it.Kernel.Compare(r.limit, it.Problem.Tangent != nil)
	}
	if it.Kernel.Drops() && (!scales || span > it.Kernel.Reach()) {
		if r.outline == nil {
			r.outline = r.limit.outline()
		}
		r.lacked = r.limit.lackedBy(it.Kernel, r.outline)
	}
}

// rescale writes the limit as a scaling of the kernel at the given potentials, and reports whether
// that is possible. If so, span is by how much its gains differ, in logs, over both sides together.
func (r *reference) rescale(at vec.Pair) (span float64, possible bool) {
	l := r.limit
	low, high := math.Inf(1), math.Inf(-1)
	for i, f := range l.Halves[rows].Potential {
		if l.Problem.Weights[rows][i] > 0 {
			low, high = min(low, f-at[rows][i]), max(high, f-at[rows][i])
		}
	}
	restate := func(side vec.Side, scaling, velocity []float64, centre float64) bool {
		from := l.Halves[side]
		for i := range scaling {
			var factor float64
			if from.Scaling[i] != 0 || velocity != nil && from.Velocity[i] != 0 {
				if !(math.Abs(from.Potential[i]-at[side][i]-centre) <= nearLimit) {
					return false
				}
				factor = math.Exp(l.Absorbed[side][i] - at[side][i] - centre)
			}
			if scaling[i] = factor * from.Scaling[i]; velocity != nil {
				velocity[i] = factor * from.Velocity[i]
			}
		}
		return true
	}
	centre := (low + high) / 2
	return l.drift(at), l.Problem.Logits.Within == nil && restate(rows, r.scaling.U, r.scaling.DU, centre) && restate(cols, r.scaling.V, r.scaling.DV, -centre)
}
