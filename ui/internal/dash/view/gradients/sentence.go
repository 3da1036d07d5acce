package gradients

import (
	"strings"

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

// Sentence returns the text under the view's charts. The text begins with the part of the advice that did not fit
// above the charts. Further explanations follow in order of importance, if they fit.
func (v *tab) Sentence(s view.Scene) string {
	const rows = 2
	a := v.answer
	if a == nil {
		return ""
	}
	_, overflow := v.splitAdvice(s)
	if v.selected() > 0 {
		// The sentences in overflow are about the recommended change, so drop them when the user has selected a different
		// change.
		overflow = nil
	}
	text := words.Join(append(overflow, a.Exact.Notes...)...)
	extras := []string{
		v.selectionWords(), a.contrastWords(s), a.missingKWords(), a.Scope(), a.DtypeEffect(), a.lossWords(),
		a.definitionWords(),
	}
	for _, extra := range extras {
		longer := words.Join(text, extra)
		if text == "" || fitsInRows(s, longer, rows) {
			text = longer
		}
	}
	return text
}

// splitAdvice builds the text of the advice on the gradient, and splits it in two. The first result holds the
// sentences that fit above the view's charts, and always has at least one sentence. The second result holds the
// remaining sentences.
func (v *tab) splitAdvice(s view.Scene) (verdict string, overflow []string) {
	const rows = 3
	a := v.answer
	if a == nil {
		return v.waitingWords(s), nil
	}
	text := words.Join(a.subjectWords(), words.Join(a.Verdict()...))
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
		return "Finding the limit to compare with…"
	}
	return "Still working: " + result.Progress.Stage + "…"
}

// interimWords returns a sentence that says whether the user's current loop meets the tolerance. The sentence is
// shown while possible changes to the loop are still being tried.
func (a *answer) interimWords() string {
	switch {
	case a.Now == nil || a.Now.Breakdown != nil || !a.Now.Gradient.RelativeKnown || a.Obstacle != "":
		return ""
	case a.Met():
		return "That is within " + words.RelativeError(a.Tol) + "."
	}
	return "That is more than " + words.RelativeError(a.Tol) + "."
}

// subjectWords returns an opening sentence that tells the user whether this view judges the plan or a gradient. It
// returns "" if the advice has its own opening: either the measured error of the user's loop, or the reason why no
// advice can be given.
func (a *answer) subjectWords() string {
	switch {
	case a.Now != nil || a.Obstacle != "":
		return ""
	case a.PlanOnly:
		return "This view judges the plan alone."
	}
	return "This view judges only the " + a.gradientName() + "."
}

// contrastWords returns a sentence that explains why the iteration counts in this view differ from the counts in
// the dashboard's first view, Converge.
func (a *answer) contrastWords(s view.Scene) string {
	if len(a.Options) == 0 {
		return ""
	}
	theirTol := "the rounding floor"
	if s.Tol > 0 {
		theirTol = words.RelativeError(s.Tol)
	}
	switch {
	case a.setup.Batch.Size > 1:
		return "This view judges the whole batch, but view 1 follows only one item."
	case !a.PlanOnly:
		return "This view measures one gradient. View 1 measures all of dP/dθ, to " + theirTol + "."
	case s.Tol != a.Tol:
		return "View 1 also judges the plan, but with the tolerance " + theirTol + "."
	}
	return ""
}

// selectionWords returns a sentence that describes the suggested change (option) that the user has selected. It
// returns "" for the recommended option, because the text above the charts already describes that option.
func (v *tab) selectionWords() string {
	i := v.selected()
	if i < 0 || i == 0 && v.answer.Decision() != advice.Keep {
		return ""
	}
	return "You could also " + v.answer.Change(v.answer.Options[i].WithMargin()) + "."
}

func (a *answer) missingKWords() string {
	if a.setup.HasK || a.Recorded != nil {
		return ""
	}
	return "To test your own loop, press e and set its iterations."
}

func (a *answer) lossWords() string {
	if a.setup.Spec.Loss == setup.TypicalLoss {
		return "The loss is a random one. To use your own, press o and load ∂loss/∂P."
	}
	return ""
}

// definitionWords returns a sentence that explains what the chart's error curves show. It returns "" if the limit
// was not found or the gradient has vanished.
func (a *answer) definitionWords() string {
	if a.Obstacle == advice.NoLimit || a.Obstacle == advice.Vanished {
		return ""
	}
	return "At each k, a curve shows the worst error from iteration k onwards."
}
