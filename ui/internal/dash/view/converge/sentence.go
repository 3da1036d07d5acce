package converge

import (
	"cmp"
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

func (v *tab) Verdict(s view.Scene) string {
	switch {
	case s.LimitErr != nil:
		return "There are no errors to show, because " + s.LimitErr.Error() + "."
	case s.Errors.Len() == 0:
		return view.ProgressWords("Finding", "the limit", s.Progress)
	}
	atUserK := s.UserKWords()
	plan, derivative := s.PlanNeeds, s.DerivativeNeeds
	switch {
	case s.KnownBreakdown() != nil:
		return words.Join(atUserK, s.BreakdownWords(s.KnownBreakdown()))
	case atUserK != "" && plan.Known && derivative.Known && view.TraceOf(s.Snapshot).HasRelativeDerivative():
		return words.Join(atUserK, "To", s.TolName("the rounding floor"),
			"they need", words.Count(plan), "and", words.Count(derivative)+".")
	case atUserK != "" && plan.Unreachable && derivative.Unreachable:
		return words.Join(atUserK, "An error of", words.Short(s.Tol), "is not reachable in", s.DtypeName()+".")
	}
	return words.Join(atUserK, s.NeedsWords())
}

func (v *tab) Sentence(s view.Scene) string {
	switch {
	case s.LimitErr != nil:
		return "The curve is the residual, which can be far below the error. A larger ε (+) is easier."
	case s.Errors.Len() == 0:
		return "Until the limit is ready the curve is the residual. The errors will fill in from k = 0."
	case v.cursor != noCursor:
		return cursorWords(s, v.cursor)
	case s.MeasuringEarlySteps():
		return words.Join("The errors are filling in:", words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+".")
	case s.KnownBreakdown() != nil:
		return s.KnownBreakdown().Reason
	case v.showBounds:
		return boundsWords(s)
	case v.measure == ratio:
		return ratioWords(s)
	case v.pinned != nil && v.pinned.Run != s.Run:
		return v.pinned.sentence()
	}
	return v.defaultSentence(s)
}

// defaultSentence explains the error curves when the user has not asked for anything more specific.
func (v *tab) defaultSentence(s view.Scene) string {
	var overflow string
	for _, stop := range v.markedStops(s) {
		overflow = cmp.Or(overflow, words.Overflow(stop))
	}
	t := view.TraceOf(s.Snapshot)
	switch {
	case t.Stalls:
		return words.Join("Rounding to", s.DtypeName(), "sets a floor that more iterations do not lower.",
			s.ErrorWords("After "+words.Int(t.Last().K), t.Last()))
	case s.Relaxed():
		return words.Join(relaxedWords(s), haltWords(s))
	case s.Setup.Problem.Unbalanced() && s.Halt != live.AtPauseK:
		return words.Join(reasonWords(s), words.Mass(s.Setup.Problem, s.Limit))
	case s.UserLoop.Known && s.Halt != live.AtPauseK && overflow == "":
		return words.Join(reasonWords(s), "View 4 weighs the gradient of a loss, and says what to change.")
	}
	return words.Join(reasonWords(s), haltWords(s), overflow)
}

// relaxedWords compares a relaxed run with the plain loop (ω = 1).
// The iteration counts come before the rates, because a faster rate does not always make up for a worse start.
func relaxedWords(s view.Scene) string {
	var counts string
	if plain, ok := s.Plain(); ok {
		plan, derivative := plain.Needs[live.PlanError], plain.Needs[live.DerivativeError]
		if !plan.Unreachable && !derivative.Unreachable {
			counts = "The plain loop needs " + words.Count(plan) + " and " + words.Count(derivative) + "."
		}
	}
	if _, known := solver.PerDigit(s.RunGap()); !known {
		return words.Join(counts, s.Caveat)
	}
	rates := "Near the limit a step leaves " + words.Rate(s.RunGap()) +
		" of the error, and a plain one " + words.Rate(s.PlainGap()) + "."
	if s.AtBestOmega() {
		return words.Join(counts, rates)
	}
	return words.Join(counts, rates, "Press * for ω* = "+words.Number(s.BestOmega(), 4)+".")
}

// haltWords says why the run has stopped by itself. It returns "" if there is nothing to explain.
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
	case s.Halt == live.AtFloor && s.Status() == solver.Converged && !s.Relaxed():
		return "The run has stopped: only rounding error is left."
	}
	return ""
}

