package browse

import (
	"path/filepath"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

// summary returns the lines of the file browser's bottom panel, which lists the files and options chosen so far.
// The panel ends with the latest error message or, if there is none, with a hint on what to do next.
func (b *Browser) summary(width int, theme chart.Theme) []widget.Line {
	const gap = "   "
	var lines []widget.Line
	// add appends a setting to the last line if it fits there, and otherwise starts a new line.
	add := func(name, value string) {
		label := name + " "
		item := widget.Styled(label, theme.Green).Add(widget.Shorten(setup.Clean(value), width-len(label)), widget.Normal)
		last := len(lines) - 1
		if last >= 0 && lines[last].Width()+len(gap)+item.Width() <= width {
			lines[last] = append(lines[last].Add(gap, widget.Normal), item...)
		} else {
			lines = append(lines, item)
		}
	}
	switch {
	case filepath.Ext(b.spec.Load) == ".npz":
		add("recording", b.spec.Load)
	case b.spec.Load != "":
		add("saved run", b.spec.Load)
	case b.spec.Preset != "" && len(b.given) > 0:
		add("preset", b.spec.Preset)
	}
	for _, r := range roles() {
		if path := *r.pathIn(&b.spec); path != "" {
			add(r.name, filepath.Base(path))
		}
	}
	var defaults setup.Spec
	for _, o := range options() {
		if value := o.get(&b.spec); value != o.get(&defaults) {
			add(o.name, value)
		}
	}
	if b.errorText != "" {
		return append(lines, widget.Wrap("✗ "+b.errorText, width, theme.Orange.Strong())...)
	}
	return append(lines, widget.Wrap(b.nextStep(), width, widget.Bold)...)
}

// nextStep returns a sentence that tells the user what to do next.
func (b *Browser) nextStep() string {
	_, isPickingCoordinates := b.pane.(*coordinatePicker)
	isUnchanged := b.spec == b.start
	switch {
	case isPickingCoordinates && b.needsDropMissing():
		return "Space ticks, enter ends. For the missing values, tick the first box."
	case isPickingCoordinates:
		return "Tick or untick with space, and press enter when you are done."
	case b.missingFileHint() != "":
		return b.missingFileHint()
	case isUnchanged && !b.hasPointsOrMatrix():
		return "Choose two files of points, or one of costs or scores."
	case isUnchanged:
		return "Choose a file to add or swap. o reads the files again, and x starts anew."
	case b.has(loss):
		return "Press o to open it. Then e sets your loop's iterations and format."
	}
	return "Press o to open it, or first add weights or a cotangent."
}
