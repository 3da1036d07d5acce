package view

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// RelativeErrorAxis returns a logarithmic y axis whose ticks are written as the sentences write relative errors.
func RelativeErrorAxis(label string) chart.Axis {
	return chart.Axis{Label: label, Scale: chart.Log, Format: words.RelativeError}
}

// IterationAxis returns a linear x axis from iteration 0 to a round number at or after last.
func IterationAxis(last int) chart.Axis { return chart.Axis{Label: "k", Max: widget.RoundEnd(last)} }

// NeedsLogAxis reports whether a linear axis from 0 to end would squeeze iteration k into its first few columns.
func NeedsLogAxis(k int, end float64) bool {
	const (
		maxRatio = 20 // A linear axis may be at most this many times as long as k.
		minK     = 5  // A smaller k counts as minK, so that a short run keeps a linear axis.
	)
	return end > float64(maxRatio*max(k, minK))
}

// TolK returns the iteration from which both errors are within the tolerance, if that is known.
func (s Scene) TolK() (k int, known bool) {
	return max(s.PlanNeeds.K, s.DerivativeNeeds.K), s.PlanNeeds.Known && s.DerivativeNeeds.Known
}

// LastChartedK returns the last iteration that a chart of the whole run should cover.
// That is a little after both errors meet the tolerance, unless the run or the user's own loop goes further.
func (s Scene) LastChartedK() int {
	reachedAt, reaches := s.TolK()
	if !reaches || s.KnownBreakdown() != nil {
		return s.FloorK()
	}
	return max(s.K, s.pastUserK(), reachedAt+reachedAt/8)
}

// FloorK returns the last iteration of a chart that follows the errors down to the rounding floor.
// If the end of the run is not known, the chart reaches just past the iteration counts that are known.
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

// pastUserK returns an iteration a little after the end of the user's own loop, or 0 if there is no such loop.
func (s Scene) pastUserK() int {
	if !s.UserLoop.Known || s.UserLoop.K > live.MaxK {
		return 0
	}
	return s.UserLoop.K + s.UserLoop.K/8
}
