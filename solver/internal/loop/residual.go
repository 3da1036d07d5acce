package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// A residual is how far the plan's sums are from those that an unrelaxed half step would
// give them. On an exact side those are the weights.

// Residuals returns the 1-norm and the 2-norm of the iterate's residual.
func (it *Iterator) Residuals() (l1, l2 float64) {
	if it.ahead() {
		return it.ResidualsAhead()
	}
	return it.residuals(it.now[rows], it.next.Sums, it.now[cols])
}

// ResidualsAhead is Residuals for the plan that has the rows' next step.
func (it *Iterator) ResidualsAhead() (l1, l2 float64) {
	sums := it.pass.S
	// A damped column's target moves with the logarithm of its sum, which must then be right however small.
	if it.Problem.Rho[cols] > 0 && it.ahead() && it.Kernel.Shortfall(cols, sums, it.next.mostGain) > 1 {
		sums = vec.Divide(it.State().ColSums(), it.now[cols].Scaling)
	}
	return it.residuals(it.now[cols], sums, it.next)
}

// residuals takes the side that the last step left alone with its sums T, and the side of that step.
func (it *Iterator) residuals(loose *HalfStep, sums []float64, last *HalfStep) (l1, l2 float64) {
	add := func(defect float64) { l1, l2 = l1+math.Abs(defect), l2+defect*defect }
	if loose.bend == nil {
		for i, weight := range loose.weights {
			add(loose.Scaling[i]*sums[i] - weight)
		}
	} else {
		it.settle()
		for i := range sums {
			add(loose.defect(i, loose.Scaling[i]*sums[i], it.gauge))
		}
		for i := 0; i < len(last.Miss) && it.old != nil; i++ {
			add(last.defect(i, last.weights[i]*math.Exp(last.Miss[i]), it.gauge))
		}
	}
	return finite(it.Problem.Mass * l1), finite(it.Problem.Mass * math.Sqrt(l2))
}

func (h *HalfStep) defect(i int, mass, gauge float64) float64 {
	return mass - h.bend.Target(i, h.weights[i], h.Potential[i], mass, gauge)
}

// DerivativeResidual is how far ẋ moves in the next step, relative to its size.
func (it *Iterator) DerivativeResidual() float64 {
	change, size := 0.0, it.Problem.Total() // the tangent's unit makes that the size of the input
	for i, next := range it.next.Velocity {
		change += math.Abs(next-it.now[rows].Velocity[i]) * it.next.Sums[i]
		size += math.Abs(next) * it.next.Sums[i]
	}
	return change / size
}

// Total returns the smaller sum of the weights, which is 1 if the problem is balanced.
func (p *Problem) Total() float64 {
	if !p.Unbalanced() {
		return 1
	}
	return min(floats.Sum(p.Weights[rows]), floats.Sum(p.Weights[cols]))
}

// Residual returns the 1-norm of the rows' residual, for a plan of mass 1.
func (st *State) Residual() float64 {
	p := st.Problem
	if !p.Unbalanced() {
		return floats.Distance(st.RowSums, p.Weights[rows], 1)
	}
	d, l1 := p.Damping(rows), 0.0
	for i, mass := range st.RowSums {
		l1 += math.Abs(mass - d.Target(i, p.Weights[rows][i], st.Halves[rows].Potential[i], mass, st.Gauge))
	}
	return l1 / floats.Sum(st.RowSums)
}

// Huge is the factor by which a plan or a derivative has left its natural size once the loop has blown up.
const Huge = 1e100

// BlownUp reports whether the iterate's plan has blown up, or else its tangent.
func (it *Iterator) BlownUp() (plan, derivative bool) {
	last := it.now[cols]
	if it.ahead() {
		last = it.next
	}
	if last.bend == nil {
		return false, false
	}
	size, sound := overshoot(last.Miss, last.weights)
	return !sound, !(max(size, 1)*max(vec.MaxAbs(it.now[rows].Slope), vec.MaxAbs(it.now[cols].Slope)) <= Huge*it.Problem.Total())
}

// BlownUp reports whether the plan of a damped or relaxed loop has.
func (st *State) BlownUp() bool {
	last := st.Loose().Other()
	_, sound := overshoot(st.Halves[last].Miss, st.Problem.Weights[last])
	return !sound
}

// overshoot returns the largest ratio of a sum to its weight that a step left, and whether that is within a Huge factor of 1.
func overshoot(misses, weights []float64) (ratio float64, sound bool) {
	excess := math.Inf(-1)
	for i, miss := range misses {
		if weights[i] > 0 {
			excess = max(excess, miss)
		}
	}
	ratio = math.Exp(excess)
	return ratio, ratio <= Huge && ratio >= 1/Huge
}
