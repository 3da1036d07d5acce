package view

import (
	"fmt"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// WaitingWords says why a background result is not there.
func WaitingWords[V any](s Scene, result live.Result[V], what string) string {
	switch {
	case result.Err != nil:
		return result.Err.Error()
	case result.Busy && result.Progress.Stage != "":
		return "Computing " + what + ": " + ProgressWords(result.Progress) + "…"
	case result.Busy:
		return "Computing " + what + "…"
	}
	return NoLimitWords(s)
}

// NoLimitWords says why there is no limit to compare with.
func NoLimitWords(s Scene) string {
	if s.LimitErr != nil {
		return "This needs the limit, and " + s.LimitErr.Error() + "."
	}
	return "Waiting for the limit…"
}

// SpectrumName says so when only the top of the spectrum is shown.
func SpectrumName(s Scene, matrix string) string {
	if IsLarge(s.Setup.Problem) {
		return "top " + strconv.Itoa(TopOfLarge) + " eigenvalues of " + matrix
	}
	return "spectrum of " + matrix
}

// ProgressWords describes work under way: "Newton steps, 3 of 10".
func ProgressWords(p solver.Progress) string {
	switch {
	case p.Stage == "":
		return "starting"
	case p.Total > 0:
		return fmt.Sprintf("%s, %s of %s", p.Stage, words.Int(p.Done), words.Int(p.Total))
	}
	return p.Stage + ", " + words.Int(p.Done)
}

// FloorCaveat warns that the rounding floor is above the tolerance.
func FloorCaveat(tol float64) string {
	return "Rounding leaves more than " + words.Short(tol) + ", so a count may be to the rounding floor."
}

// SlowDigit is the iterations for a digit from which a problem is called slow.
const SlowDigit = 500
