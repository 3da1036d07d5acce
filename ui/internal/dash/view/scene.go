package view

import (
	"image"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// Scene is everything that a view draws from: the latest snapshot of the run, and the display settings.
type Scene struct {
	*live.Snapshot
	Spectra *Spectra
	Theme   chart.Theme
	Braille bool // Curves are drawn with braille dots.
	Host    Host // Key and mouse handlers act on the dashboard through Host.

	// TolIsChosen is true if the user has set the tolerance, and false if the tolerance is the default.
	TolIsChosen bool

	// ViewSize is the width and height that remain for a view when the text above and below it takes the most room.
	// Views choose their panels by this size, so that panels do not come and go when a notice appears.
	ViewSize image.Point
}

// Compact reports whether the window is so small that a view should show only its main panel.
func (s Scene) Compact() bool {
	const fullWidth, fullHeight = 76, 13
	return s.ViewSize.X < fullWidth || s.ViewSize.Y < fullHeight
}

// PlotPanel draws a plot in a bordered panel. The panel's title is the first entry of titles that fits. The last
// row of the legend is drawn in the bottom border, to save a row.
func (s Scene) PlotPanel(c chart.Canvas, plot chart.Plot, titles ...string) chart.Frame {
	const minPlotRows = 5
	plot.Theme = s.Theme
	plot.Braille = s.Braille
	inside := widget.Panel(c, s.Theme, titles...)
	legend := plot.Legend(inside.Width())
	legendRowsInside := max(0, min(len(legend)-1, inside.Height()-minPlotRows))
	plot.DrawLegend(c.Sub(1, c.Height()-1-legendRowsInside, c.Width()-2, legendRowsInside+1), legend)
	body, _ := inside.SplitY(inside.Height() - legendRowsInside)
	return plot.Draw(body)
}

// ExplainInPanel draws a bordered panel that holds only a message.
func (s Scene) ExplainInPanel(c chart.Canvas, message string, titles ...string) {
	widget.Explain(widget.Panel(c, s.Theme, titles...), s.Theme, message)
}

// Caption writes muted text in the bottom border of a panel.
func (s Scene) Caption(panel chart.Canvas, text string) {
	widget.Caption(panel, widget.Styled(text, s.Theme.Muted))
}

// CaptionWidth returns the number of columns that a caption or title may take in the border of a panel.
func CaptionWidth(panel chart.Canvas) int { return panel.Width() - 4 }

// TableFrameRows is the number of rows that a table's panel needs for its two borders and its header.
const TableFrameRows = 3
