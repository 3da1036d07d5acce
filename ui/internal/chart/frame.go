package chart

import (
	"cmp"
	"math"
)

// Frame is the plotting area inside a pair of axes. The axes map data values to the area's cells.
type Frame struct {
	Canvas
	X, Y Axis
}

// DrawAxes draws labelled axes along the left and the bottom of the canvas c, and returns the plotting area inside
// them.
func DrawAxes(c Canvas, x, y Axis, theme Theme) Frame {
	rows := c.Height() - 2
	x, y = x.spanning(x.Min, x.Max), y.spanning(y.Min, y.Max)
	yTicks := y.ticks(max(2, rows/3))
	if y.Scale == Log {
		y, yTicks = y.onRows(rows - 1)
	}
	margin := y.Margin
	for i, t := range yTicks {
		if y.Format != nil {
			yTicks[i].label = y.Format(t.value)
		}
		margin = max(margin, TextWidth(yTicks[i].label))
	}
	f := Frame{c.Sub(margin+2, 0, c.Width()-margin-2, rows), x, y}
	if f.Width() == 0 || f.Height() == 0 {
		return f
	}
	for row := range rows {
		c.Set(margin+1, row, '│', theme.Border)
	}
	for _, t := range yTicks {
		row := f.Row(t.value)
		rowIsFree := c.At(margin+1, row) == '│'
		if rowIsFree && (len(yTicks) <= 2 || !f.betweenFewRows(t.value)) {
			c.Text(margin-TextWidth(t.label), row, t.label, theme.Muted)
			c.Set(margin+1, row, '┤', theme.Border)
		}
	}
	f.drawXAxis(c.Sub(0, rows, c.Width(), 2), margin+2, theme)
	return f
}

// betweenFewRows reports whether the frame has only a few rows, and y falls halfway between two of them.
// A tick for y would then be visibly wrong on either row.
func (f Frame) betweenFewRows(y float64) bool {
	const few = 6
	_, part := math.Modf(f.Y.fraction(y) * float64(f.Height()-1))
	return f.Height() <= few && math.Abs(part-0.5) < 0.01
}

// drawXAxis draws the x axis, with its ticks and its label, on the canvas c. `left` is the column of c at which the
// plotting area starts.
func (f Frame) drawXAxis(c Canvas, left int, theme Theme) {
	c.Set(left-1, 0, '└', theme.Border)
	for x := range f.Width() {
		c.Set(left+x, 0, '─', theme.Border)
	}
	for _, t := range f.X.ticks(max(2, f.Width()/9)) {
		if f.X.Format != nil {
			t.label = f.X.Format(t.value)
		}
		at, width := left+f.Column(t.value), TextWidth(t.label)
		start := min(at-width/2, c.Width()-width)
		if c.blank(start-1, 1, width+2) && start >= 0 {
			c.Set(at, 0, '┬', theme.Border)
			c.Text(start, 1, t.label, theme.Muted)
		}
	}
	f.labelXAxis(c, left)
}

// labelXAxis writes the x axis's label to the left of the tick labels. If there is no room there, it writes the
// label on the axis line, in the rightmost stretch that has no tick. As a last resort, the label hides the ticks at
// the end of the line.
func (f Frame) labelXAxis(c Canvas, left int) {
	width := TextWidth(f.X.Label)
	if width == 0 {
		return
	}
	for start := left - 2 - width; start >= 0; start-- {
		if c.blank(start, 1, width+1) {
			c.Text(start, 1, f.X.Label, Style{})
			return
		}
	}
	padded := " " + f.X.Label + " "
	freeColumns := 0
	for x := c.Width() - 1; x >= left; x-- {
		freeColumns++
		if c.At(x, 0) == '┬' {
			freeColumns = 0
		}
		if freeColumns == TextWidth(padded) {
			c.Text(x, 0, padded, Style{})
			return
		}
	}
	if width+2 <= f.Width() {
		c.Text(c.Width()-width-1, 0, " "+f.X.Label, Style{})
	}
}

// Column returns the screen column that holds the value x, or the nearest column if x is outside the axis.
func (f Frame) Column(x float64) int { return bin(f.X.fraction(x), f.Width()) }

// Row returns the screen row that holds the value y, or the nearest row if y is outside the axis.
func (f Frame) Row(y float64) int { return level(f.Y.fraction(y), f.Height()) }

// ValueAt returns the x-axis value at the middle of the given screen column.
func (f Frame) ValueAt(column int) float64 {
	return f.X.value((float64(column) + 0.5) / float64(max(f.Width(), 1)))
}

// bin divides [0, 1] into count equal parts, and returns the index of the part that holds the given fraction.
func bin(fraction float64, count int) int {
	return max(0, min(int(unit(fraction)*float64(count)), count-1))
}

// level maps a fraction in [0, 1] to the nearest of count rows. The fraction 1 maps to the top row, which is row 0.
// The fraction 0 maps to the bottom row.
func level(fraction float64, count int) int {
	return int(math.Round((1 - unit(fraction)) * float64(max(count-1, 0))))
}

// unit clamps v to [0, 1], and takes NaN to 0.
func unit(v float64) float64 {
	if v > 0 {
		return min(v, 1)
	}
	return 0
}

// Mark draws one character at a point.
func (f Frame) Mark(x, y float64, char rune, style Style) {
	f.Set(f.Column(x), f.Row(y), char, style)
}

// Bar draws a vertical bar from 0 to y. A bar for a non-zero y is at least two cells tall, so that its sign shows.
func (f Frame) Bar(column int, y float64, char rune, style Style) {
	zero, end := f.Row(0), f.Row(y)
	if end == zero {
		end -= cmp.Compare(y, 0)
	}
	for row := min(zero, end); row <= max(zero, end); row++ {
		f.Set(column, row, char, style)
	}
}

// Link joins two points with a dotted line. If braille is true, the line is drawn with braille dots, which are
// finer.
func (f Frame) Link(x0, y0, x1, y1 float64, braille bool, style Style) {
	fx0, fy0 := f.X.fraction(x0), f.Y.fraction(y0)
	fx1, fy1 := f.X.fraction(x1), f.Y.fraction(y1)
	width, height := f.Width(), f.Height()
	if braille {
		width, height = 2*width, 4*height
	}
	steps := 1 + int(max(unit(math.Abs(fx1-fx0))*float64(width), unit(math.Abs(fy1-fy0))*float64(height)))
	for i := range steps + 1 {
		t := float64(i) / float64(steps)
		x, y := bin(fx0+t*(fx1-fx0), width), fy0+t*(fy1-fy0)
		if braille {
			f.setDot(x, f.dotRow(y), style)
		} else {
			f.Set(x, level(y, height), '·', style)
		}
	}
}
