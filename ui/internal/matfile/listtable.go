package matfile

import (
	"math"
	"slices"
	"strconv"
)

// readAsList checks whether the table is a list of (row, column, value) entries. If so, it returns the matrix that
// those entries describe. Otherwise it returns nil.
func (t *table) readAsList() (*Array, error) {
	if t.opts.Kind != Matrix || t.opts.List == No {
		return nil, nil
	}
	// Header detection works differently for a list than for a matrix. Try it on a copy of the table, so that t is
	// unchanged if the table turns out to be a matrix.
	trial := *t
	trial.notices = slices.Clip(trial.notices)
	trial.findListHeader()
	if err := trial.findCommentHeader(); err != nil {
		return nil, err
	}
	list, err := trial.toListCandidate().findList()
	if list == nil || err != nil {
		return nil, err
	}
	trial.valueColumns = list.valueColumns
	if err := runSteps(trial.checkComments, trial.checkCells, trial.resolveDecimalMark); err != nil {
		return nil, err
	}
	array, err := list.toArray()
	if err != nil {
		return nil, err
	}
	array.Notices = append(trial.notices, array.Notices...)
	if array.listMirrorRemedy != "" {
		array.listMirrorRemedy += ", as this does: " + trial.mirrorCommand(list.rowColumn, list.colColumn)
	}
	return array, nil
}

func (t *table) toListCandidate() *listCandidate {
	l := &listCandidate{
		opts:        t.opts,
		length:      len(t.body),
		width:       t.width,
		number:      func(row, col int) float64 { return t.values[t.body[row].firstCell+col] },
		label:       t.keyLabel,
		isText:      func(col int) bool { return t.tallies[col].isText() },
		hasNameKeys: t.hasNameKeys,
		place:       func(row int) string { return "line " + strconv.Itoa(t.body[row].line) },
	}
	if !t.headerIsNumbering {
		l.headings = t.headings
	}
	numericColumns := 0
	for col, column := range t.tallies {
		isBlankOnLeft := int(column[blank]) >= l.length && len(l.columns) == 0
		if isBlankOnLeft {
			continue
		}
		l.columns = append(l.columns, col)
		if !column.isText() {
			numericColumns++
		}
	}
	// Check whether the table, read as a matrix, has the expected size. Its first row may be a header and its first
	// column may be an index, so try the size with and without each of them.
	for _, rows := range []int{len(t.body), len(t.body) - 1} {
		if t.opts.expectsSize(rows, numericColumns) || t.opts.expectsSize(rows, numericColumns-1) {
			l.fitsAsMatrix = true
		}
	}
	return l
}

// hasNameKeys reports whether a column's cells must be compared as text when they are used as row or column labels.
// That is the case if any cell is not a number, or if an integer ID is too long for a float64 to hold exactly.
func (t *table) hasNameKeys(col int) bool {
	const firstInexactInteger = 1 << 53
	isLongID := func(r record) bool {
		return t.cellsOf(r)[col].spelling == integer && t.valuesOf(r)[col] >= firstInexactInteger
	}
	return t.tallies[col][word]+t.tallies[col][malformed] > 0 || slices.ContainsFunc(t.body, isLongID)
}

// keyLabel returns the text of a data cell, for use as the name of a row or a column of the matrix. An integer that
// is written as a float is shortened, because numpy.savetxt writes 1 as 1.000e+00.
func (t *table) keyLabel(row, col int) string {
	r := t.body[row]
	value := t.valuesOf(r)[col]
	if t.cellsOf(r)[col].spelling == decimalPoint && isIndex(value, math.MaxInt) && !t.tallies[col].isText() {
		return FormatNumber(value)
	}
	return t.fieldsOf(r)[col]
}

// findListHeader decides whether a first row of numbers is a header, in a table that may be a list of (row, column,
// value) entries. pandas writes the header 0,1,2 above three unnamed columns, and 0 above an unnamed column of
// values. findListHeader does nothing unless the table has three columns, or four with an index.
func (t *table) findListHeader() {
	if t.headings != nil || len(t.body) < 3 || t.width < 3 || t.width > 4 || t.opts.Header == No {
		return
	}
	first, rest := t.body[0], t.body[1:]
	rowKeyColumn, colKeyColumn, valueColumn := t.width-3, t.width-2, t.width-1
	firstFields := t.fieldsOf(first)
	// occursBelow reports whether a later row has the same text as the first row in all the given columns.
	occursBelow := func(cols ...int) bool {
		return slices.ContainsFunc(rest, func(r record) bool {
			return slices.Equal(Pick(t.fieldsOf(r), cols), Pick(firstFields, cols))
		})
	}

	var isHeader bool
	switch {
	case t.opts.Header == Yes:
		isHeader = true
	case t.rowCountsFrom(0, first, rowKeyColumn):
		// Treat the line 0,1,2 as data only if it fits in with the other entries. It must pass three tests:
		//
		//	1. Another entry also has an integer value.
		//	2. The row label 0 and the column label 1 each occur again.
		//	3. No later entry has the pair (0, 1).
		isEntry := t.tallies[valueColumn][integer] != 1 &&
			occursBelow(rowKeyColumn) && occursBelow(colKeyColumn) && !occursBelow(rowKeyColumn, colKeyColumn)
		if isEntry {
			t.noteFirstRowIsData()
		}
		isHeader = !isEntry
	case t.rowCountsFrom(0, first, valueColumn):
		isHeader = !occursBelow(rowKeyColumn) && !occursBelow(colKeyColumn)
	}
	if isHeader {
		t.noteFirstRowIsHeader()
		t.setHeader(first)
		t.body = rest
		t.tallies = t.tallyColumns(rest, t.width)
	}
}
