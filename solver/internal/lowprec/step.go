package lowprec

import (
	"math"

	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// potentials holds the row potential x and the column potential y. In the exp domain, it holds the scalings exp(x)
// and exp(y) instead. The values never change once computed.
type potentials [2]*tensor.Tensor

// variables holds the values that one half step passes to the next half step.
type variables struct {
	// potentials holds the loop's potentials. A loop that normalises its matrix in place does not keep potentials
	// itself. For such a loop, this field accumulates the row and column scalings applied so far, always as
	// logarithms.
	potentials potentials
	// matrix is log P in the log domain, or P in the exp domain, where the plan P includes the total mass. It is nil
	// unless the loop normalises in place.
	matrix *tensor.Tensor
}

// sideOf returns the side that a half step updates. Half steps are numbered from 1.
func (s Setting) sideOf(half int) vec.Side {
	if s.Problem.Loop.Order.RowsFirst() == (half%2 == 1) {
		return rows
	}
	return cols
}

// iterationOf returns the number of the iteration to which the given half step belongs.
func (s Setting) iterationOf(half int) int {
	if k := half / 2; s.Problem.Loop.Order.HalfSteps(k) >= half {
		return k
	}
	return half/2 + 1
}

// relaxes reports whether the given half step is over-relaxed.
func (s Setting) relaxes(half int) bool { return s.Omega != 1 && half > 2*s.Problem.Loop.PlainIters() }

// halfStep updates the potential of one side. For the rows in the log domain it computes
//
//	x = τ (log a − logsumexp(L + y)),   and then   x = (1 − ω) x_old + ω x.
//
// The exp domain computes the exponential of the same formulas, with quotients, products and powers.
func (d *loopData) halfStep(g *tensor.Graph, v variables, half int) (variables, *Breakdown) {
	p := v.potentials
	side := d.sideOf(half)
	g.Label = tensor.Label{Name: halfStepNames[side], Step: half}
	var sums, next *tensor.Tensor
	// In the log domain, `scale` multiplies a potential by a number, and `add` sums two potentials. In the exp domain,
	// they are a power and a product.
	var scale, add *tensor.Op
	massless := tensor.Mask{Marks: d.massless[side]}
	if d.expDomain {
		scale, add = tensor.Pow, tensor.Mul
		sums = g.MatVec(side, d.matrix, p[side.Other()])
		next = g.Masked(tensor.Mask{Marks: d.zeroSum[side]}, tensor.Div, d.weights[side], sums)
	} else {
		scale, add = tensor.Mul, tensor.Add
		massless.Fill = math.Inf(-1)
		sums = g.LogSumExp(side, d.matrix, p[side.Other()])
		next = g.Masked(massless, tensor.Sub, d.logWeights[side], sums)
	}
	if d.tau[side] != nil {
		next = g.Masked(massless, scale, next, d.tau[side])
	}
	if d.relaxes(half) {
		omega := g.Scalar(d.Omega)
		oldPart := g.Masked(massless, scale, p[side], g.Scalar(1-omega.Value[0]))
		newPart := g.Masked(massless, scale, next, omega)
		next = g.Masked(massless, add, oldPart, newPart)
	}
	v.potentials[side] = next
	if cause := d.breakdownCause(side, sums, next); cause != "" {
		return v, d.halfStepBreakdown(half, cause)
	}
	return v, nil
}

// breakdownCause checks a half step's sums and its new potential, `next`, for values that would ruin every later
// step. If it finds such a value, it returns the cause as a phrase for the user. Otherwise it returns "".
func (d *loopData) breakdownCause(side vec.Side, sums, next *tensor.Tensor) string {
	if validLogs(next.Value) && validLogs(sums.Value) {
		return derivativeOverflowCause(side, next)
	}
	for i, value := range next.Value {
		sum := sums.Value[i]
		// NaN and +Inf do not pass this test. −Inf passes, because it is the potential of a point with no mass.
		if value <= math.MaxFloat64 && (d.expDomain || sum <= math.MaxFloat64) {
			continue
		}
		switch {
		case d.expDomain && sum == 0:
			return "a sum of the scaled kernel underflows to 0, and a weight is divided by it"
		case d.expDomain:
			return "a scaling overflows"
		case math.IsInf(sum, -1):
			return "every term of a log-sum-exp has overflowed to −∞"
		default:
			return "a potential overflows"
		}
	}
	return derivativeOverflowCause(side, next)
}

// derivativeOverflowCause returns a message for the user if the tangent of the given side's potential has
// overflowed. Otherwise it returns "".
func derivativeOverflowCause(side vec.Side, potential *tensor.Tensor) string {
	switch {
	case tensor.Finite(potential.Tangent):
		return ""
	case side == rows:
		return "the derivative of the rows' update overflows"
	default:
		return "the derivative of the columns' update overflows"
	}
}

// advance takes the half steps that lead from iterate k − 1 to iterate k. It stops early if a half step breaks
// down, for example by overflowing. The graph skips recording the run's first few half steps, and the argument
// unrecorded says how many.
func (d *loopData) advance(g *tensor.Graph, v variables, k, unrecorded int) (variables, *Breakdown) {
	halfStep := d.halfStep
	if d.inPlace() {
		halfStep = d.halfStepInPlace
	}
	order := d.Problem.Loop.Order
	first := 1
	if k > 0 {
		first = order.HalfSteps(k-1) + 1
	}
	var breakdown *Breakdown
	for half := first; half <= order.HalfSteps(k) && breakdown == nil; half++ {
		g.Recording = half > unrecorded
		v, breakdown = halfStep(g, v, half)
	}
	return v, breakdown
}
