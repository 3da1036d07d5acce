package matfile

import (
	"math"
	"slices"
	"strings"
)

// findNumericHeader decides whether the table's first data row is really a header, even though it holds numbers. If
// so, it makes that row the header. The usual case is the header 0, 1, 2 that pandas writes for columns that have
// no names.
func (t *table) findNumericHeader() error {
	if t.headings != nil || len(t.body) < 2 {
		return nil
	}
	first := t.body[0]
	below := slices.Clone(t.tallies)
	for j, c := range t.cellsOf(first)[:t.width] {
		below[j][c.spelling]--
	}
	isHeader := t.isMarkedHeader()
	if !isHeader && t.opts.Header != No {
		var err error
		isHeader, err = t.isUnmarkedHeader(below)
		if err != nil {
			return err
		}
	}
	if isHeader {
		t.setHeader(first)
		t.body = t.body[1:]
		t.tallies = below
	}
	return nil
}

// isUnmarkedHeader decides whether the first row is a header, when its formatting gives no clue. It returns an
// error if the user must decide. below[j] counts the cells of each type (integer, decimal and so on) in column j,
// under the first row.
func (t *table) isUnmarkedHeader(below []tally) (bool, error) {
	first := t.body[0]
	from, to := t.numericSpan(first)
	cols := to - max(from, 0)
	isNumbering := from >= 0 && t.cellsCountFrom(0, cols, func(i int) int { return first.firstCell + from + i })
	fitsAsData := t.opts.expectsSize(len(t.body), cols)
	fitsAsHeader := t.opts.expectsSize(len(t.body)-1, cols)
	switch {
	case fitsAsData && !fitsAsHeader:
		return false, nil
	case t.opts.Header == Yes:
		t.headerOnRequest = !isNumbering
		t.noteFirstRowIsHeader()
		return true, nil
	case isNumbering && fitsAsHeader && !fitsAsData:
		t.noteFirstRowIsHeader()
		return true, nil
	case isNumbering && fitsAsHeader:
		return false, t.refuseAmbiguousHeader()
	case t.opts.Rows != nil:
		// Keep the row as data. If the table's size is then wrong, the caller of Read reports the error.
		return false, nil
	case isNumbering && cols == 1:
		return t.isSeriesHeader(from, below[from])
	case isNumbering && t.areMostlyDecimals(below[from:to]):
		t.noteFirstRowIsHeader()
		return true, nil
	case isNumbering && t.isDistanceMatrix(from):
		t.noteFirstRowIsData()
		return false, nil
	case isNumbering:
		return false, t.refuseAmbiguousHeader()
	case from < 0:
		return false, nil
	}
	return false, t.checkFirstRowIsData(from, below)
}

// numericSpan returns the range [from, to) of a row's columns that is left after trimming words and blanks from
// both ends. Words can come last, because pandas writes a header such as "0,1,label" when a named column is added
// to an array. If the row holds only words and blanks, the first result is −1.
func (t *table) numericSpan(r record) (from, to int) {
	cells := t.cellsOf(r)
	isName := func(c cell) bool { return c.spelling == blank || c.spelling == word }
	from = slices.IndexFunc(cells, func(c cell) bool { return !isName(c) })
	to = t.width
	for from >= 0 && isName(cells[to-1]) {
		to--
	}
	return from, to
}

// isMarkedHeader reports whether the formatting of the first row shows that the row is a header.
func (t *table) isMarkedHeader() bool { return t.hasQuotedHeadings() || t.hasCornerCell() }

// hasQuotedHeadings reports whether the first row is in quotes while the numbers under it are not.
// Quotes around a field that contains a comma prove nothing, because CSV requires them.
func (t *table) hasQuotedHeadings() bool {
	cells := t.cellsOf(t.body[0])
	fields := t.fieldsOf(t.body[0])
	isQuotedByChoice := func(j int) bool { return cells[j].quoted && !strings.Contains(fields[j], ",") }
	last := t.width - 1
	if !isQuotedByChoice(0) || !isQuotedByChoice(last) || cells[last].spelling == blank {
		return false
	}
	under := t.cellsOf(t.body[1])[last]
	return under.isNumber() && !under.quoted
}

