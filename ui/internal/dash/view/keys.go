package view

import (
	"image"

	"sinkscope/ui/internal/setup"
)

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
