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
		return words.Join(atUserK, "To reach", s.TolName("the rounding floor")+",",
			"they need", words.Count(plan), "and", words.Count(derivative), "iterations.")
	case atUserK != "" && plan.Unreachable && derivative.Unreachable:
		return words.Join(atUserK, "Neither can reach", words.RelativeError(s.Tol), "in", s.DtypeName()+".")
	}
	return words.Join(atUserK, s.NeedsWords())
}

func (v *tab) Sentence(s view.Scene) string {
	switch {
	case s.LimitErr != nil:
		return "The chart shows the residual instead, which can be far below the true error. " +
			"Press + to raise ε, which makes the problem easier."
	case s.Errors.Len() == 0:
		return "Errors are measured against the limit. Until it is found, the chart shows the residual instead."
	case v.cursor != noCursor:
		return cursorWords(s, v.cursor)
	case s.MeasuringEarlySteps():
		return words.Join("Measuring the errors of the earlier iterations:",
			words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+"…")
	case v.showDetails:
		return v.detailsWords(s)
	case v.showLag:
		return ratioWords(s)
	case s.KnownBreakdown() != nil && (!v.steps.hasStepped || s.Halt == live.Broken):
		return s.KnownBreakdown().Reason
	case v.pinned != nil && v.pinned.Run != s.Run && !v.steps.hasStepped:
		return v.pinned.sentence()
	case s.Playing || s.K >= s.Errors.Len() || s.Halt != live.NoHalt && s.Halt != live.AtTol:
		return words.Join(runWords(s), haltWords(s))
	case s.K > 0:
		return stepWords(s)
	case isUnusual(s):
		return runWords(s)
	}
	return curvesWords + " Press n to take one step, or space to run."
}

const curvesWords = "The curves show how far the plan and its derivative are from their limits."

// isUnusual reports whether the run needs an explanation before its first step. An explanation is needed if the
// loop is over-relaxed, the solver has a warning, low precision will stall the run, or the derivative's limit is
// zero.
func isUnusual(s view.Scene) bool {
	t := view.TraceOf(s.Snapshot)
	return s.Relaxed() || s.Caveat != "" || t.Stalls || !t.HasRelativeDerivative()
}

// runWords returns the text that explains the error curves, for a run that is in progress or has finished.
func runWords(s view.Scene) string {
	t := view.TraceOf(s.Snapshot)
	switch {
	case t.Stalls:
		return words.Join("Rounding to", s.ArithmeticName(), "sets a floor that more iterations do not lower.",
			s.ErrorWords("After "+words.Plural(t.Last().K, "iteration"), t.Last()))
	case s.Relaxed():
		return relaxedWords(s)
	case s.UserLoop.Known:
		return words.Join(reasonWords(s), "Press 4 for advice on your loop's gradient.")
	}
	return reasonWords(s)
}

// relaxedWords returns text that compares an over-relaxed run with the same loop without over-relaxation (ω = 1).
// The text gives the iteration counts first and the convergence rates second, because a run with a faster
// asymptotic rate can still need more iterations.
func relaxedWords(s view.Scene) string {
	var counts string
	if plain, ok := s.Plain(); ok {
		plan, derivative := plain.Needs[live.PlanError], plain.Needs[live.DerivativeError]
		if !plan.Unreachable && !derivative.Unreachable {
			counts = "With ω = 1, they need " + words.Count(plan) + " and " + words.Count(derivative) + "."
		}
	}
	if _, known := solver.PerDigit(s.RunGap()); !known {
		return words.Join(counts, s.Caveat)
	}
	rates := "Near the limit, each iteration now multiplies the error by " + words.Rate(s.RunGap()) +
		" instead of " + words.Rate(s.PlainGap()) + "."
	if s.AtBestOmega() {
		return words.Join(counts, rates, "This is the best ω.")
	}
	return words.Join(counts, rates, "The best ω is "+words.Number(s.BestOmega(), 4)+".")
}

// haltWords says why the run has stopped by itself. It returns "" if there is nothing to explain.
func haltWords(s view.Scene) string {
	state := "The run has not converged"
	if s.Status() != solver.NotConverged {
		state = "The errors are still above the rounding floor"
	}
	switch {
	case s.Halt == live.AtPauseK:
		return state + " yet. Press space to go on."
	case s.Halt == live.AtMaxK:
		return state + ", but the dashboard goes no further."
	case s.Halt == live.AtFloor && s.Status() == solver.Converged && s.K > 0:
		return "The run has stopped, because only rounding error is left."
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
		return "The first iterate is already the limit, so there is no error to remove."
	case t.Norms[live.DerivativeError] == 0:
		return "The limit's derivative is zero to within rounding, so the chart shows its absolute error. " +
			"Its iterations are counted down to the rounding floor."
	case s.Forecasting():
		return ""
	}
	return decayWords(s, t)
}

