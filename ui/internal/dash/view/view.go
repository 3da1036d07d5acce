// Package view defines what a view of the dashboard must provide, and holds the code that the views share. Each
// view is implemented in its own subpackage.
package view

import (
	"image"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/setup"
)

// View is one tab of the dashboard, with its own state, keys, background work and drawing. Until the first Sinkhorn
// iterate exists, the dashboard does not refresh a view, draw it or pass keys to it. Draw, Verdict, Sentence and
// Command must not modify anything.
type View interface {
	// Name returns the label of the view's tab.
	Name() string
	// Keys returns the key bindings that work in this view.
	Keys() []Key
	// Refresh starts any background work whose result the view still needs.
	Refresh(s Scene)
	// Leave stops the view's background work when the user goes to another tab.
	Leave()

	// Draw draws the view's picture, and returns the areas that respond to the mouse.
	Draw(c chart.Canvas, s Scene) []widget.Hotspot
	// Verdict returns the view's main finding, which is shown above the picture.
	Verdict(s Scene) string
	// Sentence returns the explanation that is shown under the picture.
	Sentence(s Scene) string
	// Command returns the subcommand and flags that print the view's numbers as text.
	Command(s Scene) (name string, flags []string)
}

// Waiter is a View that cannot handle key presses until its background work has produced a result. The dashboard
// queues the key presses until Ready returns true.
type Waiter interface{ Ready(s Scene) bool }

// WithOwnTol is a View that uses a different tolerance from the rest of the dashboard.
type WithOwnTol interface{ Tol(s Scene) float64 }

// WithOwnSetup is a View whose numbers are computed from its own problem settings, which differ from the settings
// of the dashboard's run.
type WithOwnSetup interface{ Setup(s Scene) *setup.Setup }

// Follower is a View that receives every snapshot of the run, even while another view is shown.
type Follower interface{ Follow(s Scene) }

// Exporter is a View whose picture and numbers can be saved to files.
type Exporter interface {
	// Sheet returns the view's figure and table, or an error that says why they are not ready.
	// The scene has the colour theme for print. Sheet must not change any state.
	Sheet(s Scene) (export.Sheet, error)
}

// Host is the set of actions that a view can ask the dashboard to perform.
type Host interface {
	// Seek pauses the run at iteration k.
	Seek(k int)
	// Change applies an edit to the current settings, and opens the resulting problem.
	Change(edit func(*setup.Spec))
	// ShowItem makes every view show problem i of the batch, counted from 0. A paused run stays at the same iteration.
	// Pass SlowestItem to show the problem with the smallest spectral gap.
	ShowItem(i int)
	// Say shows a message until the next key press.
	Say(text string)
	// ShowHome goes to the first view.
	ShowHome()
	// PictureSize returns the size of the first clickable area that the view draws, or zero if the view has no such
	// area.
	PictureSize() image.Point
}

// SlowestItem is a special index for Host.ShowItem. It selects the transport problem in the batch that has the
// smallest spectral gap.
const SlowestItem = -1
