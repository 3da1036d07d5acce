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
		return view.Underway("Finding", "the limit", s.Progress)
	case s.Foreseen() != nil:
		return words.Join(s.OwnKWords(), s.BreakdownWords(s.Foreseen()))
	case s.OwnKWords() != "" && view.TraceOf(s.Snapshot).Norms[live.DerivativeError] > 0 && s.PlanNeeds.Known && s.DerivativeNeeds.Known:
		return words.Join(s.OwnKWords(), "To", s.TolName("the rounding floor"), "they need", words.Count(s.PlanNeeds), "and", words.Count(s.DerivativeNeeds)+".")
	case s.OwnKWords() != "" && s.PlanNeeds.Unreachable && s.DerivativeNeeds.Unreachable:
		return words.Join(s.OwnKWords(), "An error of", words.Short(s.Tol), "is not reachable in", s.Format()+".")
	}
	return words.Join(s.OwnKWords(), s.NeedsWords())
}

func (v *tab) Sentence(s view.Scene) string {
	switch {
	case s.LimitErr != nil:
		return "The curve is the residual, which can be far below the error. A larger ε (+) is easier."
	case s.Errors.Len() == 0:
		return "Until the limit is ready the curve is the residual. The errors will fill in from k = 0."
	case v.cursor != noCursor:
		return cursorWords(s, v.cursor)
	case s.Filling():
		return words.Join("The errors are filling in:", words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+".")
	case s.Foreseen() != nil:
		return s.Foreseen().Reason
	case v.bounds:
		return boundsWords(s)
	case v.measure == ratio:
		return ratioWords(s)
	case v.pin != nil && v.pin.Run != s.Run:
		return v.pin.words()
	}
	var overflow string
	for _, stop := range v.marks(s) {
		overflow = cmp.Or(overflow, words.Overflow(stop))
	}
	switch t := view.TraceOf(s.Snapshot); {
	case t.Stalls:
		return stallWords(s, t)
	case s.Relaxed():
		return words.Join(relaxedWords(s), haltWords(s))
	case s.Setup.Problem.Unbalanced() && s.Halt != live.AtPauseK:
		return words.Join(reasonWords(s), words.Mass(s.Setup.Problem, s.Limit))
	case s.Own.Known && s.Halt != live.AtPauseK && overflow == "":
		return words.Join(reasonWords(s), "View 4 weighs the gradient of a loss, and says what to change.")
	}
	return words.Join(reasonWords(s), haltWords(s), overflow)
}

func stallWords(s view.Scene, t view.Trace) string {
	last := t.At(t.Len() - 1)
	return words.Join("Rounding to", s.Format(), "sets a floor that more iterations do not lower.", s.ErrorWords("After "+words.Int(last.K), last))
}

// relaxedWords sets the run against the plain loop, by the counts, as a faster rate need not make up for a rough start.
func relaxedWords(s view.Scene) string {
	var counts, best string
	if plain, has := s.Plain(); has && !plain.Needs[0].Unreachable && !plain.Needs[1].Unreachable {
		counts = "The plain loop needs " + words.Count(plain.Needs[0]) + " and " + words.Count(plain.Needs[1]) + "."
	}
	if _, known := solver.PerDigit(s.Pace()); !known {
		return words.Join(counts, s.Caveat)
	}
	if !s.AtBestOmega() {
		best = "Press * for ω* = " + words.Number(s.BestOmega(), 4) + "."
	}
	return words.Join(counts, "Near the limit a step leaves", words.Rate(s.Pace()), "of the error, and a plain one", words.Rate(s.PlainGap())+".", best)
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
	case s.Halt == live.AtFloor && s.Status() == solver.Converged && !s.Relaxed():
		return "The run has stopped: only rounding error is left."
	}
	return ""
}

