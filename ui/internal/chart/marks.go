package chart

import (
	"slices"
	"unicode"
)

const dashedRule, dashedLevel, noteMark = '╎', '┄', '◆'

func (f Frame) drawRule(r Rule) {
	char := dashedRule
	if r.Solid {
		char = '│'
	}
	for row := range f.Height() {
		f.Set(f.Column(r.X), row, char, r.Style)
	}
}

// labelRule writes a rule's label in the highest free place beside the rule.
// It prefers a place that leaves a blank cell between this label and any other.
func (f Frame) labelRule(r Rule) {
	column, width := f.Column(r.X), TextWidth(r.Label)
	for row := range f.Height() {
		for _, start := range []int{column + 1, column - width} {
			far := start - 1
			if start > column {
				far = start + width
			}
			if start >= 0 && start+width <= f.Width() && f.blank(start, row, width) && f.blank(far, row, 1) {
				f.Text(start, row, r.Label, r.Style)
				return
			}
		}
	}
	for row := range f.Height() {
		if f.writeBeside(column, row, r.Label, r.Style) {
			return
		}
	}
}

func (f Frame) drawLevel(l Level) {
	for column := range f.Width() {
		f.Set(column, f.Row(l.Y), dashedLevel, l.Style)
	}
}

// labelLevel writes a level's label in a free stretch of the level's line, or else just below or above the line.
func (f Frame) labelLevel(l Level) {
	label := " " + l.Label + " "
	width, level := TextWidth(label), f.Row(l.Y)
	for _, row := range []int{level, level + 1, level - 1} {
		for _, start := range []int{f.Width() - width, 0, (f.Width() - width) / 2} {
			if l.Label != "" && start >= 0 && row >= 0 && row < f.Height() && f.blank(start, row, width) {
				f.Text(start, row, label, l.Style)
				return
			}
		}
	}
}

// drawNotes draws the notes that are within the axes. It draws all the marks first, so that the labels can avoid them.
func (f Frame) drawNotes(notes []Note) {
	notes = slices.DeleteFunc(slices.Clone(notes), func(n Note) bool { return !f.X.holds(n.X) || !f.Y.holds(n.Y) })
	for _, n := range notes {
		if !n.Bare {
			f.Mark(n.X, n.Y, noteMark, n.Style)
		}
	}
	for _, n := range notes {
		f.labelNote(n)
	}
}

// labelNote writes a note's label in the nearest place where it covers only guide lines. If there is no such place,
// the label of a marked note may cover a curve, because it holds a number that the reader is looking for.
func (f Frame) labelNote(n Note) {
	const farthest = 6
	column, row := f.Column(n.X), f.Row(n.Y)
	width := TextWidth(n.Label)
	// Side 1 is above and to the right of the point, and side −1 is below and to the left.
	preferred := -1
	if n.Above {
		preferred = 1
	}
	start := func(side, gap int) int {
		if side > 0 {
			return column + 1 + gap
		}
		return column - width - gap
	}
	for _, side := range []int{preferred, -preferred} {
		for gap := range farthest {
			x := start(side, gap)
			for _, y := range []int{row, row - side} {
				if f.fitsOverGuides(x, y, width) {
					f.writeApart(x, y, n.Label, n.Style)
					return
				}
			}
		}
	}
	if n.Bare {
		return
	}
	x := max(0, min(start(preferred, 0), f.Width()-width))
	for _, y := range []int{row - preferred, row + preferred, row - 2*preferred, row + 2*preferred} {
		if f.fitsOverCurves(x, y, width) {
			f.writeApart(x, y, n.Label, n.Style)
			return
		}
	}
}

// fitsOverGuides reports whether a label at (x, y) is inside the frame, covers only guides and touches no other label.
func (f Frame) fitsOverGuides(x, y, width int) bool {
	inside := x >= 0 && x+width <= f.Width() && y >= 0 && y < f.Height()
	return inside && f.holdsOnlyGuides(x, y, width) && !f.isText(x-1, y) && !f.isText(x+width, y)
}

// fitsOverCurves reports whether a label at (x, y) is on a row of the frame, and touches no other label or mark.
func (f Frame) fitsOverCurves(x, y, width int) bool {
	for i := -1; i <= width; i++ {
		if f.isText(x+i, y) || f.At(x+i, y) == noteMark {
			return false
		}
	}
	return y >= 0 && y < f.Height()
}

// writeApart writes text, and erases any guide line in the cell on either side of it.
func (c Canvas) writeApart(x, y int, text string, style Style) {
	end := c.Text(x, y, text, style)
	for _, beside := range []int{x - 1, end} {
		if c.holdsOnlyGuides(beside, y, 1) {
			c.Set(beside, y, ' ', Style{})
		}
	}
}

// isText reports whether a cell holds a character of a label.
func (c Canvas) isText(x, y int) bool {
	return unicode.IsLetter(c.At(x, y)) || unicode.IsDigit(c.At(x, y)) || c.At(x, y) == '~'
}

// holdsOnlyGuides reports whether width cells from (x, y) hold nothing but blanks, dashed lines and dotted curves.
func (c Canvas) holdsOnlyGuides(x, y, width int) bool {
	for i := range width {
		// The mark ~ does not count as a guide, because a label may begin with it.
		isMark := func(p pen) bool { return p.mark == c.At(x+i, y) && p.mark != pens[Waves].mark }
		if !c.blank(x+i, y, 1) && !slices.ContainsFunc(pens[:], isMark) {
			return false
		}
	}
	return true
}
