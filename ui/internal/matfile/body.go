package matfile

import (
	"slices"
	"strings"
)

// findBody finds where a text table's data starts, below any title lines and any header, and sets t.body to the
// data rows. A data row that contains a mistake must stay in t.body, so that a later step reports the mistake.
func (t *table) findBody() error {
	rowsWithNumbers := slices.DeleteFunc(slices.Clone(t.rows), func(r record) bool {
		return !t.hasTableWidth(r) || t.tallyRow(r).numberLike() == 0
	})
	numeric := t.numericColumns(rowsWithNumbers)
	start := slices.IndexFunc(t.rows, func(r record) bool {
		return t.hasTableWidth(r) && int(t.tallyCells(r, numeric).numbers()) == len(numeric)
	})
	if start < 0 || numeric == nil {
		start = slices.Index(t.rows, rowsWithNumbers[0])
	}

	header := t.findWordHeader(t.rows[:start], numeric)
	if header < 0 && start > 0 {
		isShort, err := t.isShortHeader(t.rows[start-1], t.rows[start:])
		if err != nil {
			return err
		}
		if isShort {
			t.headerIsShort = true
			header = start - 1
		}
	}
	if header >= 0 && !t.isTitleAboveSeries(t.rows[header], t.rows[header+1]) {
		return t.startBodyUnder(header)
	}

	start = t.includeInvalidRows(start, numeric)
	t.noteTitles(start)
	t.body = t.rows[start:]
	return nil
}

// tallyCells counts how many of row r's cells are of each kind (integer, word, missing and so on). It looks only at
// the given columns.
func (t *table) tallyCells(r record, cols []int) tally { return tallyOf(Pick(t.cellsOf(r), cols)) }

// numericColumns lists the columns in which the given rows hold mostly numbers.
func (t *table) numericColumns(rows []record) []int {
	var numeric []int
	for j, column := range t.tallyColumns(rows, t.width) {
		if column.numberLike() > 0 && !column.isText() {
			numeric = append(numeric, j)
		}
	}
	return numeric
}

// findWordHeader looks among the rows above the data for a header that has words over the numeric columns.
// It returns the header's index, or −1 if there is none.
func (t *table) findWordHeader(above []record, numeric []int) int {
	couldBeHeader := func(r record) bool {
		if numeric == nil || !t.hasTableWidth(r) {
			return false
		}
		lastNumeric := numeric[len(numeric)-1]
		return t.tallyCells(r, numeric).numberLike() == 0 && t.cellsOf(r)[lastNumeric].spelling == word
	}
	header := len(above) - 1
	for header >= 0 && !couldBeHeader(above[header]) {
		header--
	}
	// Prefer an earlier row if it is a complete header with distinct names. Any rows of words below that header are
	// then treated as units, or as mistakes in the data.
	for i := header - 1; i >= 0 && above[i].isDirectlyAbove(above[i+1]); i-- {
		if !couldBeHeader(above[i]) || !t.looksLikeHeadings(above[i], above[i+1]) {
			continue
		}
		names := t.fieldsOf(above[i])[1:t.width]
		if !slices.Contains(names, "") && areDistinct(names) {
			header = i
		}
	}
	return header
}

// isTitleAboveSeries reports whether row r is a title above a pandas Series. pandas writes a Series as one column
// with the header "0", and `next` must be that header. A row on the line directly above the header does not count
// as a title.
func (t *table) isTitleAboveSeries(r, next record) bool {
	return t.width == 1 && t.lineOf(next) == "0" && !r.isDirectlyAbove(next)
}

// looksLikeHeadings reports whether row r looks like a header: several of its fields are words, and it lies
// directly above next, the following row. Words that are separated by spaces, or by a comma and a space, count as
// prose and not as a header.
func (t *table) looksLikeHeadings(r, next record) bool {
	mayBeProse := t.separator == whitespace || strings.Contains(t.lineOf(r), ", ")
	return !mayBeProse && r.isDirectlyAbove(next) && t.tallyRow(r)[word] > 1
}