// reasonWords explains why the run needs as many iterations as it does.
func reasonWords(s view.Scene) string {
	t := view.TraceOf(s.Snapshot)
	switch {
	case s.Caveat != "":
		return s.Caveat
	case s.Limit.Reached(t.At(0), 0):
		return "The very first iterate is the limit, so the errors have nowhere to fall."
	case t.Norms[live.DerivativeError] == 0:
		return "The limit's derivative is zero to rounding, so its error is absolute, and is counted to the rounding floor."
	case s.Forecasting():
		return ""
	}
	return decayWords(s, t)
}

// decayWords compares the observed decay of the plan's error with the decay λ^k that the spectrum predicts.
// The sentence states the predicted decay as a fact only if the curve follows it.
func decayWords(s view.Scene, t view.Trace) string {
	const margin = 1.1 // The observed and predicted iterations per digit agree if they differ by less than this factor.
	predicted, isPredicted := solver.PerDigit(s.Limit.Pace)
	observed, isObserved := observedPerDigit(t)
	rate := s.RateName()
	slow := slowWords(s)
	switch {
	case !isObserved || !isPredicted:
		return cmp.Or(slow, "The errors are distances to the limit, over its norm.")
	case observed*margin < predicted && s.Setup.Problem.Unbalanced():
		return "The plan's error falls faster than " + rate + "^k, as the slowest mode barely moves the plan."
	case observed*margin < predicted:
		return "The plan's error falls faster than " + rate + "^k, as this start leaves little of it in the slowest mode."
	case observed > margin*predicted:
		return words.Join("The plan's error falls more slowly than "+rate+"^k, a law that holds only near the limit.", slow)
	case s.DerivativeNeeds.Known && s.PlanNeeds.Known && s.DerivativeNeeds.K <= s.PlanNeeds.K:
		return words.Join("Near the limit the errors shrink by", rate, "a step.",
			"At this tolerance the derivative does not lag; m m shows their ratio.", slow)
	}
	return words.Join("Both shrink by", rate, "a step, but the derivative also collects each step's error:",
		"k "+rate+"^k.", slow)
}

// slowWords points to the views that explain a slow run.
// It returns "" if the run is not slow, or if the loop ends at a set iteration anyway.
func slowWords(s view.Scene) string {
	const (
		slowPerDigit = 500
		slowCount    = 5 * slowPerDigit
	)
	perDigit, hasRate := solver.PerDigit(s.Limit.Pace)
	hasSmallGap := !hasRate || perDigit > slowPerDigit
	takesLong := max(s.PlanNeeds.K, s.DerivativeNeeds.K) > slowCount
	if hasSmallGap && takesLong && !s.UserLoop.Known {
		return "The small gap makes it slow: view 2 shows why, and 5 what a larger ε buys."
	}
	return ""
}

// observedPerDigit returns the iterations in which the plan's error falls by a factor of 10.
// The measurement uses the last third of the iterations before the error nears the rounding floor.
func observedPerDigit(t view.Trace) (iterations float64, known bool) {
	late := t.At(t.LastAboveFloor(live.PlanError))
	earlier := t.Near(late.K * 2 / 3)
	digits := math.Log10(earlier.PlanError / late.PlanError)
	return float64(late.K-earlier.K) / digits, late.K > earlier.K && digits > 0
}

func boundsWords(s view.Scene) string {
	if !boundsApply(s) {
		return "The paper's bounds are for the plain loop on a balanced problem, so there are none to draw. u goes back."
	}
	return "κ² is Birkhoff's rate, which the plan is sure to keep from any start. " +
		"For the derivative the paper proves √ρ, where ρ = max(κ², λ₂), " +
		"and its proof suggests √" + s.RateName() + " near the limit."
}

func cursorWords(s view.Scene, k int) string {
	const keyHint = "Enter takes the run there; esc drops the cursor."
	sample, hasErrors := s.Sample(k)
	if !hasErrors {
		return words.Join("At", words.Int(k), "the errors have not filled in yet.", keyHint)
	}
	return words.Join(s.ErrorWords("After "+words.Plural(k, "iteration"), sample), keyHint)
}
