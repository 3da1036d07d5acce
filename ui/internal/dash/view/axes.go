package view

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// RelativeErrorAxis returns a logarithmic y axis for relative errors. Its tick labels use the same number format as
// the relative errors in the dashboard's text.
func RelativeErrorAxis(label string) chart.Axis {
	return chart.Axis{Label: label, Scale: chart.Log, Format: words.RelativeError}
}

// IterationAxis returns a linear x axis that starts at iteration 0. The axis extends to the given last iteration,
// rounded up to a round number.
func IterationAxis(last int) chart.Axis { return chart.Axis{Label: "k", Max: widget.RoundEnd(last)} }

// NeedsLogAxis reports whether a chart needs a logarithmic x axis to show iteration k clearly. This is the case if
// k would be squeezed against the left edge of a linear axis that runs from 0 to end.
func NeedsLogAxis(k int, end float64) bool {
	const (
		maxRatio = 20 // A linear axis may extend to at most maxRatio × k.
		minK     = 5  // A smaller k counts as minK, so that a short run keeps a linear axis.
	)
	return end > float64(maxRatio*max(k, minK))
}

// TolK returns the first iteration from which the errors of both the plan and its derivative are within the
// tolerance. It also reports whether that iteration is known.
func (s Scene) TolK() (k int, known bool) {
	return max(s.PlanNeeds.K, s.DerivativeNeeds.K), s.PlanNeeds.Known && s.DerivativeNeeds.Known
}

// LastChartedK returns the last iteration that a chart of the whole run should cover. This is normally a little
// after the plan and its derivative both meet the tolerance. The result is raised, if necessary, to include the
// current iteration and the last iteration of the user's own loop.
func (s Scene) LastChartedK() int {
	reachedAt, reaches := s.TolK()
	if !reaches || s.KnownBreakdown() != nil {
		return s.FloorK()
	}
	return max(s.K, s.pastUserK(), reachedAt+reachedAt/8)
}

// FloorK returns the last iteration that a chart must cover to show the errors reaching their rounding floor. If
// that iteration is not known, FloorK returns an iteration a little after the errors reach the tolerance.
func (s Scene) FloorK() int {
	last := max(s.Residuals.Len()-1, s.pastUserK())
	if breakdown := s.KnownBreakdown(); breakdown != nil {
		return max(last, breakdown.K)
	}
	if s.Horizon.Known && s.Horizon.K <= live.MaxK {
		return max(last, s.Horizon.K)
	}
	for _, needs := range []solver.Count{s.PlanNeeds, s.DerivativeNeeds} {
		if needs.Known {
			last = max(last, needs.K+needs.K/4)
		} else if needs.AtLeast {
			last = max(last, needs.K-1)
		}
	}
	return last
}

// pastUserK returns the iteration count of the user's own Sinkhorn loop, increased by an eighth to leave a margin
// on a chart. It returns 0 if the count is unknown or exceeds live.MaxK.
func (s Scene) pastUserK() int {
	if !s.UserLoop.Known || s.UserLoop.K > live.MaxK {
		return 0
	}
	return s.UserLoop.K + s.UserLoop.K/8
}
