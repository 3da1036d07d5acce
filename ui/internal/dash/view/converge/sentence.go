package converge

import (
	"cmp"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

func (v *tab) Sentence(s view.Scene) string {
	switch {
	case s.LimitErr != nil:
		return "There are no errors to show, because " + s.LimitErr.Error() +
			". The curve is the residual, which can be far below the error. A larger ε (+) is easier."
	case s.Limit == nil:
		return "The limit is not ready yet (" + view.ProgressWords(s.Progress) +
			"), so the curve is the residual. The errors will fill in from k = 0."
	case v.cursor != noCursor:
		return cursorWords(s, v.cursor)
	case s.Filling():
		return words.Join(needsWords(s), "The errors are filling in:", words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+".")
	case v.pin != nil && v.pin.Run != s.Run:
		return words.Join(needsWords(s), v.pin.words())
	}
	return words.Join(needsWords(s), v.outlookWords(s))
}

func (p *pin) words() string {
	lead := "The pinned run (" + p.name + ")"
	switch {
	case p.LimitStatus != solver.Converged:
		return lead + " is " + words.Status(p.LimitStatus) + "."
	case p.PlanNeeds.Unreachable || p.DerivativeNeeds.Unreachable:
		return lead + " cannot reach that tolerance in float64."
	}
	return words.Join(lead, "needs", words.Count(p.PlanNeeds), "and", words.Count(p.DerivativeNeeds)+".")
}

// needsWords gives a bound only once the forecast has had its turn.
func needsWords(s view.Scene) string {
	needs := words.Needs(s.NeedsTol, s.PlanNeeds, s.DerivativeNeeds)
	switch {
	case !s.PlanNeeds.AtLeast && !s.DerivativeNeeds.AtLeast:
	case s.ForecastErr != nil:
		return needs + " There is no forecast: " + s.ForecastErr.Error() + "."
	case s.Forecasting():
		return "Forecasting the iterations to " + s.TolName("the rounding floor") + ": " +
			words.Int(s.Progress.Done) + " of at most " + words.Int(s.Progress.Total) + " steps…"
	}
	return needs
}

// haltWords says why a run has stopped, if it has.
func haltWords(s view.Scene) string {
	state := "It has not converged"
	if s.Status() != solver.NotConverged {
		state = "It is still above rounding error"
	}
	switch {
	case s.Halt == live.AtPauseK:
		return state + "; space goes on."
	case s.Halt == live.AtMaxK:
		return state + ", and stops here."
	case s.Halt == live.AtFloor && s.Status() == solver.Converged:
		return "The run has stopped: only rounding error is left."
	}
	return ""
}

// outlookWords says where the run stands, and where to look next.
func (v *tab) outlookWords(s view.Scene) string {
	const slowCount = 5 * view.SlowDigit
	limit, state := s.Limit, haltWords(s)
	var overflow string
	for _, stop := range v.marks(s) {
		overflow = cmp.Or(overflow, words.Overflow(stop))
	}
	switch perDigit, hasRate := solver.PerDigit(limit.Pace); {
	case s.Caveat != "":
		return words.Join(state, s.Caveat)
	case limit.Reached(s.Errors.Samples()[0], 0):
		return "The very first iterate is the limit, so the errors have nowhere to fall."
	case limit.DerivativeNorm <= limit.DerivativeFloor:
		return words.Join(state, "The limit's derivative is zero to rounding.", overflow)
	case overflow != "" || s.Forecasting():
		return words.Join(state, overflow)
	case (!hasRate || perDigit > view.SlowDigit) && max(s.PlanNeeds.K, s.DerivativeNeeds.K) > slowCount:
		return words.Join(state, "The small gap makes it slow: 2 shows why, and 5 what a larger ε buys.")
	}
	return cmp.Or(state, "The tolerance is relative to the limit's norm.")
}

func cursorWords(s view.Scene, k int) string {
	const next = "Enter takes the run there; esc drops the cursor."
	sample, hasErrors := s.Sample(k)
	if !hasErrors {
		return words.Join("At", words.Int(k), "the errors have not filled in yet.", next)
	}
	plan, derivative := words.Relative(s.Limit, sample, widget.NoValue)
	if derivative == widget.NoValue {
		return words.Join("After", words.Plural(k, "iteration"), "the plan's relative error is", plan+".", next)
	}
	return words.Join("After", words.Plural(k, "iteration"), "the relative error is", plan, "in the plan and", derivative, "in its derivative.", next)
}
