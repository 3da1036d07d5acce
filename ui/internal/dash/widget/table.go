package widget

import (
	"image"
	"strings"

	"sinkscope/ui/internal/chart"
)

// Table draws rows of aligned cells, and scrolls to keep the selected row visible.
type Table struct {
	Header   []string
	Widths   []int // A column with a negative width is aligned to the left.
	Rows     int
	Row      func(i int) []string
	Selected int         // Selected is −1 if no row is selected.
	Select   func(i int) // Select is called when the user clicks on row i.
}

// Draw draws the table, and returns the clickable area that its rows occupy.
func (t Table) Draw(c chart.Canvas, theme chart.Theme) Hotspot {
	c.Text(0, 0, t.format(t.Header, c.Width()), theme.Muted)
	_, body := c.SplitY(1)
	shown := min(t.Rows, body.Height())
	first := max(0, min(t.Selected-shown/2, t.Rows-shown))
	for y := range shown {
		style := Normal
		if first+y == t.Selected {
			style = Inverse
		}
		body.Text(0, y, t.format(t.Row(first+y), c.Width()), style)
	}
	if shown < t.Rows && shown > 0 {
		body.Set(c.Width()-1, Clamp(max(t.Selected, 0)*shown/t.Rows, shown), '▐', theme.Muted)
	}
	area := body.Sub(0, 0, c.Width(), shown).Bounds()
	return Hotspot{Area: area, Click: func(at image.Point) { t.Select(first + at.Y - area.Min.Y) }}
}

// format pads the cells to their column widths and joins them into one line. It stops at the first column that does
// not fit completely.
func (t Table) format(cells []string, width int) string {
	text := ""
	for i, cell := range cells {
		column := max(t.Widths[i], -t.Widths[i])
		if chart.TextWidth(text)+column > width {
			break
		}
		cell = FirstThatFits(column, cell, Tighten.Replace(cell))
		padding := strings.Repeat(" ", max(column-chart.TextWidth(cell), 0))
		if t.Widths[i] < 0 {
			text += cell + padding + " "
		} else {
			text += padding + cell + " "
		}
	}
	return text
}

// Tighten abbreviates a formatted number for a narrow column. For example, "about 40" becomes "~40".
var Tighten = strings.NewReplacer("below ", "<", "about ", "~", " − ", "−")

// NoValue fills a cell that has no number.
const NoValue = "–"
