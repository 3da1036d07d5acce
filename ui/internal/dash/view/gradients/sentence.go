package gradients

import (
	"strings"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

func (v *tab) waitingWords(s view.Scene) string {
	switch result := v.job.Result(s.Lasting); {
	case result.Err != nil:
		return result.Err.Error()
	case result.Progress.Stage == "":
		return "Finding the exact gradient…"
	default:
		return "Weighing the options: " + result.Progress.Stage + "…"
	}
}

// counsel returns the advice in sentences: as many as fit above the picture, and the rest.
func (v *tab) counsel(s view.Scene) (top string, rest []string) {
	const rows = 3
	a := v.answer
	if a == nil {
		return v.waitingWords(s), nil
	}
	text := words.Join(a.Verdict()...)
	if !a.Done { // the best so far may not be the best
		text = words.Join(a.Warning(), a.Present(), a.enoughWords(), v.waitingWords(s))
	}
	rest = strings.SplitAfter(text, ". ")
	for len(rest) > 0 && (top == "" || fits(s, top+rest[0], rows)) {
		top, rest = top+rest[0], rest[1:]
	}
	return top, rest
}

// enoughWords answers for the user's own K while the options are still being weighed.
func (a *answer) enoughWords() string {
	switch {
	case a.Now == nil || a.Now.Breakdown != nil || !a.Now.Gradient.RelativeKnown || a.Obstacle != "":
		return ""
	case a.Met():
		return "At this K it is within " + words.Short(a.Tol) + "."
	}
	return "That misses " + words.Short(a.Tol) + "."
}

func fits(s view.Scene, text string, rows int) bool {
	const lostInWrapping = 6
	return chart.TextWidth(text) <= rows*(s.Room.X-lostInWrapping)
}

func (v *tab) Verdict(s view.Scene) string {
	top, _ := v.counsel(s)
	return top
}

// Sentence goes on from the verdict, and adds what matters most while there is room.
func (v *tab) Sentence(s view.Scene) string {
	a := v.answer
	if a == nil {
		return ""
	}
	_, rest := v.counsel(s)
	text := words.Join(append(rest, a.Exact.Notes...)...)
	for _, more := range []string{v.selectionWords(), a.noKWords(), a.Format(), a.lossWords(), a.meaningWords()} {
		if longer := words.Join(text, more); text == "" || fits(s, longer, 2) {
			text = longer
		}
	}
	return text
}

func (v *tab) selectionWords() string {
	i := v.selected()
	if i < 0 || i == v.best() {
		return ""
	}
	return "Or " + v.answer.Change(v.answer.Options[i]) + "."
}

func (a *answer) noKWords() string {
	if a.setup.HasK {
		return ""
	}
	return "To test your own loop, give its iters with e."
}

func (a *answer) lossWords() string {
	if a.setup.Spec.Loss == setup.TypicalLoss {
		return "The loss is a seeded random one; o opens your cotangent."
	}
	return ""
}

func (a *answer) meaningWords() string {
	switch {
	case a.Obstacle == advice.NoLimit || a.Obstacle == advice.Vanished:
		return ""
	case a.setup.HasK && a.Given.Method == solver.Unrolled && a.Given.Backprop == nil:
		return "Unrolling differentiates your K steps; its error is from the converged layer's gradient."
	}
	return "The error is the distance from the converged gradient, and a pass is one product with the matrix."
}
