package matfile

import (
	"slices"
	"strconv"
)

// findWidth sets the table's width to the most common width among the rows that hold numbers. Empty columns that
// come from trailing separators are not counted.
func (t *table) findWidth() error {
	if len(t.rows) == 0 {
		return refuse("it holds no data; give at least one number")
	}
	usualWidth := t.usualWidth()
	if usualWidth == 0 {
		return t.refuseNoNumbers()
	}
	for _, r := range t.rows {
		if r.usedWidth <= usualWidth {
			t.width = max(t.width, r.usedWidth)
		}
	}
	// Tell the user when two or more trailing separators are ignored. A single trailing separator is common, so report
	// it only for a matrix, where it could mean that a column is missing.
	emptyColumns := usualWidth - t.width
	if emptyColumns > 1 || emptyColumns == 1 && t.opts.Kind == Matrix {
		t.note("nothing stands after column %d; the separators that follow it are ignored", t.width)
	}
	return nil
}

// usualWidth returns the most common width among the rows that hold numbers. It is found by a weighted vote of
// those rows. The result is 0 if no row holds a number.
func (t *table) usualWidth() int {
	votes := map[int]int32{}
	winner := 0
	for _, r := range t.rows {
		// A row's vote is reduced if the row may not be data. A row with only one number may be a title that contains a
		// year. A row whose cells are 0, 1, 2, … may be a header.
		vote := 2 * min(t.tallyRow(r).numberLike(), 2)
		if t.rowCountsFrom(0, r, 0) {
			vote--
		}
		votes[r.width] += vote
		if votes[r.width] > votes[winner] {
			winner = r.width
		}
	}
	return winner
}

// refuseNoNumbers returns the error for a file in which no row holds a number.
func (t *table) refuseNoNumbers() error {
	last := t.rows[len(t.rows)-1]
	if i := slices.IndexFunc(t.comments, func(c record) bool { return c.line > last.line }); i >= 0 {
		return refuse("the file holds no numbers outside its comments; " +
			"if this line is a row, put quotes around the name that starts with #").atLine(t.comments[i].line)
	}
	return refuse("the file holds no numbers, and ends in %s; give at least one row of them",
		Quote(t.lineOf(last))).atLine(last.line)
}

// hasTableWidth reports whether a record has a cell for each of the table's columns, and only blanks after them.
func (t *table) hasTableWidth(r record) bool { return r.width >= t.width && r.usedWidth <= t.width }

// checkWidths returns an error for the first row of the body that has too few or too many fields.
func (t *table) checkWidths() error {
	for _, r := range t.body {
		if !t.hasTableWidth(r) {
			return t.refuseWidth(r)
		}
	}
	return nil
}

// refuseWidth returns the error for a row that has the wrong number of fields, with the most likely remedy.
func (t *table) refuseWidth(r record) error {
	cells := t.tallyRow(r)
	remedy := "give every row the same number"
	var flags []string
	switch {
	case cells.numberLike() == 0:
		remedy += ", or put # before a line of text"
	case t.separator == ',' && min(r.usedWidth, t.width) == 1:
		remedy += ", or add --decimal comma if the file is one column with decimal commas"
		flags = []string{decimalFlag}
	case t.separator == whitespace && cells[word] > 0:
		remedy += ", and put quotes around names with spaces"
	}
	goodRow := t.body[slices.IndexFunc(t.body, t.hasTableWidth)]
	width := min(r.width, max(r.usedWidth, t.width))
	return refuse("it has %s and line %d has %d; %s", describeFieldCount(width), goodRow.line, t.width, remedy).
		atLine(r.line).suggest(flags...)
}

func describeFieldCount(count int) string {
	if count == 1 {
		return "1 field"
	}
	return strconv.Itoa(count) + " fields"
}
