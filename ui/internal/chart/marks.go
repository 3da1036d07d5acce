package chart

import (
	"cmp"
	"slices"
)

const dashedRule, dashedLevel, noteMark = '╎', '┄', '◆'

func (f Frame) drawRule(r Rule) {
	char := dashedRule
	if r.Solid {
		char = '│'
	}
	column := f.Column(r.X)
	for row := range f.Height() {
		f.Set(column, row, char, r.Style)
		at, _ := f.index(column, row)
		f.cells[at].isRule = true
	}
}

// labelRule writes the label of the vertical line r in the highest free place beside the line. It prefers a
// place where the far end of the label touches nothing.
func (f Frame) labelRule(r Rule) {
	if r.Label == "" {
		return
	}
	column, width := f.Column(r.X), TextWidth(r.Label)
	// Each side has the column where the label starts, and the column just beyond the label's far end.
	sides := []struct{ start, beyond int }{{column + 1, column + 1 + width}, {column - width, column - width - 1}}
	attempts := []struct {
		allowed  cover
		mayTouch bool
	}{{coverNothing, false}, {coverNothing, true}, {coverGuides, true}}
	for _, attempt := range attempts {
		for row := range f.Height() {
			for _, side := range sides {
				isApart := f.At(side.beyond, row) == ' '
				if (isApart || attempt.mayTouch) && f.fits(side.start, row, width, attempt.allowed) {
					f.writeLabel(side.start, row, r.Label, r.Style)
					return
				}
			}
		}
	}
}

func (f Frame) drawLevel(l Level) {
	for column := range f.Width() {
		f.Set(column, f.Row(l.Y), dashedLevel, l.Style)
	}
}

// labelLevel writes the label of the horizontal line l on the leftmost free stretch of the line. If there is no
// free stretch, it writes the label just below or above the line.
func (f Frame) labelLevel(l Level) {
	if l.Label == "" {
		return
	}
	label := " " + l.Label + " "
	width, level := TextWidth(label), f.Row(l.Y)
	for _, allowed := range []cover{coverNothing, coverGuides} {
		for _, row := range []int{level, level + 1, level - 1} {
			for start := range f.Width() {
				if f.fits(start, row, width, allowed) {
					f.writeLabel(start, row, label, l.Style)
					return
				}
			}
		}
	}
}

// markPoints draws the series' mark, if it has one, at each of its points.
func (f Frame) markPoints(s Series) {
	if s.Mark == 0 {
		return
	}
	for i := range s.Data.Len() {
		x, y := s.Data.Point(i)
		f.Mark(x, y, s.Mark, s.Style)
	}
}

// drawNotes draws the annotated points that lie within the axes. It draws the symbols of all the points first, so
// that the labels can avoid them.
func (f Frame) drawNotes(notes []Note) {
	notes = slices.DeleteFunc(slices.Clone(notes), func(n Note) bool { return !f.X.holds(n.X) || !f.Y.holds(n.Y) })
	for _, n := range notes {
		if !n.Bare {
			f.Mark(n.X, n.Y, cmp.Or(n.Mark, noteMark), n.Style)
		}
	}
	for _, n := range notes {
		if n.Label != "" {
			f.labelNote(n)
		}
	}
}

// hasMarkBetween reports whether the symbol of an annotated point lies strictly between two columns of a row. A
// label written beyond such a symbol would seem to belong to the wrong point.
func (f Frame) hasMarkBetween(from, to, row int) bool {
	for column := min(from, to) + 1; column < max(from, to); column++ {
		if f.At(column, row) == noteMark {
			return true
		}
	}
	return false
}

// labelNote writes the label of the annotated point n, in the nearest place that hides no continuous curve. If
// there is no such place, the label may hide a curve, because the reader needs its number. The exception is a point
// without a symbol (n.Bare), whose label is then left out.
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
			return min(column+1+gap, f.Width()-width)
		}
		return max(column-width-gap, 0)
	}
	for _, side := range []int{preferred, -preferred} {
		for gap := range farthest {
			x := start(side, gap)
			for _, y := range []int{row, row - side} {
				if f.fits(x, y, width, coverGuides) && (y != row || !f.hasMarkBetween(column, x, row)) {
					f.writeApart(x, y, n.Label, n.Style)
					return
				}
			}
		}
	}
	if n.Bare {
		return
	}
	x := start(preferred, 0)
	for _, allowed := range []cover{coverGuides, coverCurves} {
		for _, y := range []int{row - preferred, row + preferred, row - 2*preferred, row + 2*preferred} {
			if f.fits(x, y, width, allowed) {
				f.writeApart(x, y, n.Label, n.Style)
				return
			}
		}
	}
}
