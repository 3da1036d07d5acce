package view

import (
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// WaitingWords says why a background job has no result yet. subject is the name of the result, such as "the
// spectrum".
func WaitingWords[V any](s Scene, result live.Result[V], subject string) string {
	switch {
	case result.Err != nil:
		return result.Err.Error()
	case result.Busy:
		return ProgressWords("Computing", subject, result.Progress)
	}
	return NoLimitWords(s)
}

// NoLimitWords says why the limit (the converged plan) is not available.
func NoLimitWords(s Scene) string {
	if s.LimitErr != nil {
		return "This needs the limit, but " + s.LimitErr.Error() + "."
	}
	return "Waiting for the limit…"
}

// ProgressWords says how far some work has got, as in "Finding the limit, 2 of 5…".
// The name of the current stage is included unless it would only repeat the subject.
func ProgressWords(verb, subject string, p solver.Progress) string {
	text := verb + " " + subject
	if p.Stage != "" && !strings.HasSuffix(p.Stage, subject) {
		text += ": " + p.Stage
	}
	switch {
	case p.Total > 1:
		text += ", " + words.Int(p.Done) + " of " + words.Int(p.Total)
	case p.Done > 0:
		text += ", step " + words.Int(p.Done)
	}
	return text + "…"
}
