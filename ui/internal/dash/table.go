package dash

import (
	"fmt"
	"image"
	"strings"

	"sinkscope/ui/internal/chart"
)

// table is rows of aligned cells, which scroll to keep the selected one in sight.
type table struct {
	header   []string
	widths   []int // negative to align left
	rows     int
	row      func(i int) []string
	selected int // −1 for none
}

// tablePlace is where the rows of a table were drawn.
type tablePlace struct {
	area  image.Rectangle
	first int
}

func (p tablePlace) rowAt(at image.Point) (row int, ok bool) {
	return p.first + at.Y - p.area.Min.Y, at.In(p.area)
}

func (t table) draw(c chart.Canvas, theme chart.Theme) tablePlace {
	c.Text(0, 0, t.format(t.header, c.Width()), theme.Muted)
	_, body := c.SplitY(1)
	shown := min(t.rows, body.Height())
	first := max(0, min(t.selected-shown/2, t.rows-shown))
	for y := range shown {
		style := normal
		if first+y == t.selected {
			style = inverse
		}
		body.Text(0, y, t.format(t.row(first+y), c.Width()), style)
	}
	if shown < t.rows && shown > 0 {
		body.Set(c.Width()-1, clamp(max(t.selected, 0)*shown/t.rows, shown), '▐', theme.Muted)
	}
	return tablePlace{body.Sub(0, 0, c.Width(), shown).Bounds(), first}
}

// format aligns the cells, and leaves out the columns that do not fit whole.
func (t table) format(cells []string, width int) string {
	text := ""
	for i, cell := range cells {
		column := max(t.widths[i], -t.widths[i])
		if chart.TextWidth(text)+column > width {
			break
		}
		text += fmt.Sprintf("%*s ", t.widths[i], fitting(column, cell, tighten.Replace(cell)))
	}
	return text
}

// tighten shortens the numbers that words writes, for a narrow column.
var tighten = strings.NewReplacer("below ", "<", "about ", "~", " − ", "−")
