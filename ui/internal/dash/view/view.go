// Package view says what a view of the dashboard is, and holds what the views
// share. Each view is a package below this one.
package view

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// View is one tab, with its own state, keys, background work and drawing. It is
// refreshed, drawn and given keys only once the run has a State.
type View interface {
	Name() string
	Keys() []Key
	// Refresh starts the background work that the view lacks, and Leave stops it.
	Refresh(s Scene)
	Leave()

	// Draw returns the parts of its picture that answer the mouse. Neither it nor
	// the methods below may change anything.
	Draw(c chart.Canvas, s Scene) []widget.Hotspot
	// Sentence says what the picture means for this problem.
	Sentence(s Scene) string
	// Command returns the subcommand, and its flags, that print the same numbers.
	Command(s Scene) (name string, flags []string)
}

// Follower is a View that sees every snapshot, even while another view is on show.
type Follower interface{ Follow(s Scene) }

// Scene is what every view draws from.
type Scene struct {
	*live.Snapshot
	Spectra *Spectra
	Theme   chart.Theme
	Braille bool
}

// Views put panels side by side from this size up, and are reduced below it.
const fullWidth, fullHeight = 76, 13

// IsReduced reports whether a view has room for its main panel only.
func IsReduced(body chart.Canvas) bool { return body.Width() < fullWidth || body.Height() < fullHeight }

// PlotPanel draws a plot in a panel. The last row of its legend is set in the border.
func (s Scene) PlotPanel(c chart.Canvas, plot chart.Plot, titles ...string) chart.Frame {
	const leastPlot = 5
	plot.Theme, plot.Braille = s.Theme, s.Braille
	inside := widget.Panel(c, s.Theme, titles...)
	legend := plot.Legend(inside.Width())
	above := max(0, min(len(legend)-1, inside.Height()-leastPlot))
	plot.DrawLegend(c.Sub(1, c.Height()-1-above, c.Width()-2, above+1), legend)
	body, _ := inside.SplitY(inside.Height() - above)
	return plot.Draw(body)
}
