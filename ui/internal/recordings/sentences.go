package recordings

import (
	"cmp"
	"fmt"
	"slices"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// This file writes the sentences that describe a layer's errors during training, and the advice for that layer. The
// sentences do not name the layer.

// Subject names the quantity whose error is compared with the tolerance: "gradient", or "plan" if the step has no
// usable gradient.
func (s Step) Subject() string {
	if s.HasGradient {
		return "gradient"
	}
	return "plan"
}

// History returns text that gives the first training step, if any, at which the layer's error exceeded the
// tolerance. The text also gives the largest error. It is empty if no step could be judged against the tolerance.
func (l *Layer) History(tol float64) string {
	judged := slices.DeleteFunc(slices.Clone(l.Steps), func(step Step) bool {
		_, isKnown := step.JudgedError()
		return !isKnown || step.Verdict(tol) == NoVerdict
	})
	if len(judged) == 0 {
		return ""
	}
	worst, largest := largestError(judged)
	peak := fmt.Sprintf("%s at step %d", words.RelativeError(largest), worst.Number)
	tolerance := words.RelativeError(tol)
	first := slices.IndexFunc(judged, errorAbove(tol))
	if first < 0 {
		return fmt.Sprintf("The %s is within %s in %s. Its error peaks at %s.",
			worst.Subject(), tolerance, l.share(len(judged)), peak)
	}
	start := fmt.Sprintf("The %s first misses %s at step %d", judged[first].Subject(), tolerance, judged[first].Number)
	if first == 0 {
		start = fmt.Sprintf("The %s misses %s from the start", judged[0].Subject(), tolerance)
	}
	end := ", and is off by " + peak + "."
	switch {
	case worst.File == judged[first].File:
		end = ", where it is off by " + words.RelativeError(largest) + "."
	case worst.HasGradient != judged[first].HasGradient:
		end = fmt.Sprintf(", and the %s is off by %s.", worst.Subject(), peak)
	}
	return words.Join(start+end, recovery(judged, tol))
}

// recovery returns a sentence that names the training step from which the error stays within the tolerance. It
// returns "" unless at least three recorded steps follow the last step that exceeded the tolerance. If it was the
// gradient that exceeded it, all three steps must have a gradient, because a plan meets the tolerance more easily.
func recovery(judged []Step, tol float64) string {
	const fewestSteps = 3
	since := len(judged)
	for !errorAbove(tol)(judged[since-1]) {
		since--
	}
	count := 0
	for _, step := range judged[since:] {
		if step.HasGradient || !judged[since-1].HasGradient {
			count++
		}
	}
	if count < fewestSteps {
		return ""
	}
	return fmt.Sprintf("From step %d on it is within the tolerance.", judged[since].Number)
}

// share returns a phrase for the given number of the layer's recordings, such as "all 12 recordings" or "10 of the
// 12 recordings".
func (l *Layer) share(count int) string {
	total := len(l.Steps)
	switch {
	case total == 1:
		return "the one recording"
	case count < total:
		return fmt.Sprintf("%s of the %s recordings", words.Int(count), words.Int(total))
	case total == 2:
		return "both recordings"
	}
	return "all " + words.Plural(total, "recording")
}

// Findings returns one sentence for each kind of problem found in the layer's recordings, such as a NaN. Each
// sentence names the first step that has the problem.
func (l *Layer) Findings() (sentences []string) {
	var firsts []Step
	counts := map[Finding]int{}
	for _, step := range l.Steps {
		if step.Finding != "" && counts[step.Finding] == 0 {
			firsts = append(firsts, step)
		}
		counts[step.Finding]++
	}
	for _, step := range firsts {
		steps := fmt.Sprintf("step %d", step.Number)
		if others := counts[step.Finding] - 1; others > 0 {
			steps += " and " + words.Plural(others, "later step")
		}
		lead := "There is no verdict at "
		switch {
		case step.IsNaN() || step.Finding == SpuriousGradient:
			lead = "The layer fails at "
		case step.Finding == IllConditioned:
			lead = "The errors are uncertain at "
		}
		sentences = append(sentences, lead+steps+": "+step.Reason+".")
	}
	return sentences
}

// Changes returns sentences that tell the user whether the layer's ε, or the size of its matrices, changed during
// training. There is one sentence for each quantity that changed.
func (l *Layer) Changes() (sentences []string) {
	// Two values of ε within this factor count as the same, because an ε inferred from 16-bit data can be off by a few
	// percent.
	const sameEps = 1.1
	steps := slices.DeleteFunc(slices.Clone(l.Steps), func(step Step) bool { return !step.HasPlan })
	if len(steps) == 0 {
		return nil
	}
	byEps := func(a, b Step) int { return cmp.Compare(a.Eps, b.Eps) }
	largest, smallest := slices.MaxFunc(steps, byEps), slices.MinFunc(steps, byEps)
	if largest.Eps > sameEps*smallest.Eps {
		sentences = append(sentences, fmt.Sprintf("Its ε changes: it is %s at step %d, and %s at step %d. "+
			"Each recording was run with its own ε, so keep your schedule.",
			words.Short(largest.Eps), largest.Number, words.Short(smallest.Eps), smallest.Number))
	}
	first := steps[0]
	i := slices.IndexFunc(steps, func(step Step) bool { return step.Rows != first.Rows || step.Cols != first.Cols })
	if i >= 0 {
		sentences = append(sentences, fmt.Sprintf("Its size changes: it is %d × %d at step %d, and %d × %d at step %d.",
			first.Rows, first.Cols, first.Number, steps[i].Rows, steps[i].Cols, steps[i].Number))
	}
	return sentences
}

// PlanOnlyNote returns a sentence that says how many recorded steps had no usable gradient, and so were judged by
// the error of their plan. It returns "" if there are no such steps.
func (l *Layer) PlanOnlyNote() string {
	count := 0
	for _, step := range l.Steps {
		if _, isKnown := step.JudgedError(); isKnown && !step.HasGradient {
			count++
		}
	}
	if count == 0 {
		return ""
	}
	return fmt.Sprintf("The plan is judged in %s, where there is no gradient to judge.", l.share(count))
}

// Remedy returns text that tells the user whether and how to change the layer's Sinkhorn loop. It returns "" when
// all the errors are within the tolerance but a recording has some other fault, such as a NaN.
func (l *Layer) Remedy(a *Advice) string {
	decision := a.Decision()
	switch {
	case decision == "" && !a.isMissed:
		return ""
	case decision == "":
		return fmt.Sprintf("No change at this ε was found to keep %s within %s.",
			l.share(len(l.hardestFirst())), words.RelativeError(a.Tol))
	case decision == advice.Keep && a.isClose():
		return "That is close to the tolerance, so keep recording."
	case decision == advice.Keep:
		return "Keep it as it is."
	}
	change := words.Adviser{Advice: a.Advice}.Change(a.Best().WithMargin())
	goal := fmt.Sprintf("To keep %s within %s", l.share(a.RunOn), words.RelativeError(a.Tol))
	loop := a.Setup.Recorded.Loop
	switch {
	case decision == advice.SaveTime:
		goal = "To save time"
	case decision == advice.AddMargin:
		goal = "A harder batch could miss the tolerance. To be safe"
	case !loop.OutputFits:
		goal = "Its loop is not recognised. " + goal + " with a plain loop"
	case !loop.Recognised:
		goal = "Its gradient fits no method, so check its backward pass. " + goal + " with a correct one"
	}
	return goal + ", " + change + "."
}

// LoopSentences returns sentences that describe the layer's transport problem and its Sinkhorn loop. If the number
// of iterations changes during training, the sentences say so.
func (a *Advice) LoopSentences() []string {
	recorded := a.Setup.Recorded.Words()
	sentences := []string{recorded.Problem(), recorded.ItsLoop()}
	if other := a.OtherLoop; other != nil {
		count := words.Recorded{Loop: other.Loop}.Count()
		if other.Converged {
			count = "at least " + words.Plural(other.MinIters, "iteration")
		}
		sentences = append(sentences, fmt.Sprintf("That is the loop of step %d. At step %d it takes %s, "+
			"so its count changes. The options are for one fixed count.", a.lead.Number, other.Number, count))
	}
	return sentences
}
