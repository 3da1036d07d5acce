package view

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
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
