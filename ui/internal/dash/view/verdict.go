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
	return strings.ReplaceAll(words.Needs(tol, plan, derivative), " (predicted)", "")
}

// ErrorWords gives the relative errors of a sample, after words that say when it is.
func (s Scene) ErrorWords(when string, sample solver.Sample) string {
	plan, derivative, known := s.Limit.Relative(sample)
	text := when + " the plan is off by " + words.Sci(plan)
	if known {
		return text + " and its derivative by " + words.Sci(derivative) + "."
	}
	return text + "."
}
