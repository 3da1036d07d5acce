package training

import (
	"fmt"
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// maxLayersInVerdict is the largest number of layers for which the view's summary gives each layer its own line.
const maxLayersInVerdict = 3

// Header returns a heading that describes the view and names the folder of recordings. The heading is shortened to
// fit the given width, as far as possible.
func (v *View) Header(width int) string {
	const minFolderWidth = 12
	starts := []string{"Sinkhorn's error during training, from the recordings in "}
	if count := v.recordingCount(); count > 0 {
		recorded := words.Plural(count, "recording")
		starts = []string{
			"Sinkhorn's error during training, from " + recorded + " of " + words.Plural(len(v.layers), "layer") + " in ",
			"Sinkhorn's error during training, from " + recorded + " in ",
		}
	}
	folder := setup.Clean(v.flags.Load) + "/"
	if strings.HasSuffix(v.flags.Load, "/") {
		folder = setup.Clean(v.flags.Load)
	}
	start := widget.FirstThatFits(width-chart.TextWidth(folder), starts...)
	return start + widget.Shorten(folder, max(width-chart.TextWidth(start), minFolderWidth))
}

// Status returns a short phrase that says whether the view is reading the folder, measuring recordings, or watching
// for new files.
func (v *View) Status() string {
	switch {
	case v.found == nil:
		return "reading the folder…"
	case v.found.Pending > 0:
		return words.Int(v.found.Pending) + " to measure…"
	}
	return "watching"
}

// Position names the selected step, for the top row of the screen.
func (v *View) Position() string {
	if len(v.layers) == 0 {
		return "no step"
	}
	_, step := v.selection()
	return stepName(step)
}

func stepName(step recordings.Step) string { return "step " + words.Int(step.Number) }

// Verdict implements view.View. It returns a summary with one line for each layer. If there are many layers, the
// summary has just two lines: an overview of all the layers, and a line for the selected layer.
func (v *View) Verdict(s view.Scene) string {
	switch {
	case len(v.layers) == 0 && v.IsMeasuring():
		return "Measuring the recordings…"
	case len(v.layers) == 0 && v.found.Missing:
		return "This folder does not exist yet. Waiting for the first recording."
	case len(v.layers) == 0:
		return "This folder has no recordings yet. Waiting for the first one."
	}
	if len(v.layers) <= maxLayersInVerdict {
		var lines []string
		for _, l := range v.layers {
			lines = append(lines, v.layerVerdict(l))
		}
		text := strings.Join(lines, "\n")
		if len(v.layers) == 1 || rowCount(text, s) <= maxLayersInVerdict {
			return text
		}
	}
	l, _ := v.selection()
	return v.overallVerdict() + "\n" + v.layerVerdict(l)
}

// rowCount returns the number of screen rows that the text takes when it is wrapped to the width of the view.
func rowCount(text string, s view.Scene) int {
	const margins = 2
	return len(widget.WrapLines(text, s.ViewSize.X-margins, widget.Normal))
}

// layerVerdict returns a line that says whether the layer runs enough Sinkhorn iterations to meet the tolerance. If
// not, the line gives the first training step that missed the tolerance.
func (v *View) layerVerdict(l *layer) string {
	name := "Layer “" + l.shortName() + "”: "
	enough := "the iterations are enough for " + words.RelativeError(v.tol)
	switch {
	case l.missed > 0:
		return name + v.missWords(l)
	case l.met == 0:
		return name + "no step has a verdict."
	case l.met < len(l.Steps):
		return fmt.Sprintf("%s%s, but %s no verdict.", name, enough, stepsHave(len(l.undecideds)))
	case v.IsMeasuring():
		return name + enough + " at every step so far."
	}
	return name + enough + " at every recorded step."
}

func stepsHave(count int) string {
	if count == 1 {
		return "1 step has"
	}
	return words.Int(count) + " steps have"
}

// missWords returns text that gives the first training step at which a layer's error exceeded the tolerance. The
// text also mentions any NaN, or a later return to within the tolerance.
func (v *View) missWords(l *layer) string {
	first := l.Steps[l.firstMiss]
	tol, at := words.RelativeError(v.tol), " at training "+stepName(first)+"."
	judged := "the gradient's error"
	if !first.HasGradient {
		judged = "the plan's error"
	}
	var text string
	switch {
	case first.IsNaN():
		return nanWords(first) + at
	case first.Finding == recordings.SpuriousGradient || hasOnlyGradientWrong(first):
		text = "the plan has converged, but the gradient misses " + tol + at
	case l.firstMiss == 0:
		text = judged + " was already above " + tol + at
	default:
		text = judged + " first exceeded " + tol + at
	}
	switch {
	case len(l.nans) > 0:
		text += " NaN at " + stepName(l.Steps[l.nans[0]]) + "."
	case l.recovery != none:
		text += " It is within " + tol + " again from " + stepName(l.Steps[l.recovery]) + "."
	}
	return text
}

// hasOnlyGradientWrong reports whether the plan has converged but the gradient's error is far larger than the
// plan's. This pattern points to a wrong or truncated backward pass, not to too few iterations.
func hasOnlyGradientWrong(step recordings.Step) bool {
	const convergedPlanError, largestLag = 1e-5, 1000
	return step.HasGradient && step.PlanError < convergedPlanError && step.GradientError > largestLag*step.PlanError
}

func nanWords(step recordings.Step) string {
	if step.Finding == recordings.NaNBackward {
		return "NaN or infinity arose in the backward pass"
	}
	return "NaN or infinity arose in the forward pass"
}

// overallVerdict says how many layers miss the tolerance, and which of them did so first.
func (v *View) overallVerdict() string {
	var missing []*layer
	var enough int
	for _, l := range v.layers {
		if l.missed > 0 {
			missing = append(missing, l)
		} else if l.met > 0 {
			enough++
		}
	}
	all, tol := words.Plural(len(v.layers), "layer"), words.RelativeError(v.tol)
	switch {
	case len(missing) > 0:
		firstMiss := func(l *layer) recordings.Step { return l.Steps[l.firstMiss] }
		first := slices.MinFunc(missing, func(a, b *layer) int { return firstMiss(a).Number - firstMiss(b).Number })
		return fmt.Sprintf("%s of %s went above %s. The first was %s, at %s.",
			words.Int(len(missing)), all, tol, first.shortName(), stepName(firstMiss(first)))
	case enough == len(v.layers):
		return "The iterations are enough for " + tol + " in all " + all + "."
	case enough == 0:
		return "None of the " + all + " has a verdict."
	}
	return "The iterations are enough for " + tol + " in " + words.Int(enough) + " of " + all +
		". The rest have no verdict."
}

// Sentence implements view.View. It describes the selected recording, and then tells the user how to get advice.
func (v *View) Sentence(s view.Scene) string {
	if len(v.layers) == 0 {
		return ""
	}
	const more = "… Press i for the rest."
	about, next := v.selectionWords(), "\n"+v.nextStep(s)
	if rowCount(about+next, s) <= widget.MostSentenceRows {
		return about + next
	}
	kept := strings.Fields(about)
	for len(kept) > 1 && rowCount(strings.Join(kept, " ")+more+next, s) > widget.MostSentenceRows {
		kept = kept[:len(kept)-1]
	}
	return strings.TrimRight(strings.Join(kept, " "), ".,;:") + more + next
}

// nextStep returns a line that shows the shell command for advice on the whole training run. If the command does
// not fit in one row, the line tells the user to press "c" to see it.
func (v *View) nextStep(s view.Scene) string {
	subcommand, flags := v.Command(s)
	command := strings.Join(append([]string{v.flags.CommandLine(subcommand)}, flags...), " ")
	for _, lead := range []string{"To get advice that covers all the recordings, run: ", "To get advice, run: "} {
		if rowCount(lead+command, s) == 1 {
			return lead + command
		}
	}
	return "Press c to see the command that gives advice for all the recordings."
}

// selectionWords returns sentences that give the error of the selected recording. They also name the batch item
// with the largest error, and describe any fault that was found in the recording.
func (v *View) selectionWords() string {
	l, step := v.selection()
	where := "At " + stepName(step) + " of the layer “" + l.shortName() + "”,"
	relative, isKnown := step.JudgedError()
	switch {
	case !isKnown && step.Verdict(v.tol) == recordings.NoVerdict:
		return where + " there is no verdict: " + step.Reason + "."
	case !isKnown:
		return where + " " + step.Reason + "."
	}
	subject := "gradient"
	if !step.HasGradient {
		subject = "plan"
	}
	text := fmt.Sprintf("%s the %s is %s from the converged one.", where, subject, words.RelativeError(relative))
	if !step.HasGradient {
		text += " There is no gradient to judge."
	}
	if step.Worst >= 0 {
		index := setup.IndexText(step.BatchShape, step.Worst)
		text += " The worst matrix, at batch index " + index + ", is off by " + words.RelativeError(step.WorstError) + "."
	}
	if step.Reason != "" {
		text += " But " + step.Reason + "."
	}
	return text
}

// Description returns the first paragraphs of the dashboard's notes page. They describe the selected recording, and
// explain how to read the chart.
func (v *View) Description() (paragraphs []string) {
	if len(v.layers) > 0 {
		l, step := v.selection()
		paragraphs = []string{v.selectionWords(), "That recording is the file " + l.Path(step) + "."}
	}
	return append(paragraphs,
		"A recording holds what a layer computed in one call. Its step is the number of that call. "+
			"Its errors are measured over the whole batch, against the converged plan and that plan's exact gradient.",
		"The chart shows the gradient's error, or the plan's where there is no gradient to judge. "+
			"A step with NaN is marked "+string(nanMark)+" at the top, and a step with no verdict is marked "+
			string(noVerdictMark)+" at the bottom.",
	)
}
