package chart

import (
	"cmp"
	"math"
	"slices"
)

// cover says which parts of a plot a label may be written over. Each constant also allows everything that the
// earlier constants allow.
type cover int

const (
	coverNothing cover = iota // The label may hide only horizontal reference lines.
	coverGuides               // The label may also hide curves that are drawn as a row of separate symbols.
	coverCurves               // The label may hide any curve, but no vertical line and no annotated point.
)

// fits reports whether a label of the given width may be written at (x, y). The label must lie inside the canvas,
// and at least one cell must separate it from every other label in its row. The `allowed` argument says which parts
// of the plot the label may hide. Every label of a plot is placed with this test.
func (c Canvas) fits(x, y, width int, allowed cover) bool {
	if x < 0 || x+width > c.Width() || y < 0 || y >= c.Height() {
		return false
	}
	for i := -1; i <= width; i++ {
		if at, inside := c.index(x+i, y); inside && c.cells[at].isLabel {
			return false
		}
	}
	for i := range width {
		if !c.mayHide(x+i, y, allowed) {
			return false
		}
	}
	return true
}

func (c Canvas) mayHide(x, y int, allowed cover) bool {
	char := c.At(x, y)
	at, inside := c.index(x, y)
	switch {
	case inside && c.cells[at].isRule:
		return false
	case c.blank(x, y, 1):
		return true
	case allowed == coverGuides:
		return slices.ContainsFunc(pens[:], func(p pen) bool { return p.mark == char })
	}
	return allowed == coverCurves && char != noteMark
}

// blank reports whether the run of cells that starts at (x, y) and has the given width is empty. A cell that holds
// a dashed reference line counts as empty.
func (c Canvas) blank(x, y, width int) bool {
	for i := range width {
		if char := c.At(x+i, y); char != ' ' && char != dashedRule && char != dashedLevel {
			return false
		}
	}
	return true
}

// writeLabel writes text at (x, y), and reserves its cells so that later labels do not overwrite them. It returns
// the column after the text.
func (c Canvas) writeLabel(x, y int, text string, style Style) int {
	end := c.Text(x, y, text, style)
	for column := x; column < end; column++ {
		if at, inside := c.index(column, y); inside {
			c.cells[at].isLabel = true
		}
	}
	return end
}

// writeApart writes a label, and clears the cell on each side so that the label stands out. It clears only two
// kinds of cell: part of a horizontal reference line, and part of a curve that is drawn as separate symbols.
func (c Canvas) writeApart(x, y int, text string, style Style) {
	end := c.writeLabel(x, y, text, style)
	for _, beside := range []int{x - 1, end} {
		if c.mayHide(beside, y, coverGuides) {
			c.Set(beside, y, ' ', Style{})
		}
	}
}

// Label writes text next to a point, if there is a blank place for it.
func (f Frame) Label(x, y float64, text string, style Style) {
	column, row := f.Column(x), f.Row(y)
	width := TextWidth(text)
	for _, near := range []int{row, row - 1, row + 1} {
		for _, start := range []int{column + 2, column - width - 1} {
			if f.fits(start, near, width, coverNothing) && f.blank(start-1, near, width+2) {
				f.writeLabel(start, near, text, style)
				return
			}
		}
	}
}

// rowSpan is the range of rows that a curve occupies in one column of the plot.
type rowSpan struct{ column, top, bottom int }

// outline lists the cells of a curve, from left to right.
type outline []rowSpan

func (f Frame) outlineOf(s Series) (o outline) {
	for x, c := range f.columns(s, f.Width()) {
		if !c.empty() {
			o = append(o, rowSpan{column: x, top: level(c.high, f.Height()), bottom: level(c.low, f.Height())})
		}
	}
	return o
}

// distance returns how far a label of the given width at (x, y) is from the curve o. It adds the horizontal
// distance in columns to twice the vertical distance in rows.
func (o outline) distance(x, y, width int) int {
	nearest := math.MaxInt32
	for _, span := range o {
		across := max(x-span.column, span.column-(x+width-1), 0)
		down := max(span.top-y, y-span.bottom, 0)
		nearest = min(nearest, across+2*down)
	}
	return nearest
}

// labelCurves writes each series' label beside its curve. It skips a series that has no label.
func (f Frame) labelCurves(series []Series) {
	series = slices.DeleteFunc(slices.Clone(series), func(s Series) bool { return s.Label == "" })
	outlines := make([]outline, len(series))
	for i, s := range series {
		outlines[i] = f.outlineOf(s)
	}
	for i, s := range series {
		others := slices.Concat(outlines[:i], outlines[i+1:])
		if x, y, found := f.placeBeside(outlines[i], others, TextWidth(s.Label)); found {
			f.writeApart(x, y, s.Label, cmp.Or(s.LabelStyle, s.Style))
		}
	}
}

// placeBeside finds a free place for the label of the curve `own`. The best place is just after the end of the
// curve, and the next best is near its middle. The label should be closer to `own` than to any curve in `others`,
// and other places are only a last resort.
func (f Frame) placeBeside(own outline, others []outline, width int) (x, y int, found bool) {
	if len(own) == 0 {
		return 0, 0, false
	}
	lowestCost := math.MaxInt
	try := func(column, row, cost int) {
		if cost >= lowestCost || !f.fits(column, row, width, coverNothing) || !f.blank(column-1, row, width+2) {
			return
		}
		distance := own.distance(column, row, width)
		for _, other := range others {
			if other.distance(column, row, width) <= distance {
				cost += 4 * f.Width()
			}
		}
		if cost < lowestCost {
			x, y, lowestCost = column, row, cost
		}
	}
	end := own[len(own)-1]
	try(end.column+2, end.bottom, 0)
	for i, span := range own {
		cost := 1 + max(i-len(own)/2, len(own)/2-i)
		try(span.column+2, span.top, cost)
		try(span.column-width-1, span.bottom, cost)
		for _, column := range []int{span.column, span.column - width + 1} {
			try(column, span.top-1, cost+f.Width()/4)
			try(column, span.bottom+1, cost+f.Width()/4)
		}
	}
	return x, y, lowestCost < math.MaxInt
}
