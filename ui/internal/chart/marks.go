package chart

import "math"

// Mark draws one character at a point.
func (f Frame) Mark(x, y float64, char rune, style Style) {
	f.Set(f.Column(x), f.Row(y), char, style)
}

// Label writes text next to a point, if there is a blank place for it.
func (f Frame) Label(x, y float64, text string, style Style) {
	column, row := f.Column(x), f.Row(y)
	for _, near := range []int{row, row - 1, row + 1} {
		if near >= 0 && near < f.Height() && f.writeBeside(column, near, " "+text+" ", style) {
			return
		}
	}
}

// writeBeside writes text to the right of a cell, or else to its left, if either is blank.
func (f Frame) writeBeside(column, row int, text string, style Style) bool {
	width := TextWidth(text)
	for _, start := range []int{column + 1, column - width} {
		if start >= 0 && start+width <= f.Width() && f.blank(start, row, width) {
			f.Text(start, row, text, style)
			return true
		}
	}
	return false
}

// Bar fills a column from the row of zero to the row of y.
func (f Frame) Bar(column int, y float64, char rune, style Style) {
	zero, end := f.Row(0), f.Row(y)
	for row := min(zero, end); row <= max(zero, end); row++ {
		f.Set(column, row, char, style)
	}
}

// Link joins two points with a dotted line, or with a finer one in braille.
func (f Frame) Link(x0, y0, x1, y1 float64, braille bool, style Style) {
	fx0, fy0, fx1, fy1 := f.X.fraction(x0), f.Y.fraction(y0), f.X.fraction(x1), f.Y.fraction(y1)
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
