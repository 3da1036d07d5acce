package sweep

import (
	"fmt"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

// comparison holds the two rows of the ε sweep that the view's text compares: the row at the current run's ε, and
// another row.
type comparison struct {
	live, other row
	// isDoubling is true if the comparison is with twice the current run's ε, which is the default until the user
	// selects a row.
	isDoubling bool
}

// compare pairs the sweep's row at the current run's ε with the row that the user has selected. If the user has
// selected the run's own row, the row at twice the run's ε is used instead. The boolean result is false until both
// rows have been computed.
func (v *tab) compare() (c comparison, ok bool) {
	liveIndex := v.findRow(v.liveEps, sameEps)
	otherIndex := v.findRow(v.selectedEps, sameEps)
	if liveIndex == otherIndex {
		c.isDoubling = true
		otherIndex = v.findRow(2*v.liveEps, sameEps)
	}
	if liveIndex < 0 || otherIndex < 0 {
		return c, false
	}
	c.live = v.rows[liveIndex]
	c.other = v.rows[otherIndex]
	return c, c.live.done && c.other.done
}

// changeWords describes the change from the current run's ε to the ε that it is compared with, as in "Raising ε to
// 0.1".
func (c comparison) changeWords() string {
	if c.isDoubling {
		return "Doubling ε to " + words.Short(c.other.Eps)
	}
	if c.other.Eps > c.live.Eps {
		return "Raising ε to " + words.Short(c.other.Eps)
	}
	return "Lowering ε to " + words.Short(c.other.Eps)
}

// tolName returns, as text, the tolerance that the sweep's runs must reach.
func tolName(s view.Scene) string {
	if s.Tol == 0 {
		return "the rounding floor"
	}
	return words.RelativeError(s.Tol)
}

func (v *tab) Sentence(s view.Scene) string {
	if v.showFigure {
		return v.figure.sentence(s)
	}
	c, ok := v.compare()
	if !ok || c.live.Status == solver.LimitNotFound || c.other.Status == solver.LimitNotFound {
		return ""
	}
	// Surprisingly, a smaller ε sometimes needs fewer iterations. Explain this where it happens, unless the user has
	// selected an ε above that part of the sweep.
	if drop, found := findCountDrop(v.rows); found && (c.isDoubling || c.other.Eps <= drop.before.Eps) {
		return drop.explanation(tolName(s))
	}
	return words.Join(c.gapWords(), rateWords(s))
}

// gapWords returns a sentence on how the plan and the spectral gap change from the current run's ε to the ε that it
// is compared with.
func (c comparison) gapWords() string {
	effect := "Lowering ε to " + words.Short(c.other.Eps) + " sharpens the plan"
	if c.other.Eps > c.live.Eps {
		effect = "Raising ε to " + words.Short(c.other.Eps) + " blurs the plan"
	}
	from := words.Gap(c.live.Gap)
	to := words.Gap(c.other.Gap)
	switch {
	case from == to:
		return effect + ", but the spectral gap stays " + from + "."
	case c.other.Gap > c.live.Gap:
		return effect + ", and widens the spectral gap from " + from + " to " + to + "."
	}
	return effect + ", and narrows the spectral gap from " + from + " to " + to + "."
}

// rateWords returns a sentence on what determines the convergence rate at each ε of the sweep.
func rateWords(s view.Scene) string {
	problem := s.Setup.Problem
	switch {
	case problem.Loop.AutoOmega:
		return "Each ε runs with its own best ω."
	case problem.Loop.Relaxed():
		return "Every ε runs with ω = " + s.OmegaWords() + ", although the best ω differs."
	case problem.Loop.Dtype.LowPrecision():
		return "Every ε runs in " + s.ArithmeticName() + "."
	case problem.Unbalanced():
		return "With a penalty ρ, the gap depends only on ε/ρ."
	}
	return "The wider the gap, the fewer iterations each digit of accuracy takes."
}

func (v *tab) Verdict(s view.Scene) string {
	if v.showFigure {
		return v.figure.verdict(s)
	}
	c, ok := v.compare()
	if !ok {
		// Hide the job's own progress, because it covers only the current group of ε values. The table shows the progress
		// over all the rows.
		result := v.job.Result(s.Run)
		result.Progress = solver.Progress{}
		return view.WaitingWords(s, result, "the sweep")
	}
	for _, r := range []row{c.other, c.live} {
		if reason := v.noCountWords(s, r); reason != "" {
			return reason
		}
	}
	return v.comparisonWords(s, c)
}

// noCountWords says why a row of the sweep has no iteration count to compare. It returns "" if the row has
// iteration counts, or lower bounds on them.
func (v *tab) noCountWords(s view.Scene, r row) string {
	atEps := "At ε = " + words.Short(r.Eps)
	switch {
	case r.Status == solver.LimitNotFound:
		return words.Join(atEps, "the limit was not found, so the errors are unknown.", v.smallestCountedWords())
	case r.Status == solver.Diverged:
		return words.Join(atEps, "the over-relaxed loop diverges.", v.smallestCountedWords())
	case r.brokeDown():
		return words.Join(atEps, "the loop breaks down in", s.ArithmeticName()+".", v.smallestCountedWords())
	case r.Plan.Unreachable || r.Derivative.Unreachable:
		text := words.Join(atEps+":", s.CountsWords(s.Tol, r.Plan, r.Derivative))
		if r.isIllConditioned() {
			text += " The limit is ill-conditioned."
		}
		return text
	}
	return ""
}

// comparisonWords returns text that compares the iterations needed at the current run's ε and at another ε of the
// sweep.
func (v *tab) comparisonWords(s view.Scene, c comparison) string {
	from, to := c.live, c.other
	tol := tolName(s)
	for _, r := range []row{from, to} {
		if r.isIllConditioned() {
			return fmt.Sprintf("%s changes the plan's iterations for %s from %s to %s. "+
				"At ε = %s the limit is ill-conditioned, so the derivative's count is in doubt.",
				c.changeWords(), tol, words.Count(from.Plan), words.Count(to.Plan), words.Short(r.Eps))
		}
	}
	if to.Plan.AtLeast && to.Derivative.AtLeast {
		return words.Join("At ε = "+words.Short(to.Eps), "the plan needs", words.Count(to.Plan),
			"iterations, and its derivative", words.Count(to.Derivative)+".", v.smallestCountedWords())
	}
	sameCounts := from.Plan == to.Plan && from.Derivative == to.Derivative
	if sameCounts && from.Plan.Known && from.Derivative.Known {
		return c.changeWords() + " changes neither count. " + s.CountsWords(s.Tol, from.Plan, from.Derivative)
	}
	return fmt.Sprintf("%s brings the plan to %s in %s iterations instead of %s. "+
		"Its derivative needs %s instead of %s.",
		c.changeWords(), tol, words.Count(to.Plan), words.Count(from.Plan),
		words.Count(to.Derivative), words.Count(from.Derivative))
}

// smallestCountedWords finds the smallest ε in the sweep for which the plan's iteration count is known. It returns
// a sentence that gives that ε and that count.
func (v *tab) smallestCountedWords() string {
	for _, r := range slices.Backward(v.rows) {
		if r.Plan.Known {
			return "At ε = " + words.Short(r.Eps) + " the plan needs " + words.Count(r.Plan) + " iterations."
		}
	}
	return "No ε in the table is known to reach the tolerance."
}