// reasonWords says why the counts are what they are. It states the law only where the curves follow it.
func reasonWords(s view.Scene) string {
	const slowCount, margin = 5 * view.SlowDigit, 1.1
	t, rate := view.TraceOf(s.Snapshot), s.RateName()
	perDigit, hasRate := solver.PerDigit(s.Limit.Pace)
	seen, isSeen := latePerDigit(t)
	var slow string
	if (!hasRate || perDigit > view.SlowDigit) && max(s.PlanNeeds.K, s.DerivativeNeeds.K) > slowCount && !s.Own.Known {
		slow = "The small gap makes it slow: view 2 shows why, and 5 what a larger ε buys."
	}
	switch {
	case s.Caveat != "":
		return s.Caveat
	case s.Limit.Reached(t.At(0), 0):
		return "The very first iterate is the limit, so the errors have nowhere to fall."
	case t.Norms[live.DerivativeError] == 0:
		return "The limit's derivative is zero to rounding, so its error is absolute, and is counted to the rounding floor."
	case s.Forecasting():
		return ""
	case !isSeen || !hasRate:
		return cmp.Or(slow, "The errors are distances to the limit, over its norm.")
	case seen*margin < perDigit && s.Setup.Problem.Unbalanced():
		return "The plan's error falls faster than " + rate + "^k, as the slowest mode barely moves the plan."
	case seen*margin < perDigit:
		return "The plan's error falls faster than " + rate + "^k, as this start leaves little of it in the slowest mode."
	case seen > margin*perDigit:
		return words.Join("The plan's error falls more slowly than "+rate+"^k, a law that holds only near the limit.", slow)
	case s.DerivativeNeeds.Known && s.PlanNeeds.Known && s.DerivativeNeeds.K <= s.PlanNeeds.K:
		return words.Join("Near the limit the errors shrink by "+rate+" a step. At this tolerance the derivative does not lag; m m shows their ratio.", slow)
	}
	return words.Join("Both shrink by "+rate+" a step, but the derivative also collects each step's error: k "+rate+"^k.", slow)
}

// latePerDigit returns the iterations that the plan takes for a digit over the last stretch above rounding.
func latePerDigit(t view.Trace) (iterations float64, known bool) {
	late := t.At(t.Late(live.PlanError))
	before := t.Near(late.K * 2 / 3)
	digits := math.Log10(before.PlanError / late.PlanError)
	return float64(late.K-before.K) / digits, late.K > before.K && digits > 0
}

func ratioWords(s view.Scene) string {
	const growth = 1.4 // over a doubling of k, where the law gives 2
	if !hasRatio(s) {
		return "There is no ratio to draw, as one of the errors has no size beyond rounding."
	}
	t, rate := view.TraceOf(s.Snapshot), s.RateName()
	late := t.At(lastRatio(t))
	lead := "By iteration " + words.Int(late.K) + " the derivative's error is " + words.Number(ratioAt(s, late), 3) + " times the plan's."
	if s.Relaxed() {
		return lead + " The paper's law for the ratio is that of the plain loop."
	}
	if grown := ratioAt(s, late) / ratioAt(s, t.Near(late.K/2)); grown > growth {
		return lead + " Each step hands it the plan's error, so k steps leave k " + rate + "^k against " + rate + "^k."
	}
	return lead + " The ratio does not yet grow like k: the term k " + rate + "^k is as weak as θ's pull on " + rate + "."
}

func boundsWords(s view.Scene) string {
	if !hasBounds(s) {
		return "The paper's bounds are for the plain loop on a balanced problem, so there are none to draw. u goes back."
	}
	return "κ² is Birkhoff's rate, which the plan is sure to keep from any start. For the derivative the paper proves √ρ, where ρ = max(κ², λ₂), and its proof suggests √" +
		s.RateName() + " near the limit."
}

func cursorWords(s view.Scene, k int) string {
	const next = "Enter takes the run there; esc drops the cursor."
	sample, hasErrors := s.Sample(k)
	if !hasErrors {
		return words.Join("At", words.Int(k), "the errors have not filled in yet.", next)
	}
	return words.Join(s.ErrorWords("After "+words.Plural(k, "iteration"), sample), next)
}
