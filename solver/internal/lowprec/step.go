package lowprec

import (
	"math"

	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// Fault is where a run first met a number that is not finite.
type Fault struct {
	Backward bool
	K        int    // the iteration; 0 for what comes before the loop
	InLoop   bool   // so Stage is a step of iteration K
	Stage    string // such as "the row step"
	Cause    string // a clause
}

// potentials holds x and y, or u and v in the exp domain. Tensors do not change once made.
type potentials [2]*tensor.Tensor

var stepNames = [2]string{"the row step", "the column step"}

// sideOf returns the side that a half step updates, counting them from 1.
func (s Setting) sideOf(half int) vec.Side {
	if s.Problem.Loop.Order.RowsFirst() == (half%2 == 1) {
		return rows
	}
	return cols
}

// iterationOf returns the first iterate that holds a half step.
func (s Setting) iterationOf(half int) int {
	if k := half / 2; s.Problem.Loop.Order.HalfSteps(k) >= half {
		return k
	}
	return half/2 + 1
}

func (s Setting) relaxes(half int) bool { return s.Omega != 1 && half > 2*s.Problem.Loop.PlainIters() }

// halfStep updates one side:
//
//	x = τ (log a − lse(L + y)),   then   x = (1 − ω) old + ω x,
//
// or the same with quotients, products and powers in the exp domain.
func (l *layer) halfStep(g *tensor.Graph, p potentials, half int) (potentials, *Fault) {
	side := l.sideOf(half)
	g.Label = tensor.Label{Name: stepNames[side], Step: half}
	var sums, next *tensor.Tensor
	dead, scale, join := tensor.Mask{Marks: l.dead[side]}, tensor.Pow, tensor.Mul
	if l.exp {
		sums = g.MatVec(side, l.matrix, p[side.Other()])
		next = g.Masked(tensor.Mask{Marks: l.cut[side]}, tensor.Div, l.weights[side], sums)
	} else {
		dead.Fill, scale, join = math.Inf(-1), tensor.Mul, tensor.Add
		sums = g.LogSumExp(side, l.matrix, p[side.Other()])
		next = g.Masked(dead, tensor.Sub, l.logWeights[side], sums)
	}
	if l.damping[side] != nil {
		next = g.Masked(dead, scale, next, l.damping[side])
	}
	if l.relaxes(half) {
		omega := g.Scalar(l.Omega)
		next = g.Masked(dead, join, g.Masked(dead, scale, p[side], g.Scalar(1-omega.Value[0])), g.Masked(dead, scale, next, omega))
	}
	p[side] = next
	if cause := l.diagnose(side, sums, next); cause != "" {
		return p, &Fault{K: l.iterationOf(half), InLoop: true, Stage: stepNames[side], Cause: cause}
	}
	return p, nil
}

// diagnose says why a half step's result spoils every later one, if it does.
func (l *layer) diagnose(side vec.Side, sums, next *tensor.Tensor) string {
	for i, value := range next.Value {
		switch sum := sums.Value[i]; {
		case value <= math.MaxFloat64 && (l.exp || sum <= math.MaxFloat64):
		case l.exp && sum == 0:
			return "a sum of the scaled kernel underflows to 0, and a weight is divided by it"
		case l.exp:
			return "a scaling overflows"
		case math.IsInf(sum, -1):
			return "every term of a log-sum-exp has overflowed to −∞"
		default:
			return "a potential overflows"
		}
	}
	if !tensor.Finite(next.Tangent) {
		return "the derivative of the " + [2]string{"rows'", "columns'"}[side] + " update overflows"
	}
	return ""
}

// advance takes the half steps that lead from iterate k − 1 to iterate k.
func (l *layer) advance(g *tensor.Graph, p potentials, k int, before func(half int)) (_ potentials, fault *Fault) {
	order, done := l.Problem.Loop.Order, 0
	if k > 0 {
		done = order.HalfSteps(k - 1)
	}
	for half := done + 1; half <= order.HalfSteps(k) && fault == nil; half++ {
		before(half)
		p, fault = l.halfStep(g, p, half)
	}
	return p, fault
}
