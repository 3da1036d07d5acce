package view

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// TolName returns the tolerance as text. A tolerance of 0 means "iterate until only rounding error is left", and in
// that case TolName returns floorName.
func (s Scene) TolName(floorName string) string {
	if s.Tol == 0 {
		return floorName
	}
	return words.RelativeError(s.Tol)
}

// DtypeName returns the name of the run's number format, such as "float16".
func (s Scene) DtypeName() string { return words.DtypeName(s.Setup.Problem) }

// ArithmeticName returns the name of the run's number format. If the rounding error also depends on which variant
// of the Sinkhorn loop is used, the name includes that variant.
func (s Scene) ArithmeticName() string { return words.ArithmeticName(s.Setup.Problem) }

// RateName returns the name of the eigenvalue that sets the convergence rate without relaxation (ω = 1).
//
// If forbidden pairs split the problem into independent blocks, λ₂ is 1 and does not set the rate. The rate is then
// the largest eigenvalue below 1 in any block, which is named "λ(block)".
func (s Scene) RateName() string {
	if s.Limit != nil && s.Limit.PlainPace > s.Limit.Gap {
		return "λ(block)"
	}
	return words.Lambda(s.SlowestMode())
}

// BriefCount formats an iteration count for a narrow column. It returns a dash if the tolerance is
// unreachable, or if neither the count nor a lower bound is known.
func BriefCount(c solver.Count) string {
	if c.Unreachable || !c.Known && !c.AtLeast {
		return widget.NoValue
	}
	return words.BriefCount(c)
}

// NeedsWords returns text that says how many iterations the run needs to reach the tolerance. The counts come from
// a forecast that runs ahead of the displayed iteration. If the forecast is unfinished and has only a lower bound
// for a count, the text gives the forecast's progress instead.
func (s Scene) NeedsWords() string {
	needs := s.CountsWords(s.NeedsTol, s.PlanNeeds, s.DerivativeNeeds)
	if !s.PlanNeeds.AtLeast && !s.DerivativeNeeds.AtLeast {
		return needs
	}
	switch {
	case s.ForecastErr != nil:
		return needs + " There is no forecast: " + s.ForecastErr.Error() + "."
	case s.Forecasting():
		return "Forecasting the iterations needed to reach " + s.TolName("the rounding floor") + ": " +
			words.Int(s.Progress.Done) + " of at most " + words.Int(s.Progress.Total) + " steps…"
	}
	return needs
}

// CountsWords says, in one row of the screen, how many iterations the plan and its derivative need to reach tol.
func (s Scene) CountsWords(tol float64, plan, derivative solver.Count) string {
	return words.BriefNeeds(s.DtypeName(), tol, plan, derivative)
}

// BreakdownWords says in one line when the loop breaks down. The full explanation is in b.Reason.
func (s Scene) BreakdownWords(b *solver.Breakdown) string {
	switch {
	case b.Status == solver.Diverged:
		return "With ω = " + s.OmegaWords() + " the run diverges at iteration " + words.Int(b.K) + "."
	case b.K == 0:
		return "In " + s.DtypeName() + " the loop breaks down at once."
	}
	return "In " + s.DtypeName() + " the loop breaks down at iteration " + words.Int(b.K) + "."
}

// UserKWords returns a sentence that gives the errors after the number of iterations that the user's own Sinkhorn
// loop runs. It returns "" until those errors have been measured.
func (s Scene) UserKWords() string {
	if !s.UserLoop.Known || s.UserLoop.K >= s.Errors.Len() {
		return ""
	}
	whose := "your"
	if s.UserLoop.Usual {
		whose = "the usual"
	}
	sample, _ := s.Sample(s.UserLoop.K)
	return s.ErrorWords("After "+whose+" "+words.Plural(s.UserLoop.K, "iteration"), sample)
}

// ErrorWords returns a sentence that gives the relative errors of the plan and its derivative at one iteration. The
// first argument supplies the start of the sentence, such as "After 5 iterations".
func (s Scene) ErrorWords(when string, sample solver.Sample) string {
	plan, derivative, derivativeKnown := s.Limit.Relative(sample)
	text := when + ", the plan is off by " + words.RelativeError(plan)
	if !derivativeKnown {
		return text + "."
	}
	// A sample always holds the error of the fully unrolled derivative. If the user differentiates by another method,
	// the sentence says "fully unrolled" explicitly.
	grad := s.Setup.Grad
	if grad.Method == solver.Implicit || grad.Method == solver.Envelope || grad.Backprop != nil {
		return text + " and its fully unrolled derivative by " + words.RelativeError(derivative) + "."
	}
	return text + " and its derivative by " + words.RelativeError(derivative) + "."
}