// hasCornerCell reports whether the table's top left cell is the corner between a header and a column of row names.
// A corner is blank or holds a word such as "id".
func (t *table) hasCornerCell() bool {
	first, rest := t.body[0], t.body[1:]
	cells := t.cellsOf(first)[:t.width]
	corner := cells[0].spelling
	underCorner := t.cellsOf(rest[0])[0].spelling
	if t.width < 2 || corner != blank && corner != word || underCorner == blank {
		return false
	}
	namesAnIndex := corner == word && isIndexHeading(t.fieldsOf(first)[0])
	if underCorner == word {
		return (corner == blank || namesAnIndex) && tallyOf(cells[1:]).decimals() == 0
	}
	isBlankInWideTable := corner == blank && t.width > 2
	if namesAnIndex || isBlankInWideTable && t.isFramedByIntegers() {
		return true
	}
	// Otherwise, the top left cell is the corner between a header and row names only if the rows or the columns are
	// numbered. The numbering must be long enough to rule out a coincidence.
	columnsFromZero := t.rowCountsFrom(0, first, 1) && (t.width > 2 || underCorner == integer)
	rowsFromZero := len(rest) > 1 && t.columnCountsFrom(0, rest, 0)
	bothFromOne := (len(rest) > 1 || isBlankInWideTable) && t.columnCountsFrom(1, rest, 0) && t.rowCountsFrom(1, first, 1)
	return columnsFromZero || rowsFromZero || bothFromOne
}

// firstColumnRepeatsFirstRow reports whether the table is square, and its first column holds the same distinct
// numbers as its first row. Those numbers may be labels, or they may be part of a symmetric matrix.
func (t *table) firstColumnRepeatsFirstRow() bool {
	if len(t.body) != t.width || t.width < 3 {
		return false
	}
	for i, r := range t.body[1:] {
		if t.valuesOf(r)[0] != t.valuesOf(t.body[0])[i+1] {
			return false
		}
	}
	return areDistinct(t.fieldsOf(t.body[0])[:t.width])
}

// isFramedByIntegers reports whether the first row and the first column hold integers, while the rest of the table
// holds decimals and no integers. The top left cell is ignored. This pattern suggests that the integers are row and
// column labels.
func (t *table) isFramedByIntegers() bool {
	integersOnTop := int(tallyOf(t.cellsOf(t.body[0])[1:t.width])[integer])
	integersOnLeft := int(t.tallies[0][integer])
	hasIntegerOnlyOnTop := func(column tally) bool { return column[integer] == 1 && column.decimals() > 0 }
	return integersOnTop == t.width-1 && integersOnLeft == len(t.body)-1 && every(t.tallies[1:], hasIntegerOnlyOnTop)
}

func (t *table) noteFirstRowIsHeader() {
	first := t.body[0]
	t.note("line %d (%s) is taken as a header; --header=no reads it as data", first.line, excerpt(t.lineOf(first)))
}

func (t *table) noteFirstRowIsData() {
	first := t.body[0]
	t.note("line %d (%s) is taken as data; --header reads it as a header", first.line, excerpt(t.lineOf(first)))
}

func (t *table) refuseAmbiguousHeader() error {
	first := t.body[0]
	return refuse("%s may be a header or data; add --header if it is a header, or --header=no if it is data",
		Quote(t.lineOf(first))).atLine(first.line).suggest(headerFlag)
}

// areMostlyDecimals reports whether decimal values outnumber integer values in the columns by at least three to
// one. In a table of points, a column with no decimal values is ignored, because a coordinate may be a count or a
// year.
func (t *table) areMostlyDecimals(columns []tally) bool {
	const minDecimalsPerInteger = 3
	var decimals, integers int32
	for _, column := range columns {
		isIntegerCoordinate := t.opts.Kind == Points && column.decimals() == 0 && len(t.body) > 2
		if !isIntegerCoordinate {
			decimals += column.decimals()
			integers += column[integer]
		}
	}
	return decimals > 0 && decimals >= minDecimalsPerInteger*integers
}

