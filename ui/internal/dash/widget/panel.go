package widget

import (
	"image"
	"math"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"

	"sinkscope/ui/internal/chart"
)

// Panel draws a border round c and returns the area inside it. The border shows the first entry of titles that
// fits.
func Panel(c chart.Canvas, theme chart.Theme, titles ...string) chart.Canvas {
	width, height := c.Width(), c.Height()
	if height < leastBordered {
		return c
	}
	border := lipgloss.RoundedBorder()
	between := max(width-2, 0)
	c.Text(0, 0, border.TopLeft+strings.Repeat(border.Top, between)+border.TopRight, theme.Border)
	c.Text(0, height-1, border.BottomLeft+strings.Repeat(border.Bottom, between)+border.BottomRight, theme.Border)
	for y := 1; y < height-1; y++ {
		c.Text(0, y, border.Left, theme.Border)
		c.Text(width-1, y, border.Right, theme.Border)
	}
	c.Text(1, 0, " "+Shorten(FirstThatFits(width-4, titles...), width-4)+" ", Bold)
	return c.Sub(2, 1, width-4, height-2)
}

// leastBordered is the smallest height at which a panel has a border.
const leastBordered = 3

// Explain writes a message in the middle of c, to say why there is no picture there.
func Explain(c chart.Canvas, theme chart.Theme, reason string) {
	lines := Wrap(reason, min(c.Width(), 60), theme.Muted)
	for i, l := range lines {
		l.Draw(c, (c.Width()-l.Width())/2, max(c.Height()-len(lines), 0)/2+i)
	}
}

// Caption writes a line into the bottom border of a panel, if it fits.
func Caption(c chart.Canvas, l Line) {
	if l.Width() > 0 && l.Width()+4 <= c.Width() {
		slices.Concat(Line{{" ", Normal}}, l, Line{{" ", Normal}}).Draw(c, 1, c.Height()-1)
	}
}

// Focused returns the theme with a highlighted border, for the panel that has the keyboard focus.
func Focused(theme chart.Theme) chart.Theme {
	theme.Border = theme.Blue
	return theme
}

// Hotspot is a part of the screen that responds to the mouse.
type Hotspot struct {
	Area  image.Rectangle
	Click func(at image.Point)
	// Wheel is called with by = 1 for up and −1 for down. If it is nil, the wheel acts as the keys ↑ and ↓.
	Wheel func(at image.Point, by int)
}

// ValueUnder returns the x-axis value at the given screen position, rounded to an integer.
func ValueUnder(f chart.Frame, at image.Point) int {
	return int(math.Round(f.ValueAt(at.X - f.Bounds().Min.X)))
}
