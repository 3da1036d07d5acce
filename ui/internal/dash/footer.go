package dash

import (
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// keySymbols shortens the names of keys for display. "pgup" maps to itself, so that the "up" inside it is not
// replaced by an arrow.
var keySymbols = strings.NewReplacer(
	"pgup", "pgup",
	"pgdown", "pgdn",
	"left", "←",
	"right", "→",
	"up", "↑",
	"down", "↓",
)

// keyLabel returns the keys of a binding as they are shown to the user, separated by spaces.
func keyLabel(key view.Key) string { return keySymbols.Replace(key.Names) }

// footerHint returns the footer's entry for a key binding. If the binding's keys are arrows, they are written with
// no space between them. Other keys are separated by spaces.
func footerHint(key view.Key) widget.Hint {
	label := strings.Replace(keyLabel(key), "← shift+→", "←→", 1)
	separator := " "
	if strings.ContainsAny(label, "←↑") {
		separator = ""
	}
	return widget.Hint{Key: strings.ReplaceAll(label, " ", separator), Does: key.Footer}
}

// globalHints returns the footer's key hints for the keys that work in every view, from the most useful to the
// least. The last two hints, for help and quit, are shown even in a narrow window.
func (d *dashboard) globalHints() []widget.Hint {
	if !d.showsProblem() {
		return folderHints
	}
	restart := widget.Hint{Key: "r", Does: "restart"}
	first := widget.Hint{Key: "space", Does: "run"}
	switch {
	case d.isFinished():
		first = restart
	case d.Playing && d.Halt == live.NoHalt:
		first.Does = "pause"
	}
	edit := widget.Hint{Key: "e", Does: "size"}
	if d.requested.Preset == "" { // The size of the user's own problem cannot be edited.
		edit.Does = "edit"
	}
	hints := []widget.Hint{first, {Key: "n/b", Does: "step"}, edit, {Key: "+/-", Does: "ε"}, {Key: "w", Does: "parameter"}}
	if d.Setup.Batch.Size > 1 {
		hints = append(hints, widget.Hint{Key: "{/}", Does: "item"})
	}
	if d.Halt == live.AtTol {
		hints = append(hints, widget.Hint{Key: "space", Does: "go on"})
	}
	hints = append(hints, widget.Hint{Key: "o", Does: "open"})
	if !d.isFinished() {
		hints = append(hints, restart)
	}
	return append(hints, []widget.Hint{
		{Key: "p", Does: "preset"},
		{Key: "t", Does: "tolerance"},
		{Key: "E", Does: "export"},
		{Key: "s", Does: "save"},
		{Key: "c", Does: "show command"},
		{Key: "?", Does: "help"},
		{Key: "q", Does: "quit"},
	}...)
}

// folderHints lists the keys that the footer shows while the screen displays a folder of recordings.
var folderHints = []widget.Hint{
	{Key: "t", Does: "tolerance"},
	{Key: "E", Does: "export"},
	{Key: "c", Does: "show command"},
	{Key: "tab", Does: "next view"},
	{Key: "o", Does: "open"},
	{Key: "?", Does: "help"},
	{Key: "q", Does: "quit"},
}

// isFinished reports whether the run has converged, or can go no further.
func (d *dashboard) isFinished() bool { return d.Halt != live.NoHalt && d.Halt != live.AtPauseK }

// viewHints returns the on-screen hints for the current view's own keys. Keys that are marked Minor come last.
func (d *dashboard) viewHints() []widget.Hint {
	if d.awaitsRecording() && !d.showsTraining() {
		return nil
	}
	var major, minor []widget.Hint
	for _, key := range d.currentView().Keys() {
		switch {
		case key.Footer == "" || key.Names == "":
		case key.Minor:
			minor = append(minor, footerHint(key))
		default:
			major = append(major, footerHint(key))
		}
	}
	return append(major, minor...)
}

// drawStatusRow draws the row above the footer. It has the current view's keys on the left,
// and the number of notes and the state of the run on the right.
func (d *dashboard) drawStatusRow(c chart.Canvas) {
	const gap = 2
	var status widget.Line
	if count := len(d.notes()); count > 0 {
		hint := "show " + words.Plural(count, "note") + "  "
		status = widget.Styled("i ", d.Theme.Blue.Strong()).Add(hint, d.Theme.Orange.Strong())
	}
	_, text, style := d.status()
	status = status.Add(text, style)
	column := max(c.Width()-status.Width(), 0)
	status.Draw(c, column, 0)
	left, _ := c.SplitX(max(column-gap, 0))
	widget.DrawHints(left, d.Theme, d.viewHints(), 0)
}
