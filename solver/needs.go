package solver

import (
	"context"
	"math"
)

// Count is a number of iterations.
type Count struct {
	K         int
	Known     bool // K is measured or forecast; otherwise see AtLeast and Unreachable
	Predicted bool // forecast, because the run has not got that far

	// AtLeast marks K as a lower bound, where a forecast ended before the tolerance.
	AtLeast bool
	// Unreachable marks a tolerance under the rounding floor, which has no count in the loop's format.
	Unreachable bool
}

// PerDigit returns the iterations that gain one digit at the rate 1 − gap.
// It is not known for a gap below ResolvedGap.
func PerDigit(gap float64) (iterations float64, known bool) {
	if !(gap >= ResolvedGap) {
		return 0, false
	}
	return -math.Ln10 / math.Log1p(-min(gap, 1)), true
}

// Needs returns the iterations after which the plan and its derivative stay within
// tol of this limit; 0 asks for the rounding floor. The history starts at k = 0.
// Samples taken with no limit tracked give no count.
//
// Where the history ends too soon, Needs makes a Forecast from k = 0 with the
// default budget, and keeps it. To watch or cancel that work, call Forecast.
func (l *Limit) Needs(history []Sample, tol float64) (plan, derivative Count) {
	if plan, derivative = l.Counts(history, nil, tol); !plan.AtLeast && !derivative.AtLeast {
		return plan, derivative
	}
	l.kept.Lock()
	defer l.kept.Unlock()
	if l.kept.forecast == nil || tol < l.kept.tol {
		l.kept.forecast, _ = l.Forecast(context.Background(), ForecastSettings{Tol: tol}) // without memory the bounds stand
		l.kept.tol = tol
	}
	return l.Counts(history, l.kept.forecast, tol)
}

// Counts is Needs with a forecast in hand, and takes no steps. What neither the
// history nor the forecast reaches is a bound. The forecast may be nil.
func (l *Limit) Counts(history []Sample, f *Forecast, tol float64) (plan, derivative Count) {
	if len(history) == 0 || history[len(history)-1].untracked || l.Status == LimitNotFound || f != nil && f.Breakdown != nil {
		return Count{}, Count{}
	}
	planGoal, derivativeGoal := l.goals(tol)
	ahead := f.after(history[len(history)-1].K)
	plan, derivative = count(history, ahead, planError, planGoal), count(history, ahead, derivativeError, derivativeGoal)
	if l.loop.Problem.Tangent != nil && !l.derivativeHasSize() && derivative.Known && plan.AtLeast {
		derivative = plan // a derivative that ends at zero may pass through zero before the plan has settled
	}
	if asksForFloor := tol <= math.SmallestNonzeroFloat64; !asksForFloor {
		if tol*l.PlanNorm < l.PlanFloor {
			plan = Count{Unreachable: true}
		}
		if l.derivativeHasSize() && tol*l.DerivativeNorm < l.DerivativeFloor {
			derivative = Count{Unreachable: true}
		}
	}
	if l.solver.inFormat {
		return l.countsInFormat([2]Count{plan, derivative}, history, ahead, tol)
	}
	return plan, derivative
}

func planError(s Sample) float64       { return s.PlanError }
func derivativeError(s Sample) float64 { return s.DerivativeError }

// count returns the first k from which the error stays at most goal, in a history and the forecast samples after it.
func count(history, ahead []Sample, errorOf func(Sample) float64, goal float64) Count {
	at := func(i int) Sample {
		if i < len(history) {
			return history[i]
		}
		return ahead[i-len(history)]
	}
	end := len(history) + len(ahead)
	first := end
	for ; first > 0 && errorOf(at(first-1)) <= goal; first-- {
		if at(first - 1).untracked { // the crossing is somewhere among these
			return Count{}
		}
	}
	switch {
	case first == end:
		return Count{K: at(end-1).K + 1, AtLeast: true}
	case first < len(history):
		return Count{K: history[first].K, Known: true}
	}
	above, below := at(first-1), at(first)
	part := math.Log(errorOf(above)/goal) / math.Log(errorOf(above)/max(errorOf(below), goal*1e-16))
	if !(part <= 1) { // the goal is zero
		part = 1
	}
	return Count{K: above.K + max(1, int(math.Ceil(part*float64(below.K-above.K)))), Known: true, Predicted: true}
}
