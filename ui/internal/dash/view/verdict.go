package view

import (
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/words"
)

// NeedsWords gives the iterations to the tolerance. It gives a bound only once the forecast has had its turn.
func (s Scene) NeedsWords() string {
	needs := s.CountsWords(s.NeedsTol, s.PlanNeeds, s.DerivativeNeeds)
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

// CountsWords is words.Needs in one row of the screen, where "about" alone marks a forecast.
func (s Scene) CountsWords(tol float64, plan, derivative solver.Count) string {
	return strings.ReplaceAll(words.NeedsIn(s.Format(), tol, plan, derivative), " (predicted)", "")
}

// Format names the number format of the run.
func (s Scene) Format() string { return words.Format(s.Setup.Problem) }

// BreakdownWords says in a line what its Reason explains.
func (s Scene) BreakdownWords(b *solver.Breakdown) string {
	switch {
	case b.Status == solver.Diverged:
		return "With ω = " + s.OmegaWords() + " the run diverges at iteration " + words.Int(b.K) + "."
	case b.K == 0:
		return "In " + s.Format() + " the loop breaks down at once."
	}
	return "In " + s.Format() + " the loop breaks down at iteration " + words.Int(b.K) + "."
}

// OwnKWords gives the errors where the user's loop ends, or nothing while they are not known.
func (s Scene) OwnKWords() string {
	if !s.Own.Known || s.Own.K >= s.Errors.Len() {
		return ""
	}
	whose := "your"
	if s.Own.Usual {
		whose = "the usual"
	}
	sample, _ := s.Sample(s.Own.K)
	return s.ErrorWords("After "+whose+" "+words.Plural(s.Own.K, "iteration"), sample)
}

// ErrorWords gives the relative errors of a sample, after words that say when it is.
func (s Scene) ErrorWords(when string, sample solver.Sample) string {
	plan, derivative, known := s.Limit.Relative(sample)
	text := when + " the plan is off by " + words.Sci(plan)
	if grad := s.Setup.Grad; known && (grad.Method == solver.Implicit || grad.Method == solver.Envelope || grad.Backprop != nil) {
		return text + " and its fully unrolled derivative by " + words.Sci(derivative) + "." // which is not the user's own
	}
	if known {
		return text + " and its derivative by " + words.Sci(derivative) + "."
	}
	return text + "."
}
