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

// update says what is new in the partial advice.
func (e *earlyAdvice) update(partial words.Adviser) {
	// With an obstacle, the present error makes sense only after the warning with which the report begins.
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