// includeInvalidRows returns the index at which the table's data starts, counting mistyped rows as data. start is
// the index of the first valid data row. The result is the first row above start that looks more like mistyped data
// than like a title, or start if there is none.
func (t *table) includeInvalidRows(start int, numeric []int) int {
	if start == 0 {
		return 0
	}
	below := t.rows[start:]
	gapAboveData := !t.rows[start-1].isDirectlyAbove(below[0]) && len(below) > 1 && below[0].isDirectlyAbove(below[1])
	hasRowNames := !slices.Contains(numeric, 0)
	for i, r := range t.rows[:start] {
		cells := t.tallyRow(r)
		var isData bool
		switch {
		case gapAboveData && !hasRowNames && t.cellsOf(r)[0].spelling == word:
			isData = false
		case t.hasTableWidth(r):
			values := t.tallyCells(r, numeric)
			isData = values.numberLike()+values[missing] > 0
		case hasRowNames && r.width < t.width && cells[word] == 1 && t.separator != whitespace:
			isData = cells.numberLike() > 0 // The row has a name and too few values.
		default:
			isData = cells.numberLike()+cells[missing] > cells[word]
		}
		if isData {
			return i
		}
	}
	if t.looksLikeHeadings(t.rows[start-1], below[0]) {
		// The row is a header of the wrong width. It is kept among the data rows, so that its width is reported as an
		// error.
		return start - 1
	}
	return start
}

// isShortHeader reports whether row r is a header with one field fewer than the data rows. The R language writes
// such headers, because it puts no heading above the row names. isShortHeader returns an error if it cannot tell
// whether the row is such a header or a title.
func (t *table) isShortHeader(r record, below []record) (bool, error) {
	if r.usedWidth != t.width-1 || r.width >= below[0].width {
		return false, nil
	}
	cells := t.cellsOf(r)[:r.usedWidth]
	allQuoted := every(cells, func(c cell) bool { return c.quoted })
	firstRow := t.cellsOf(below[0])
	rowsAreNamed := firstRow[0].spelling == word
	rowsAreNumbered := t.columnNumbersRows(below, 0)

	if tallyOf(cells).numberLike() > 0 && !allQuoted {
		// A row of unquoted numbers is a header only if the numbers are 0, 1, 2, … and each row below starts with a name
		// or a row number.
		clearlyNumbered := rowsAreNumbered && (len(below) > 1 || r.usedWidth > 2)
		return t.rowCountsFrom(0, r, 0) && (clearlyNumbered || rowsAreNamed), nil
	}

	rowsHaveQuotedNumbers := firstRow[0].quoted && firstRow[0].spelling == integer && !firstRow[t.width-1].quoted
	switch {
	case rowsAreNamed, rowsHaveQuotedNumbers:
		return true, nil
	case t.opts.RowNames != Auto:
		return t.opts.RowNames == Yes, nil
	case !r.isDirectlyAbove(below[0]):
		return false, nil
	}

	likeHeadings := t.looksLikeHeadings(r, below[0])
	isClearHeader := r.usedWidth > 1 && (allQuoted || areSimilarNames(t.fieldsOf(r)) || likeHeadings)
	switch {
	case rowsAreNumbered && (isClearHeader || t.opts.expectsSize(len(below), t.width-1)):
		return true, nil
	case rowsAreNumbered && (len(below) > 1 || r.usedWidth > 1), likeHeadings:
		return false, refuse("it has %s and line %d has %d, so the first column may name the rows; "+
			"add --row-names if it does, or --row-names=no if this line is a title",
			describeFieldCount(r.usedWidth), below[0].line, t.width).atLine(r.line).suggest(rowNamesFlag)
	}
	return false, nil
}

