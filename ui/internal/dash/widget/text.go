// Package widget provides the dashboard's building blocks: text, panels, tables, axes and dialogs. It does not
// depend on the Sinkhorn run or on the dashboard's views.
package widget

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Span is text in one style.
type Span struct {
	Text  string
	Style chart.Style
}

// Line is a row of spans.
type Line []Span

// Styled returns a line of one span.
func Styled(text string, style chart.Style) Line { return Line{{text, style}} }

// Add returns the line with one more span.
func (l Line) Add(text string, style chart.Style) Line { return append(l, Span{text, style}) }

// These text styles do not depend on the colour theme.
var (
	Normal  = chart.Style{}
	Bold    = chart.Style{Bold: true}
	Inverse = chart.Style{Reverse: true}
)

// Width returns the number of cells that the line takes.
func (l Line) Width() int {
	width := 0
	for _, s := range l {
		width += chart.TextWidth(s.Text)
	}
	return width
}

// Draw draws the line at (x, y), and returns the column just after the line's end. A line that does not fit is cut
// off with "…".
func (l Line) Draw(c chart.Canvas, x, y int) int {
	for _, s := range l {
		x = c.Text(x, y, s.Text, s.Style)
	}
	if x > c.Width() {
		c.Set(c.Width()-1, y, '…', chart.Style{})
	}
	return x
}

// DrawLines draws lines from the top of c.
func DrawLines(c chart.Canvas, lines []Line) {
	for y, l := range lines {
		l.Draw(c, 0, y)
	}
}

// Wrap breaks text into lines of the given width. It avoids breaking a line inside a formula.
func Wrap(text string, width int, style chart.Style) []Line {
	var lines []Line
	for row := range strings.SplitSeq(words.Wrap(bindOperators.Replace(setup.Clean(text)), max(width, 1)), "\n") {
		lines = append(lines, Styled(strings.ReplaceAll(row, "\u00a0", " "), style))
	}
	return lines
}

// WrapLines is like Wrap, but it keeps the line breaks that the text has.
func WrapLines(text string, width int, style chart.Style) (lines []Line) {
	for line := range strings.SplitSeq(text, "\n") {
		lines = append(lines, Wrap(line, width, style)...)
	}
	return lines
}

var bindOperators = strings.NewReplacer(" k λ", " k\u00a0λ", " = ", "\u00a0=\u00a0", " − ", "\u00a0−\u00a0")

// Beside joins two blocks of lines side by side. The right block starts at the given column.
func Beside(left, right []Line, column int) []Line {
	lines := make([]Line, max(len(left), len(right)))
	copy(lines, left)
	for i, l := range right {
		padding := strings.Repeat(" ", max(column-lines[i].Width(), 0))
		lines[i] = append(append(lines[i], Span{padding, Normal}), l...)
	}
	return lines
}

// Shorten cuts the middle out of text that is wider than width.
func Shorten(text string, width int) string {
	runes := []rune(text)
	for keep := min(len(runes)-1, width); keep >= 0 && chart.TextWidth(text) > width; keep-- {
		text = string(runes[:keep-keep/2]) + "…" + string(runes[len(runes)-keep/2:])
	}
	return text
}

// FirstThatFits returns the first of the texts that fits in width columns. If none fits, it returns the last text.
func FirstThatFits(width int, texts ...string) string {
	for _, text := range texts {
		if chart.TextWidth(text) <= width {
			return text
		}
	}
	return texts[len(texts)-1]
}

// PointName returns a name for source or target point i. The name is the point's row number in the input file,
// followed by its label if it has one.
func PointName(labels []string, rows []int, i int) string {
	number := setup.RowNumber(rows, i)
	if i < len(labels) && labels[i] != "" {
		return fmt.Sprintf("%d (%s)", number, Shorten(labels[i], 24))
	}
	return strconv.Itoa(number)
}

// Hint is the name of a keyboard key, with a word or two on what the key does.
type Hint struct{ Key, Does string }

// DrawHints draws the key hints in one row. If they do not all fit, hints are dropped from the right, except that
// the final keepLast hints are always kept.
func DrawHints(c chart.Canvas, theme chart.Theme, hints []Hint, keepLast int) {
	var l Line
	for _, h := range hints {
		l = append(l, Span{h.Key, theme.Blue.Strong()}, Span{" " + h.Does + "  ", theme.Muted})
	}
	for len(l) > 2*keepLast && l.Width()-2 > c.Width() {
		end := len(l) - 2*keepLast
		l = slices.Delete(l, end-2, end)
	}
	x := 0
	for _, s := range l {
		x = c.Text(x, 0, s.Text, s.Style)
	}
}
