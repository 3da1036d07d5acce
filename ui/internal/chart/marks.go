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

// labelRule writes the label in the highest free place beside its rule, a cell apart from any other.
func (f Frame) labelRule(r Rule) {
	column, width := f.Column(r.X), TextWidth(r.Label)
	for row := range f.Height() {
		for _, start := range []int{column + 1, column - width} {
			far := map[bool]int{true: start + width, false: start - 1}[start > column]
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

// labelLevel writes the label into its line, at whichever end is free, or else next to the line.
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

// drawNotes sets every mark first, so that no label hides one.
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

// labelNote writes the label in the nearest place where it covers nothing but guides. If
// there is none it covers a curve, since a marked note holds a number that the reader is looking for.
func (f Frame) labelNote(n Note) {
	const farthest = 6
	column, row, width := f.Column(n.X), f.Row(n.Y), TextWidth(n.Label)
	side := map[bool]int{true: 1, false: -1}[n.Above]
	start := func(side, gap int) int {
		if side > 0 {
			return column + 1 + gap
		}
		return column - width - gap
	}
	for _, side := range []int{side, -side} {
		for gap := range farthest {
			for _, y := range []int{row, row - side} {
				if x := start(side, gap); x >= 0 && x+width <= f.Width() && y >= 0 && y < f.Height() && f.faint(x, y, width) && !f.isText(x-1, y) && !f.isText(x+width, y) {
					f.writeApart(x, y, n.Label, n.Style)
					return
				}
			}
		}
	}
	x := max(0, min(start(side, 0), f.Width()-width))
	for _, y := range []int{row - side, row + side, row - 2*side, row + 2*side} {
		free := !n.Bare && y >= 0 && y < f.Height()
		for i := -1; i <= width; i++ {
			free = free && !f.isText(x+i, y) && f.At(x+i, y) != noteMark
		}
		if free {
			f.writeApart(x, y, n.Label, n.Style)
			return
		}
	}
}

// writeApart writes text, and rubs out the guides that would touch its ends.
func (c Canvas) writeApart(x, y int, text string, style Style) {
	for _, beside := range []int{x - 1, c.Text(x, y, text, style)} {
		if c.faint(beside, y, 1) {
			c.Set(beside, y, ' ', Style{})
		}
	}
}

// isText reports whether a cell is part of a label, into which another must not run.
func (c Canvas) isText(x, y int) bool {
	return unicode.IsLetter(c.At(x, y)) || unicode.IsDigit(c.At(x, y)) || c.At(x, y) == '~'
}

// faint reports whether some cells hold at most rules, levels and the marks of unjoined curves.
func (c Canvas) faint(x, y, width int) bool {
	for i := range width {
		isMark := func(p pen) bool { return p.mark == c.At(x+i, y) && p.mark != pens[Waves].mark } // a label may begin with ~
		if !c.blank(x+i, y, 1) && !slices.ContainsFunc(pens[:], isMark) {
			return false
		}
	}
	return true
}