// decay says whether the plan's error falls as fast as predicted, faster, or more slowly. The prediction is λ^k,
// where λ is the Jacobian's eigenvalue that sets the convergence rate.
type decay int

const (
	unknownDecay decay = iota
	asPredicted
	fasterThanPredicted
	slowerThanPredicted
)

func compareDecay(s view.Scene, t view.Trace) decay {
	// Compare the observed and the predicted number of iterations per digit of accuracy. They count as equal if they
	// differ by at most this factor.
	const margin = 1.1
	predicted, isPredicted := solver.PerDigit(s.Limit.Pace)
	observed, isObserved := observedPerDigit(t)
	switch {
	case !isObserved || !isPredicted:
		return unknownDecay
	case observed*margin < predicted:
		return fasterThanPredicted
	case observed > margin*predicted:
		return slowerThanPredicted
	}
	return asPredicted
}

// decayWords returns text that explains how fast the error curves fall. The text presents the theoretical
// convergence rate as a fact only if the plan's error really falls at that rate.
func decayWords(s view.Scene, t view.Trace) string {
	rate := s.RateName()
	slow := slowWords(s)
	switch compareDecay(s, t) {
	case unknownDecay:
		return cmp.Or(slow, curvesWords)
	case fasterThanPredicted:
		return "The plan's error falls faster than " + rate + "^k, because little of it lies in the slowest mode."
	case slowerThanPredicted:
		return words.Join("The plan's error falls more slowly than "+rate+"^k. That rate holds only near the limit.", slow)
	default:
		// Keep the text to two sentences, because a third sentence would take a row away from the chart.
		if slow != "" || s.UserLoop.Known {
			return words.Join(lagWords(s), slow)
		}
		return words.Join("Near the limit, each iteration multiplies the plan's error by", rate+".", lagWords(s))
	}
}

// lagWords returns a sentence that explains why the derivative needs more iterations than the plan. If the
// derivative needs no more iterations than the plan, the sentence says so instead.
func lagWords(s view.Scene) string {
	if s.DerivativeNeeds.Known && s.PlanNeeds.Known && s.DerivativeNeeds.K <= s.PlanNeeds.K {
		return "At this tolerance the derivative does not lag behind the plan."
	}
	return "The derivative lags because it adds up the errors of all the earlier steps."
}

// slowWords returns text that says why the run is slow, and which views of the dashboard show more. It returns ""
// if the run is not slow, or if the user's loop runs a fixed number of iterations anyway.
func slowWords(s view.Scene) string {
	const (
		slowPerDigit = 500
		slowCount    = 5 * slowPerDigit
	)
	perDigit, hasRate := solver.PerDigit(s.Limit.Pace)
	hasSmallGap := !hasRate || perDigit > slowPerDigit
	takesLong := max(s.PlanNeeds.K, s.DerivativeNeeds.K) > slowCount
	if hasSmallGap && takesLong && !s.UserLoop.Known {
		return "The run is slow because " + s.RateName() + " is so near 1. Press 2 to see why, or 5 to try other ε."
	}
	return ""
}

// observedPerDigit measures how many iterations the plan's error takes to fall by a factor of 10. The measurement
// uses the last third of the iterations before the error nears rounding level.
func observedPerDigit(t view.Trace) (iterations float64, known bool) {
	late := t.At(t.LastAboveFloor(live.PlanError))
	earlier := t.Near(late.K * 2 / 3)
	digits := math.Log10(earlier.PlanError / late.PlanError)
	return float64(late.K-earlier.K) / digits, late.K > earlier.K && digits > 0
}

func cursorWords(s view.Scene, k int) string {
	const keyHint = "Press enter to take the run there, or esc to clear the cursor."
	sample, hasErrors := s.Sample(k)
	if !hasErrors {
		return words.Join("The errors at k =", words.Int(k), "have not been measured yet.", keyHint)
	}
	return words.Join(s.ErrorWords("After "+words.Plural(k, "iteration"), sample), keyHint)
}