// isDistanceMatrix reports whether the rows of t.body form a symmetric matrix with a zero diagonal, ignoring the
// columns before firstColumn. A true result shows that the first row is data, because a header is very unlikely to
// fit that pattern.
func (t *table) isDistanceMatrix(firstColumn int) bool {
	if len(t.body) != t.width-firstColumn {
		return false
	}
	for i, r := range t.body {
		row := t.valuesOf(r)[firstColumn:]
		for j := range i {
			if row[i] != 0 || row[j] != t.valuesOf(t.body[j])[firstColumn+i] {
				return false
			}
		}
	}
	return true
}

// isSeriesHeader decides whether a 0 at the top of a single column is a header. pandas writes that header for a
// Series, but evenly spaced or sorted values may also start at 0. `below` counts the cells under the 0 by type
// (integer, decimal and so on).
func (t *table) isSeriesHeader(col int, below tally) (bool, error) {
	values := make([]float64, len(t.body))
	for i, r := range t.body {
		values[i] = t.valuesOf(r)[col]
	}
	hasDecimals := below.decimals() > 0
	switch {
	case hasDecimals && below[integer] > 0:
		// pandas writes every float with a point, so it did not write this mixture of integers and decimals.
		t.noteFirstRowIsData()
		return false, nil
	case !hasDecimals && slices.IsSorted(values):
		t.noteFirstRowIsData()
		return false, nil
	case hasDecimals && !areEvenlySpaced(values):
		t.noteFirstRowIsHeader()
		return true, nil
	}
	return false, t.refuseAmbiguousHeader()
}

// areEvenlySpaced reports whether the values are 0, h, 2h, … for some step h, up to rounding for display.
func areEvenlySpaced(values []float64) bool {
	const tolerance = 1e-3
	for i, x := range values {
		want := float64(i) * values[1]
		isClose := math.Abs(x-want) <= tolerance*math.Abs(want)
		if !isClose {
			return false
		}
	}
	return true
}

// checkFirstRowIsData looks for signs that a first row of numbers, such as a row of years, is really a header.
// Strong signs give an error, and weak signs give a notice. The common header 0, 1, 2, … is handled elsewhere.
//
// `from` is the column in which the row's numbers start. below[j] counts the cells of each type (integer, decimal
// and so on) in column j, under the first row.
func (t *table) checkFirstRowIsData(from int, below []tally) error {
	first := t.body[0]
	startsBlank := t.cellsOf(first)[0].spelling == blank
	otherRowsAreNamed := int(below[0][word]) == len(t.body)-1
	if startsBlank && (otherRowsAreNamed || t.firstColumnRepeatsFirstRow()) {
		return t.refuseAmbiguousHeader()
	}

	values := t.valuesOf(first)[from:t.width]
	allIntegers := int(tallyOf(t.cellsOf(first)[from:t.width])[integer]) == len(values)
	if !allIntegers || len(values) < 2 || !areDistinct(t.fieldsOf(first)[from:t.width]) {
		return nil
	}
	aboveDecimals := every(below[from:], func(column tally) bool { return column[integer] == 0 && column.decimals() > 0 })
	isConsecutive := t.rowCountsFrom(values[0], first, from)
	hasCorner := from > 0
	isOrderedLikeLabels := isConsecutive && len(values) > 2 || hasCorner && slices.IsSorted(values)
	hasLoneBlank := startsBlank && below[0][blank] == 0
	switch {
	case aboveDecimals && len(t.body) > 2 && isOrderedLikeLabels:
		return t.refuseAmbiguousHeader()
	case aboveDecimals, hasCorner && (isConsecutive || hasLoneBlank):
		t.noteFirstRowIsData()
	}
	return nil
}
