package cli

import (
	"slices"

	"sinkscope/ui/internal/words"
)

// earlyAdvice tells the user what advise has found so far, while the search goes on. It says each thing once.
type earlyAdvice struct {
	say func(string)

	saidPresent bool
	saidOptions []string // saidOptions holds the labels of the options that have been announced.
}

// update prints the findings in the unfinished advice that have not been printed yet.
func (e *earlyAdvice) update(partial words.Adviser) {
	// If the advice has met an obstacle, such as a vanished gradient, the current loop's error is not printed early.
	// That error makes sense only after the warning at the start of the final report.
	if partial.Now != nil && partial.Obstacle == "" && !e.saidPresent {
		e.saidPresent = true
		e.say(partial.CurrentError())
	}
	for _, o := range partial.Options {
		safe := o.WithMargin()
		label := partial.Label(safe)
		if o.Predicted || slices.Contains(e.saidOptions, label) {
			continue
		}
		e.saidOptions = append(e.saidOptions, label)
		e.say("Found an option: " + label + ", with " + words.Plural(safe.Iters, "iteration") + ".")
	}
}
