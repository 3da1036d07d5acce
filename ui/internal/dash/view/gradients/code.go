package gradients

import (
	"image"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// codeWidth is the panel width, in columns, that is needed to show the longest line of the suggested Python code.
const codeWidth = 84

// selectedCode returns the Python code that applies the selected change to the user's loop, with a sentence that
// introduces the code. The code is nil if there is no short way to write the change. The caller must make sure that
// a change is selected.
func (v *tab) selectedCode() (introduction string, code []string) {
	a := v.answer
	return a.setup.Program(a.Wrt).Code(a.Options[v.selected()].WithMargin())
}

// codeLines returns the screen lines that show the Python code for the suggested change that the user has selected.
// An introductory sentence comes first, wrapped to the given width.
func (v *tab) codeLines(width int, theme chart.Theme) []widget.Line {
	introduction, code := v.selectedCode()
	if code == nil {
		introduction = "There is no short way to write this change."
	}
	lines := widget.Wrap(introduction, width, theme.Muted)
	for _, line := range code {
		lines = append(lines, widget.Styled(line, widget.Normal))
	}
	return lines
}

func (v *tab) codePanel(c chart.Canvas, s view.Scene) chart.Canvas {
	label := v.answer.Label(v.answer.Options[v.selected()].WithMargin())
	return widget.Panel(c, s.Theme, "in your code: "+label, "in your code")
}

// drawCodePreview draws a panel with the first lines of the Python code for the suggested change that the user has
// selected.
func (v *tab) drawCodePreview(c chart.Canvas, s view.Scene) {
	inside := v.codePanel(c, s)
	lines := v.codeLines(inside.Width(), s.Theme)
	widget.DrawLines(inside, lines)
	if len(lines) > inside.Height() {
		widget.Caption(c, widget.Styled("press u for the whole code", s.Theme.Orange))
	}
}

// drawCode fills the view with the Python code for the suggested change that the user has selected. The panel has
// no side borders, so that the user can select and copy whole lines.
func (v *tab) drawCode(c chart.Canvas, s view.Scene) []widget.Hotspot {
	if v.selected() < 0 {
		reason := "No option has been found yet."
		if v.answer.Done {
			reason = "There is no option to show."
		}
		s.ExplainInPanel(c, reason, "in your code")
		return nil
	}
	v.codePanel(c, s)
	inside := c.Sub(0, 1, c.Width(), c.Height()-2)
	inside.Clear()
	lines := v.codeLines(inside.Width(), s.Theme)
	lines = lines[max(0, min(v.codeTop, len(lines)-inside.Height())):]
	widget.DrawLines(inside, lines)
	if len(lines) > inside.Height() {
		widget.Caption(c, widget.Styled("press ↓ for more, or c for a command that prints it all", s.Theme.Orange))
	}
	// This mouse area ignores clicks. It exists only so that scrollCode can read the size of the panel from it.
	return []widget.Hotspot{{Area: inside.Bounds(), Click: func(image.Point) {}}}
}

// scrollCode scrolls the displayed Python code up or down by half a page, depending on which key was pressed.
func (v *tab) scrollCode(p view.Press) {
	if v.selected() < 0 {
		return
	}
	size := p.Host.PictureSize()
	lastTop := len(v.codeLines(size.X, p.Theme)) - size.Y
	v.codeTop = max(0, min(v.codeTop-p.Sign()*max(size.Y/2, 1), lastTop))
}
