package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// nearLimit is how far, in logs, the limit's potentials may lie from the absorbed
// ones if its plan is to be a scaling of the same kernel. Entries flushed from
// the kernel then hold less than exp(Flush + 2·nearLimit) of its mass.
const nearLimit = 230

// reference is a limit in the form that an iterator's pass measures against.
type reference struct {
	limit       *State
	scaling     kernel.Scaling // on the iterator's kernel, which costs no memory traffic
	plan, dplan *kernel.Matrix // entry by entry, made only if the iterate is far away
	noRoom      bool           // for those two
}

// Track has the errors measured against a limit of the same problem, or against none if it is nil.
func (it *Iterator) Track(limit *State) {
	it.reference, it.pass.Limit, it.pass.Plan, it.pass.DPlan = nil, nil, nil, nil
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
	if it.pass.Limit == nil && it.pass.Plan == nil {
		d := it.State().DistanceTo(it.reference.limit)
		return d.Plan, d.Derivative, true
	}
	plan, derivative = it.Problem.norms(it.pass.PlanSq, it.pass.DerivativeSq)
	return plan, derivative, true
}

// Distance holds the Frobenius distances between two states, and the norm of the second's plan.
type Distance struct{ Plan, Derivative, PlanNorm float64 }

// DistanceTo forms every entry of both states again, which needs no kernel.
func (st *State) DistanceTo(to *State) Distance {
	team := kernel.NewTeam(st.Problem.Dims())
	parts := make([][3]float64, team.Chunks())
	team.Each(func(chunk, lo, hi int) {
		own, other := st.Reader(), to.Reader()
		for i := lo; i < hi; i++ {
			plan, dplan := own(i)
			limit, dlimit := other(i)
			kernel.Axpy(plan, -1, limit)
			kernel.Axpy(dplan, -1, dlimit)
			for which, row := range [][]float64{plan, dplan, limit} {
				parts[chunk][which] += kernel.Dot(row, row)
			}
		}
	})
	total := make([]float64, 3)
	for _, part := range parts {
		floats.Add(total, part[:])
	}
	plan, derivative := st.Problem.norms(total[0], total[1])
	return Distance{plan, derivative, to.Problem.Mass * math.Sqrt(total[2])}
}

// restateReference follows a change of kernel.
func (it *Iterator) restateReference() {
	r, pass := it.reference, &it.pass
	if r == nil {
		return
	}
	if r.rescale(it.Kernel.Absorbed()) {
		pass.Limit, pass.Plan, pass.DPlan = &r.scaling, nil, nil
		return
	}
	if r.plan == nil && !r.noRoom {
		r.plan, r.dplan = r.limit.entries()
		r.noRoom = r.plan == nil
	}
	pass.Limit, pass.Plan, pass.DPlan = nil, r.plan, r.dplan
}

// rescale writes the limit as a scaling of the kernel at the given potentials, and reports whether that is possible.
func (r *reference) rescale(at vec.Pair) bool {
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
	return l.Problem.Logits.Within == nil && restate(rows, r.scaling.U, r.scaling.DU, centre) && restate(cols, r.scaling.V, r.scaling.DV, -centre)
}

// entries returns P and Ṗ whole, or nils if they do not fit.
func (st *State) entries() (plan, dplan *kernel.Matrix) {
	n, m := st.Problem.Dims()
	plan, err := memory.Matrix(n, m)
	if err == nil && st.Problem.Tangent != nil {
		dplan, err = memory.Matrix(n, m)
	}
	if err != nil {
		return nil, nil
	}
	kernel.NewTeam(n, m).Each(func(_, lo, hi int) {
		span := st.Problem.Logits.NewSpan()
		for i := lo; i < hi; i++ {
			var drow []float64
			if dplan != nil {
				drow = dplan.Row(i)
			}
			st.Row(plan.Row(i), drow, span, i)
		}
	})
	return plan, dplan
}
