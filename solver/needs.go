package solver

import "math"

// Count is a number of iterations.
type Count struct {
	K         int
	Known     bool // false where it can be neither measured nor predicted
	Predicted bool // from the rate, because the run has not got that far
}

// PerDigit returns the iterations that gain one digit at the rate 1 − gap.
// It is not known for a gap below ResolvedGap.
func PerDigit(gap float64) (iterations float64, known bool) {
	if !(gap >= ResolvedGap) {
		return 0, false
	}
	return -math.Ln10 / math.Log1p(-min(gap, 1)), true
}

// Needs returns the iterations after which the plan and its derivative stay
// within tol of this limit, as Reached measures it. The history starts at k = 0.
// Samples taken with no limit tracked give no count.
//
// Where it ends too soon, the count is predicted from its last sample: the plan's
// error falls like λ₂^k, and the derivative's like k λ₂^k (Lemma 6.4).
func (l *Limit) Needs(history []Sample, tol float64) (plan, derivative Count) {
	if len(history) == 0 || history[len(history)-1].untracked || l.Status == LimitNotFound {
		return Count{}, Count{}
	}
	planGoal, derivativeGoal := l.goals(tol)
	last := history[len(history)-1]
	plan = measured(history, planError, planGoal)
	if last.PlanError > planGoal {
		plan = l.predicted(last.K, last.PlanError/planGoal, false)
	}
	derivative = measured(history, derivativeError, derivativeGoal)
	relativePlan, _, hasSize := l.Relative(last)
	switch {
	case !hasSize && l.loop.Problem.Tangent != nil && last.PlanError > planGoal:
		// A derivative that ends at zero may pass through zero before the plan has settled.
		return plan, plan
	case last.DerivativeError > derivativeGoal:
		excess := max(last.DerivativeError, relativePlan*l.DerivativeNorm) / derivativeGoal
		derivative = l.predicted(last.K, excess, true)
	}
	return plan, derivative
}

func planError(s Sample) float64       { return s.PlanError }
func derivativeError(s Sample) float64 { return s.DerivativeError }

// measured returns the first k from which the error stays at most goal.
func measured(history []Sample, errorOf func(Sample) float64, goal float64) Count {
	var count Count
	for k := len(history) - 1; k >= 0 && errorOf(history[k]) <= goal; k-- {
		if history[k].untracked { // the crossing is somewhere among them
			return Count{}
		}
		count = Count{K: history[k].K, Known: true}
	}
	return count
}

// predicted returns when an error that is excess times too large at k is small enough.
func (l *Limit) predicted(k int, excess float64, growsWithK bool) Count {
	perDigit, known := PerDigit(l.Pace)
	if !known {
		return Count{}
	}
	more := perDigit * math.Log10(excess)
	if growsWithK {
		// Counting k from one time constant before the start keeps the law finite at k = 0.
		age := float64(k) + max(1, perDigit/math.Ln10)
		for range 8 {
			more = perDigit * math.Log10(excess*(age+more)/age)
		}
	}
	if !(more < math.MaxInt/2) {
		return Count{}
	}
	return Count{K: k + max(1, int(math.Ceil(more))), Known: true, Predicted: true}
}

// Stop is where another library's default stopping rule ends our iterates.
type Stop struct {
	Library string
	Rule    string
	Reached bool   // the history gets as far as the stop
	Met     bool   // it is the residual that stops it, not the cap on iterations
	At      Sample // set if Reached
}

// Stops applies the default rules of OTT and of POT, in that order, to a history
// that starts at k = 0.
func Stops(history []Sample) []Stop {
	apply := func(library, rule string, limit int, met func(Sample) bool) Stop {
		for _, s := range history {
			if met(s) || s.K >= limit {
				return Stop{Library: library, Rule: rule, Reached: true, Met: met(s), At: s}
			}
		}
		return Stop{Library: library, Rule: rule}
	}
	return []Stop{
		apply("OTT", "L1 residual under 1e-3, at most 2,000 steps", 2000, func(s Sample) bool { return s.Residual < 1e-3 }),
		apply("POT", "L2 residual under 1e-9, at most 1,000 steps", 1000, func(s Sample) bool { return s.ResidualL2 < 1e-9 }),
	}
}
