// Package view says what a view of the dashboard is, and holds what the views
// share. Each view is a package below this one.
package view

import (
	"image"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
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

// Key is a row of the one table behind dispatch, the footer, the help screen
// and the docs. The footer takes rows in order while they fit.
type Key struct {
	Names  string // separated by spaces
	Footer string // empty to stay out of the footer
	Help   string
	Do     func(Press)
}

// Bind returns a row of the table.
func Bind(names, footer, help string, do func(Press)) Key { return Key{names, footer, help, do} }

// Press is all that the handler of a key is given.
type Press struct {
	Scene
	Host  Host
	Which int // of the Key's names, from 0
}

// Sign is 1 for the first of a pair of opposite keys, and −1 for the second.
func (p Press) Sign() int { return 1 - 2*p.Which }

// Toggle returns the handler in which each name flips its own setting.
func Toggle(settings ...*bool) func(Press) {
	return func(p Press) { *settings[p.Which] = !*settings[p.Which] }
}

// Host is what a view may ask of the dashboard.
type Host interface {
	// Seek pauses the run at iteration k.
	Seek(k int)
	// Change opens the problem with an edit.
	Change(edit func(*setup.Spec))
	// Say shows a message until the next key.
	Say(text string)
	// ShowHome goes to the first view.
	ShowHome()
	// PictureSize returns the size of the first hotspot that the view draws, or else zero.
	PictureSize() image.Point
}
