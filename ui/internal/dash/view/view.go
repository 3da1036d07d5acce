// Package view says what a view of the dashboard is, and holds what the views
// share. Each view is a package below this one.
package view

import (
	"image"
	"strconv"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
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
	// Verdict is the answer, which goes above the picture, and Sentence the reason, which goes under it.
	Verdict(s Scene) string
	Sentence(s Scene) string
	// Command returns the subcommand, and its flags, that print the same numbers.
	Command(s Scene) (name string, flags []string)
}

// Waiter is a View whose keys need a result of its background work. Those that come sooner are kept for it.
type Waiter interface{ Ready(s Scene) bool }

// Tolerant is a View with a tolerance of its own.
type Tolerant interface{ Tol(s Scene) float64 }

// Reframer is a View whose numbers are of another setup than the run's.
type Reframer interface{ Subject(s Scene) *setup.Setup }

// Follower is a View that sees every snapshot, even while another view is on show.
type Follower interface{ Follow(s Scene) }

// Scene is what every view draws from.
type Scene struct {
	*live.Snapshot
	Spectra *Spectra
	Theme   chart.Theme
	Braille bool
	Host    Host // for what a click does
	// TolIsChosen says that the user has named the tolerance.
	TolIsChosen bool
	// Room is the size of a view when the texts around it are at their longest. Panels
	// that are chosen by it do not come and go with a notice.
	Room image.Point
}

// TolName writes the tolerance, or else floor where it is 0.
func (s Scene) TolName(floor string) string {
	if s.Tol == 0 {
		return floor
	}
	return words.Short(s.Tol)
}

// Views put panels side by side from this size up, and are reduced below it.
const fullWidth, fullHeight = 76, 13

// Reduced reports whether a view has room for its main panel only.
func (s Scene) Reduced() bool { return s.Room.X < fullWidth || s.Room.Y < fullHeight }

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

// Key is a row of the one table behind dispatch, the footer, the help screen and the docs.
type Key struct {
	Names  string // separated by spaces
	Footer string // empty to stay out of the footer
	Help   string
	Do     func(Press) // nil for a reminder of one of the dashboard's own keys
	Minor  bool        // it yields its place in the footer to all the others
}

// Bind returns a row of the table.
func Bind(names, footer, help string, do func(Press)) Key {
	return Key{Names: names, Footer: footer, Help: help, Do: do}
}

// IfRoom returns the key as a minor one.
func (k Key) IfRoom() Key {
	k.Minor = true
	return k
}

// Press is all that the handler of a key is given.
type Press struct {
	Scene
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
	// ShowItem makes every view show an item of the batch, from 0, or with −1 the one with the smallest gap. A paused run keeps its k.
	ShowItem(i int)
	// Say shows a message until the next key.
	Say(text string)
	// ShowHome goes to the first view.
	ShowHome()
	// PictureSize returns the size of the first hotspot that the view draws, or else zero.
	PictureSize() image.Point
}

// WaitingWords says why a background result is not there.
func WaitingWords[V any](s Scene, result live.Result[V], what string) string {
	switch {
	case result.Err != nil:
		return result.Err.Error()
	case result.Busy:
		return Underway("Computing", what, result.Progress)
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

// Underway says how far some work has got, and names its stage unless that would say the same again.
func Underway(doing, what string, p solver.Progress) string {
	text := doing + " " + what
	if p.Stage != "" && !strings.HasSuffix(p.Stage, what) {
		text += ": " + p.Stage
	}
	switch {
	case p.Total > 1:
		text += ", " + words.Int(p.Done) + " of " + words.Int(p.Total)
	case p.Done > 0:
		text += ", step " + words.Int(p.Done)
	}
	return text + "…"
}

// SlowDigit is the iterations for a digit from which a problem is called slow.
const SlowDigit = 500
