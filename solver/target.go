package solver

import (
	"math"

	"sinkscope/solver/internal/kernel"
)

// nearLimit is how far, in logs, the limit's potentials may lie from the absorbed
// ones if its plan is to be a scaling of the same kernel. Entries flushed from
// the kernel then hold less than exp(Flush + 2·nearLimit) of its mass.
const nearLimit = 230

// target is a limit in the form that an iterator's pass measures against.
type target struct {
	limit       *State
	scaling     kernel.Scaling // on the iterator's kernel, which costs no memory traffic
	plan, dplan *kernel.Matrix // entry by entry, made only if the iterate is far away
}

// Track makes each Sample, the current one included, hold the errors against l,
// which must be the limit of the same Solver. It does not change the iterates.
func (it *Iterator) Track(l *Limit) {
	it.target, it.pass.Limit, it.pass.Plan, it.pass.DPlan = nil, nil, nil, nil
	if l == nil {
		return
	}
	n, m := it.kernel.n, it.kernel.m
	it.target = &target{limit: l.State, scaling: kernel.Scaling{U: make([]float64, n), V: make([]float64, m)}}
	if it.kernel.tangent != nil {
		it.target.scaling.DU, it.target.scaling.DV = make([]float64, n), make([]float64, m)
	}
	it.aim()
	it.runPass()
}

// aim restates the target after the kernel has changed.
func (it *Iterator) aim() {
	t, pass := it.target, &it.pass
	if t == nil {
		return
	}
	if t.rescale(it.kernel) {
		pass.Limit, pass.Plan, pass.DPlan = &t.scaling, nil, nil
		return
	}
	if t.plan == nil {
		t.writeOut(it.kernel.team)
	}
	pass.Limit, pass.Plan, pass.DPlan = nil, t.plan, t.dplan
}

// rescale writes the limit as a scaling of k, and reports whether that is possible.
func (t *target) rescale(k *absorbed) bool {
	l := t.limit
	low, high := math.Inf(1), math.Inf(-1)
	for i, f := range l.f {
		if k.a[i] > 0 {
			low, high = min(low, f-k.alpha[i]), max(high, f-k.alpha[i])
		}
	}
	centre := (low + high) / 2
	side := func(scaling, velocity, from, fromVelocity, potential, fromBase, base []float64, centre float64) bool {
		for i := range scaling {
			atRest := from[i] == 0 && (velocity == nil || fromVelocity[i] == 0)
			var factor float64
			if !atRest {
				if !(math.Abs(potential[i]-base[i]-centre) <= nearLimit) {
					return false
				}
				factor = math.Exp(fromBase[i] - base[i] - centre)
			}
			scaling[i] = factor * from[i]
			if velocity != nil {
				velocity[i] = factor * fromVelocity[i]
			}
		}
		return true
	}
	return !l.masked &&
		side(t.scaling.U, t.scaling.DU, l.scaling.U, l.scaling.DU, l.f, l.alpha, k.alpha, centre) &&
		side(t.scaling.V, t.scaling.DV, l.scaling.V, l.scaling.DV, l.g, l.beta, k.beta, -centre)
}

func (t *target) writeOut(team *kernel.Team) {
	l := t.limit
	t.plan = kernel.NewMatrix(l.n, l.m)
	if l.tangent != nil {
		t.dplan = kernel.NewMatrix(l.n, l.m)
	}
	team.Each(func(_, lo, hi int) {
		buffers := newRowBuffers(l.m)
		for i := lo; i < hi; i++ {
			var dplan []float64
			if t.dplan != nil {
				dplan = t.dplan.Row(i)
			}
			l.row(t.plan.Row(i), dplan, buffers, i)
		}
	})
}
