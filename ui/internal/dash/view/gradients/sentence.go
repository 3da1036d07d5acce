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

func (v *tab) Verdict(s view.Scene) string {
	verdict, _ := v.splitAdvice(s)
	return verdict
}

// Sentence continues the advice from where the verdict ended.
// It then adds further explanations in order of importance, as long as they fit.
func (v *tab) Sentence(s view.Scene) string {
	const rows = 2
	a := v.answer
	if a == nil {
		return ""
	}
	_, overflow := v.splitAdvice(s)
	text := words.Join(append(overflow, a.Exact.Notes...)...)
	extras := []string{v.selectionWords(), a.missingKWords(), a.DtypeEffect(), a.lossWords(), a.definitionWords()}
	for _, extra := range extras {
		longer := words.Join(text, extra)
		if text == "" || fitsInRows(s, longer, rows) {
			text = longer
		}
	}
	return text
}

// splitAdvice writes the advice, and breaks it at the end of the last sentence that fits above the picture.
// The verdict always gets at least one sentence. The overflow holds the remaining sentences.
func (v *tab) splitAdvice(s view.Scene) (verdict string, overflow []string) {
	const rows = 3
	a := v.answer
	if a == nil {
		return v.waitingWords(s), nil
	}
	text := words.Join(a.Verdict()...)
	if !a.Done {
		// No remedy is recommended yet, because a better option may still be found.
		text = words.Join(a.Warning(), a.CurrentError(), a.interimWords(), v.waitingWords(s))
	}
	sentences := strings.SplitAfter(text, ". ")
	for i, sentence := range sentences {
		if verdict != "" && !fitsInRows(s, verdict+sentence, rows) {
			return verdict, sentences[i:]
		}
		verdict += sentence
	}
	return verdict, nil
}

// fitsInRows estimates whether the text fits in the given number of rows once it is wrapped.
func fitsInRows(s view.Scene, text string, rows int) bool {
	const columnsLostInWrapping = 6
	return chart.TextWidth(text) <= rows*(s.ViewSize.X-columnsLostInWrapping)
}

// waitingWords says what the background job is doing, or why it failed.
func (v *tab) waitingWords(s view.Scene) string {
	result := v.job.Result(s.Lasting)
	switch {
	case result.Err != nil:
		return result.Err.Error()
	case result.Progress.Stage == "":
		return "Finding the exact gradient…"
	}
	return "Weighing the options: " + result.Progress.Stage + "…"
}

// interimWords says whether the user's K meets the tolerance. It is shown while the options are still being tried.
func (a *answer) interimWords() string {
	switch {
	case a.Now == nil || a.Now.Breakdown != nil || !a.Now.Gradient.RelativeKnown || a.Obstacle != "":
		return ""
	case a.Met():
		return "At this K it is within " + words.Short(a.Tol) + "."
	}
	return "That misses " + words.Short(a.Tol) + "."
}

// selectionWords describes the selected option, unless it is the best option, which the verdict describes.
func (v *tab) selectionWords() string {
	i := v.selected()
	if i < 0 || i == v.answer.bestIndex() {
		return ""
	}
	return "Or " + v.answer.Change(v.answer.Options[i]) + "."
}

func (a *answer) missingKWords() string {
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

// definitionWords says what the gradient's error is measured against.
func (a *answer) definitionWords() string {
	switch {
	case a.Obstacle == advice.NoLimit || a.Obstacle == advice.Vanished:
		return ""
	case a.setup.HasK && a.Given.Method == solver.Unrolled && a.Given.Backprop == nil:
		return "Unrolling differentiates your K steps; its error is from the converged layer's gradient."
	}
	return "The error is the distance from the converged gradient, and a pass is one product with the matrix."
}
