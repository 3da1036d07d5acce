package widget

import (
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
)

// Drawer draws a full-width panel over the bottom of the current view, and returns the area inside the panel's
// border. rows is the requested height of that area.
//
// The view's headline and picture stay visible above the panel, as far as space allows. The picture is hidden if
// only a few of its rows would remain.
func Drawer(c chart.Canvas, theme chart.Theme, title string, rows int) chart.Canvas {
	const mostVerdictRows, leastPicture, leastRows = 3, 5, 8
	verdictRows := 0
	// Count the rows of the view's headline. Those rows start with a space, whereas the rows below start with a
	// panel's border.
	for verdictRows < mostVerdictRows && c.At(0, verdictRows) == ' ' {
		verdictRows++
	}
	height := min(rows+2, c.Height(), max(c.Height()-verdictRows, leastRows))
	kept := c.Height() - max(height, MostSentenceRows+1)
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
	// Scroll so that a few rows below the focused field are visible too.
	top := max(0, min(focusEnd+inside.Height()/3-inside.Height(), len(lines)-inside.Height(), focusStart))
	DrawLines(inside, lines[top:])
	if top+inside.Height() < len(lines) {
		drawMoreMark(c, theme)
	}
}

// lines returns the form's text, line by line. The range focusStart:focusEnd of the result holds the focused input
// field and any message under it.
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
		focusStart = len(lines) - 1
		switch {
		case f.refusal != "":
			message := Wrap("✗ "+f.refusal, width-labelWidth, theme.Orange.Strong())
			lines = append(lines, Beside(nil, message, labelWidth)...)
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

// moreLine returns the form's row that shows or hides the rarely used fields. While those fields are hidden, the
// row lists their names.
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
