package cli

import (
	"slices"

	"sinkscope/ui/internal/words"
)

// earlyAdvice prints the advise command's findings as they arrive, before the search has finished. It prints each
// finding only once.
type earlyAdvice struct {
	say func(string) // say prints a finding that the final report will repeat.
	// sayNotes prints the notes about the problem, which the final report does not repeat.
	sayNotes func(...string)

	saidNotes   bool
	saidPresent bool
	saidOptions []string // saidOptions holds the labels of the options that have been announced.
}

// update prints any new findings in `partial`, the advice computed so far.
func (e *earlyAdvice) update(partial words.Adviser) {
	if !e.saidNotes {
		e.saidNotes = true
		e.sayNotes(partial.ProblemNotes...)
	}
	// Do not print the current loop's error early if there is an obstacle to the advice, such as a vanished gradient.
	// Only the final report warns of the obstacle, and the error would mislead without that warning.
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
