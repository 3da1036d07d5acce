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
	case s.IllConditioned():
		return words.Join("The limit is ill-conditioned (gap "+words.Gap(s.Limit.Gap)+"), so its derivative is in doubt: try a larger ε (+).",
			needsWords(s), haltWords(s))
	case s.Filling():
		return words.Join(needsWords(s), "The errors are filling in:", words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+".")
	case v.pin != nil && v.pin.run != s.Run:
		return words.Join(needsWords(s), v.pin.words())
	}
	return words.Join(needsWords(s), outlookWords(s))
}

func (p *pin) words() string {
	lead := "The pinned run (" + p.name + ")"
	if p.limit.Status == solver.IllConditioned {
		return lead + " is ill-conditioned."
	}
	return words.Join(lead, "needs", words.Count(p.counts.PlanNeeds), "and", words.Count(p.counts.DerivativeNeeds)+".")
}

func needsWords(s view.Scene) string { return words.Needs(s.NeedsTol, s.PlanNeeds, s.DerivativeNeeds) }

// haltWords says why a run that is short of the rounding floor has stopped.
func haltWords(s view.Scene) string {
	state := "It has not converged"
	if sample, known := s.Sample(s.K); known && !s.IllConditioned() && s.Limit.Reached(sample, s.Tol) {
		state = "It is still above rounding error"
	}
	switch s.Halt {
	case live.AtPauseK:
		return state + "; space goes on."
	case live.AtMaxK:
		return state + ", and stops here."
	default:
		return ""
	}
}

// outlookWords says where the run stands, and where to look next.
func outlookWords(s view.Scene) string {
	limit, state := s.Limit, haltWords(s)
	if s.Halt == live.AtFloor {
		state = "The run has stopped: only rounding error is left."
	}
	switch perDigit, known := solver.PerDigit(limit.Pace); {
	case limit.Reached(s.Errors.Samples()[0], 0):
		return "The very first iterate is the limit, so the errors have nowhere to fall."
	case !known:
		return words.Join(state, "This problem has no linear rate; see the notes (i).")
	case limit.DerivativeNorm <= limit.DerivativeFloor:
		return words.Join(state, "The limit's derivative is zero to rounding.")
	case limit.PlanFloor > s.Tol*limit.PlanNorm || limit.DerivativeFloor > s.Tol*limit.DerivativeNorm:
		return words.Join(haltWords(s), view.FloorCaveat(s.Tol))
	case perDigit > view.SlowDigit:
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
