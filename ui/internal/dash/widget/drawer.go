package widget

import (
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
)

// Drawer draws a panel for some rows at the foot of c, and returns its inside. It takes whole rows,
// so that no piece of a line is left beside it, and leaves the verdict above it in sight while it can.
func Drawer(c chart.Canvas, theme chart.Theme, title string, rows int) chart.Canvas {
	const mostVerdictRows, leastPicture, leastRows = 3, 5, 8
	verdictRows := 0
	for verdictRows < mostVerdictRows && c.At(0, verdictRows) == ' ' { // it ends at the first border
		verdictRows++
	}
	height := min(rows+2, c.Height(), max(c.Height()-verdictRows, leastRows))
	kept := c.Height() - max(height, MostSentenceRows)
	if kept < verdictRows+leastPicture {
		kept = min(kept, verdictRows)
	}
	_, covered := c.SplitY(max(kept, 0))
	covered.Clear()
	return Panel(c.Sub(0, c.Height()-height, c.Width(), height), Focused(theme), title)
}

// Draw implements Dialog.
func (f *Form) Draw(c chart.Canvas, theme chart.Theme) {
	lines, focusStart, focusEnd := f.lines(c.Width()-4, theme)
	inside := Drawer(c, theme, f.Title, len(lines))
	// A few rows past the focus show what comes next.
	top := max(0, min(focusEnd+inside.Height()/3-inside.Height(), len(lines)-inside.Height(), focusStart))
	DrawLines(inside, lines[top:])
	if top+inside.Height() < len(lines) {
		c.Text(c.Width()-11, c.Height()-1, " ↓ more ", theme.Blue.Strong())
	}
}

// lines returns the rows, and the range of those of the focused field and its message.
func (f *Form) lines(width int, theme chart.Theme) (lines []Line, focusStart, focusEnd int) {
	labelWidth := 0
	for _, field := range f.Fields {
		labelWidth = max(labelWidth, chart.TextWidth("▸ "+field.Label+"  "))
	}
	for _, field := range f.rows() {
		focused := field == f.current()
		if field == &f.more {
			lines = append(lines, f.moreLine(focused, labelWidth, theme))
		} else {
			lines = append(lines, field.line(focused, f.refusal != "", labelWidth, width, theme))
		}
		if !focused {
			continue
		}
		switch focusStart = len(lines) - 1; {
		case f.refusal != "":
			lines = append(lines, Beside(nil, Wrap("✗ "+f.refusal, width-labelWidth, theme.Orange.Strong()), labelWidth)...)
		case len(f.matches) > 0:
			lines = append(lines, Beside(nil, []Line{{{strings.Join(f.matches, "  "), theme.Muted}}}, labelWidth)...)
		}
		focusEnd = len(lines)
	}
	if f.Notes != nil {
		for _, note := range slices.DeleteFunc(f.Notes(), func(note string) bool { return note == "" }) {
			lines = append(lines, Beside(nil, Wrap(note, width-2, theme.Green), 2)...)
		}
	}
	return lines, focusStart, focusEnd
}

// moreLine names what is folded away.
func (f *Form) moreLine(focused bool, labelWidth int, theme chart.Theme) Line {
	label, text := "more…", "────"
	if f.unfolded {
		label = "fewer"
	} else {
		var names []string
		for _, field := range f.Fields {
			if field.Folded && (field.Shown == nil || field.Shown()) {
				names = append(names, field.Name)
			}
		}
		text = strings.Join(names, ", ")
	}
	start := Styled("  "+label, theme.Blue)
	if focused {
		start = Styled("▸ "+label, theme.Blue.Strong())
	}
	return Beside([]Line{start}, []Line{Styled(text, theme.Muted)}, labelWidth)[0]
}
