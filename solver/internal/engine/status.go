package engine

import (
	"fmt"
	"slices"

	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// This file decides the status of every limit and every run, so that all results for the same parameter θ have
// consistent statuses.

// Status says how much a result can be trusted.
type Status string

// The statuses have the same values as those of package solver, which documents them.
const (
	Converged      Status = "converged"
	MaxIters       Status = "max_iters"
	NotConverged   Status = "not_converged"
	Stalled        Status = "stalled"
	ResidualMet    Status = "residual_met"
	IllConditioned Status = "ill_conditioned"
	LimitNotFound  Status = "limit_not_found"
	Diverged       Status = "diverged"
	NotFinite      Status = "not_finite"
)

const (
	// minGap is the smallest spectral gap at which a derivative with respect to the weights is well conditioned. The
	// relative rounding error of such a derivative is several times roundoff/gap.
	minGap = 1e-11
	// noteworthyGap is the spectral gap below which a note warns the user of the rounding error in a derivative with
	// respect to the weights.
	noteworthyGap = 1e-7
	// maxLogitNoise is the largest rounding error in the logits (the logarithms of the plan's entries) at which a plan
	// still counts as converged.
	maxLogitNoise = 1e-6
)

// conditioning holds the facts that decide whether a derivative of the optimal plan can be trusted.
//
// A tiny spectral gap means that parts of the plan are joined only by entries with almost no mass. This makes two
// kinds of derivative ill-conditioned. The first is a derivative with respect to the weights, because changing the
// weights pushes mass through those entries. The second is the gradient of a loss of log P, because such a loss
// counts tiny entries as much as large entries. Other derivatives are not affected.
type conditioning struct {
	wrtWeights     bool // wrtWeights is true if the derivative's parameter θ changes the weights a or b.
	logLoss        bool // logLoss says that the loss is a function of log P.
	solveConverged bool // solveConverged says that the linear solve for the derivative converged.

	gap          float64
	gapConverged bool // gapConverged says that the eigenvalue solver converged, so that gap is accurate.
}

// status returns the status of a limit and its derivative.
func (c conditioning) status(state *loop.State) Status {
	switch {
	case !limit.Found(state):
		return LimitNotFound
	case c.illConditionedNote(state) != "":
		return IllConditioned
	}
	return Converged
}

// illConditionedNote explains why the derivative at the given state is ill-conditioned. It returns "" if the
// derivative is well conditioned.
func (c conditioning) illConditionedNote(state *loop.State) string {
	const remedy = " A larger ε helps."
	noise := state.EntryRoundingError()
	gapIsWide := c.gapConverged && c.gap >= minGap
	switch {
	case noise > maxLogitNoise:
		return fmt.Sprintf("The costs are so large beside ε that "+
			"rounding changes the plan's entries by about %.2g%%."+remedy, 100*noise)
	case !c.solveConverged:
		return "The linear solve did not converge, so the derivative is ill-conditioned." + remedy
	case c.wrtWeights && !gapIsWide:
		return fmt.Sprintf("The spectral gap is below %.0e, "+
			"so derivatives in the weights a and b are ill-conditioned."+remedy, minGap)
	case c.logLoss && !gapIsWide:
		return fmt.Sprintf("The spectral gap is below %.0e, "+
			"so the gradient of a loss of log P is ill-conditioned."+remedy, minGap)
	}
	return ""
}

// note returns a message for the user if the limit was not found, or if its derivative may be inaccurate. Otherwise
// it returns "".
func (c conditioning) note(state *loop.State) string {
	status := c.status(state)
	switch {
	case status == LimitNotFound:
		return fmt.Sprintf("The limit was not found: its marginals are off by %.1e. A larger ε helps.", state.Residual())
	case status == Converged && c.wrtWeights && c.gap < noteworthyGap:
		return fmt.Sprintf("The spectral gap is %.0e, so rounding may move a derivative in the weights by %.0e of its size.",
			c.gap, 10*vec.Roundoff/c.gap)
	}
	return c.illConditionedNote(state)
}

// status returns the status of a run that ends at its current iterate without a breakdown.
func (r *run) status() Status {
	withinTol := r.within(r.settings.Tol)
	switch {
	case r.limit == nil && withinTol:
		return ResidualMet
	case r.limit != nil && (withinTol || r.limit.Status == LimitNotFound):
		return r.limit.Status
	case r.settings.Fixed:
		return NotConverged
	case r.lastSample().Stalled:
		return Stalled
	}
	return MaxIters
}

// worseStatus returns the status of a sum of two gradients, which is the worse of their two statuses.
func worseStatus(a, b Status) Status {
	bestFirst := []Status{Converged, NotConverged, IllConditioned, LimitNotFound, Diverged, NotFinite}
	return bestFirst[max(slices.Index(bestFirst, a), slices.Index(bestFirst, b))]
}
