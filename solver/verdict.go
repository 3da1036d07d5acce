package solver

import (
	"fmt"
	"slices"

	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Every status is decided in this file, so that all results for one θ agree.

const (
	// leastGap is the least at which a derivative in the weights is well conditioned.
	// Rounding moves it by several times roundoff/gap of its size.
	leastGap = 1e-11
	// mostNoise is the most rounding in the logits that leaves a plan worth calling converged.
	mostNoise = 1e-6
)

// conditioning is what is known of a limit's derivative.
type conditioning struct {
	ofWeights  bool // θ moves them
	ofLogs     bool // the loss is of log P, which weighs the weak links as it does the strong
	solved     bool // the linear solve converged
	gap        float64
	gapSettled bool
}

func (c conditioning) needsGap() bool { return c.ofWeights || c.ofLogs }

// status judges a limit. A tiny gap matters only to the weights: any other θ acts through the
// plan's entries, and the weak links carry no mass.
func (c conditioning) status(state *loop.State) Status {
	switch {
	case !limit.Found(state):
		return LimitNotFound
	case c.doubt(state) != "":
		return IllConditioned
	}
	return Converged
}

// doubt says why a limit that was found is ill-conditioned, if it is.
func (c conditioning) doubt(state *loop.State) string {
	switch noise := state.Noise(); {
	case noise > mostNoise:
		return fmt.Sprintf("The costs are so large beside ε that rounding moves the plan's entries by about %.0e of their size. A larger ε helps.", noise)
	case !c.solved:
		return "The linear solve did not converge, so the derivative is ill-conditioned. A larger ε helps."
	case c.ofWeights && !(c.gapSettled && c.gap >= leastGap):
		return fmt.Sprintf("The spectral gap is below %.0e, so derivatives in the weights a and b are ill-conditioned. A larger ε helps.", leastGap)
	case c.ofLogs && !(c.gapSettled && c.gap >= leastGap):
		return fmt.Sprintf("The spectral gap is below %.0e, so the gradient of a loss of log P is ill-conditioned. A larger ε helps.", leastGap)
	}
	return ""
}

// caveat is the sentence that goes with the status, or "" for a plain Converged.
func (c conditioning) caveat(state *loop.State) string {
	switch status := c.status(state); {
	case status == LimitNotFound:
		return fmt.Sprintf("The limit was not found: its marginals are off by %.1e. A larger ε helps.", state.Residual())
	case status == Converged && c.ofWeights && c.gap < 1e-7:
		return fmt.Sprintf("The spectral gap is %.0e, so rounding may move a derivative in the weights by %.0e of its size.", c.gap, 10*vec.Roundoff/c.gap)
	}
	return c.doubt(state)
}

// runStatus judges a run by its limit, which is nil if it had none.
func runStatus(limit *Limit, arrived, fixed, stalled bool) Status {
	switch {
	case limit == nil && arrived:
		return ResidualMet
	case limit != nil && (arrived || limit.Status == LimitNotFound):
		return limit.Status
	case fixed:
		return NotConverged
	case stalled:
		return Stalled
	}
	return MaxIters
}

// worse returns the status of a sum of two gradients.
func worse(a, b Status) Status {
	order := []Status{Converged, NotConverged, IllConditioned, LimitNotFound, Diverged, NotFinite}
	return order[max(slices.Index(order, a), slices.Index(order, b))]
}
