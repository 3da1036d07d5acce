package solver

import (
	"fmt"

	"sinkscope/solver/internal/loop"
)

// Breakdown tells of a loop whose numbers left the range in which they mean anything.
type Breakdown struct {
	Status   Status // Diverged or NotFinite
	K        int    // the iterate at which it was seen
	Backward bool   // it is the backward pass that broke, so the plan and the loss stand
	Reason   string // sentences on what broke, and on the cure

	ofZeroWeight bool // so neither ε nor the format is the cause
}

// blowUp returns the Breakdown of an iterate of a relaxed loop, or nil if it is sound.
func blowUp(it *loop.Iterator) *Breakdown {
	if !it.Relax.Active() {
		return nil
	}
	switch plan, derivative := it.BlownUp(); {
	case plan:
		return diverged(it.Relax, it.K, "plan")
	case derivative:
		return diverged(it.Relax, it.K, "potentials' derivative")
	}
	return nil
}

func diverged(relax loop.Relaxation, k int, what string) *Breakdown {
	reason := fmt.Sprintf("Relaxed by ω = %.4g, the loop diverged: by iteration %d its %s is off by a factor of more than 1e100. "+
		"Relaxing is safe only near the limit, so use an ω nearer to 1, or more plain iterations first.", relax.Omega, k, what)
	if relax.After == 0 && what == "plan" {
		reason = fmt.Sprintf("Relaxed by ω = %.4g from the first step, the loop diverged or overshot: at iteration %d its plan is off by a factor of more than 1e100. "+
			"From a cold start it may yet come back. Take a plain iteration first, or use an ω nearer to 1.", relax.Omega, k)
	}
	return &Breakdown{Status: Diverged, K: k, Reason: reason, Backward: what == "gradient"}
}