// startBodyUnder makes t.rows[header] the table's header. The data starts on the following row. If that row only
// gives the columns' units, it is skipped.
func (t *table) startBodyUnder(header int) error {
	r := t.rows[header]
	t.noteTitles(header)
	t.setHeader(r)
	t.body = t.rows[header+1:]
	if len(t.body) > 1 && t.isUnitsRow(t.body[0], t.body[1]) {
		t.note("skipped line %d, which gives units", t.body[0].line)
		t.body = t.body[1:]
	}
	// In a table with one column, a heading such as "about 31" may really be a mistyped first value.
	isConfirmed := t.opts.Header == Yes || t.opts.expectsSize(len(t.body), 1)
	if t.width == 1 && !isConfirmed && containsNumber(t.headings[0]) && r.isDirectlyAbove(t.body[0]) {
		return refuse("%s is not a number; correct it, or add --header if this line is a header", Quote(t.headings[0])).
			atLine(r.line).suggest(headerFlag)
	}
	return nil
}

// setHeader takes the table's headings from a record.
func (t *table) setHeader(r record) {
	fields := t.fieldsOf(r)
	numberingStart := 0
	if t.headerIsShort {
		fields = slices.Insert(fields, 0, "")
	} else if !t.cellsOf(r)[0].isNumber() {
		numberingStart = 1 // The first cell stands above the row names.
	}
	t.headings = cleanNames(fields[:t.width])
	t.headerLine = r.line
	t.headerIsNumbering = t.rowCountsFrom(0, r, numberingStart)
}

// isUnitsRow reports whether r gives the units of the columns, as "(mm),[kg]" does.
// A row such as ",-,-" also counts if the next row starts with a name.
func (t *table) isUnitsRow(r, next record) bool {
	if !t.hasTableWidth(r) || t.tallyRow(r).numberLike() > 0 {
		return false
	}
	fields := t.fieldsOf(r)
	inBrackets := func(field string) bool { return strings.IndexAny(field, "([") == 0 }
	if !every(fields, func(field string) bool { return field == "" || field == "-" || inBrackets(field) }) {
		return false
	}
	return slices.ContainsFunc(fields, inBrackets) || fields[0] == "" && t.cellsOf(next)[0].spelling == word
}

// restoreEmptyValues puts missing values back into a table that has a single column. pandas writes a missing value
// as a line that holds only "", so such lines are added to the data rows.
//
// Between a title and the first number, such a line may be mere spacing. It is added there only if the column would
// otherwise not have the number of rows that the caller expects.
func (t *table) restoreEmptyValues() {
	if t.width > 1 {
		return
	}
	firstLine := t.body[0].line
	hasTitle := len(t.body) < len(t.rows)
	mayBeSpacing := hasTitle && (t.opts.Rows == nil || t.opts.expectsSize(len(t.body), 1))
	t.body = slices.Clip(t.body) // The body shares its storage with t.rows, which sorting must not change.
	stillEmpty := t.emptyRows[:0]
	for _, r := range t.emptyRows {
		isValue := r.width == 1 && r.line > t.headerLine && (r.line > firstLine || !mayBeSpacing)
		if isValue {
			t.body = append(t.body, r)
		} else {
			stillEmpty = append(stillEmpty, r)
		}
	}
	t.emptyRows = stillEmpty
	slices.SortFunc(t.body, func(a, b record) int { return a.line - b.line })
}

// containsNumber reports whether a word of the text starts like a number, as in "about 31" or "3l".
func containsNumber(text string) bool {
	return slices.ContainsFunc(strings.Fields(text), func(part string) bool {
		return strings.IndexFunc(strings.TrimLeft(part, "-+."), isDigit) == 0
	})
}

// noteTitles tells the user that the given number of rows at the top of the file were skipped as a title.
func (t *table) noteTitles(count int) {
	first := t.rows[0]
	switch {
	case count == 1:
		t.note("skipped line %d as a title: %s", first.line, Quote(t.lineOf(first)))
	case count > 1:
		t.note("skipped lines %d to %d as a title, from %s", first.line, t.rows[count-1].line, Quote(t.lineOf(first)))
	}
}
