package matfile

import (
	"slices"
	"strings"
	"unicode/utf8"

	"sinkscope/ui/internal/lazy"
)

// classifyColumns decides which columns hold values, which could name the rows, and which are ignored.
func (t *table) classifyColumns() error {
	for j := range t.width {
		isRowNumbers := j > 0 && j == t.width-1 && t.heading(j) == RowNumberColumn
		switch {
		case t.isUnusedColumn(j), isRowNumbers:
			continue
		case t.tallies[j].isText() && t.allowsText(j), t.isHeadedAsIndex(j):
			t.nameColumns = append(t.nameColumns, j)
		default:
			t.valueColumns = append(t.valueColumns, j)
		}
	}
	if len(t.opts.Columns) > 0 {
		picked, err := lookUpColumns(t.opts.Columns, t.headings, t.width)
		t.valueColumns = picked
		t.nameColumns = slices.DeleteFunc(t.nameColumns, func(j int) bool { return slices.Contains(picked, j) })
		return err
	}
	if len(t.valueColumns) == 0 {
		// No column holds numbers. Treat the last column as the column of values, so that a later error can point to a
		// bad cell in it.
		t.valueColumns = []int{t.width - 1}
		t.nameColumns = nil
	}
	isIndex, err := t.firstColumnIsIndex()
	if isIndex {
		t.nameColumns = append(t.nameColumns, t.valueColumns[0])
		t.valueColumns = t.valueColumns[1:]
	}
	if t.opts.Kind != Points {
		t.noteNameColumns()
	}
	return err
}

// isUnusedColumn reports whether column j is empty and should be ignored, instead of being read as missing values.
// In a matrix or a vector, a column is ignored only if it is blank and lies to the left of the values. In a table
// of points, every blank column is ignored, and so is a named column in which every value is missing.
func (t *table) isUnusedColumn(j int) bool {
	column := t.tallies[j]
	if column.numberLike()+column[word] > 0 {
		return false
	}
	isBlank := column[missing] == 0 && len(t.body) > 1
	if t.opts.Kind == Points {
		return isBlank || t.heading(j) != ""
	}
	return isBlank && len(t.valueColumns) == 0
}

// allowsText reports whether column j may hold labels. In a column that may not, any word is a mistake. Every
// column before the first column of values may hold labels. A later column needs further evidence, such as a header
// or several rows.
func (t *table) allowsText(j int) bool {
	hasHeader := t.headings != nil
	hasSeveralRows := len(t.body) > 1
	switch {
	case len(t.valueColumns) == 0:
		return true
	case t.opts.Kind == Points:
		return hasHeader || hasSeveralRows
	default:
		return hasHeader && hasSeveralRows && t.tallies[j].numberLike() == 0
	}
}

var (
	// certainIndexHeading matches headings that are never used for values, such as "id" and "Unnamed: 0".
	certainIndexHeading = lazy.Regexp(
		`^(?i:|id|.*[_ .]id|index|idx|names?|row[_ .]?names?|rowid|unnamed: ?\d+(\.\d+)?|\.\.\.1)$|[a-z]I[dD]$`)

	// likelyIndexHeading matches headings that usually stand above row names, such as "no." and "from/to".
	likelyIndexHeading = lazy.Regexp(
		`^(?i:row|no\.?|nr\.?|num(ber)?|#|key|label|source|from|origin|point|sample|obs|case|item|.+[/\\].+)$`)
)

// isIndexHeading reports whether a heading suggests that its column names the rows.
func isIndexHeading(heading string) bool {
	return certainIndexHeading().MatchString(heading) || likelyIndexHeading().MatchString(heading)
}

// isHeadedAsIndex reports whether the heading of column j shows that the column holds row names. Call it for the
// columns from left to right, because it expects t.valueColumns to hold only the value columns found before j.
func (t *table) isHeadedAsIndex(j int) bool {
	heading := t.heading(j)
	isBeforeValues := len(t.valueColumns) == 0
	isLast := j == t.width-1
	switch {
	case t.headings == nil, t.width == 1, t.headerIsComment && heading != "":
		return false
	case heading == "":
		return isBeforeValues && !isLast
	case t.headerIsNumbering:
		return j == 0 && heading != "0"
	case t.opts.RowNames == No, t.tallies[j].decimals() > 0, !isBeforeValues && t.opts.Kind == Matrix:
		return false
	case certainIndexHeading().MatchString(heading):
		return !isBeforeValues || !isLast
	case heading == "X":
		// When R reads a file with row numbers and writes it again, the column of row numbers gets the heading "X". But
		// "X" could also name a coordinate, so check the next heading for a sign that R wrote the file.
		if isLast || !t.columnCountsFrom(1, t.body, j) {
			return false
		}
		next := t.heading(j + 1)
		return next == "V1" || t.opts.Kind == Points && !strings.EqualFold(next, "y")
	case j == 0 && likelyIndexHeading().MatchString(heading):
		return t.opts.Kind != Points || t.columnNumbersRows(t.body, j)
	}
	return false
}

// firstColumnIsIndex decides whether the first numeric column holds row names instead of data. It is used when the
// column's heading does not settle the question. It returns an error if the evidence is ambiguous, so that the user
// must decide.
func (t *table) firstColumnIsIndex() (bool, error) {
	col := t.valueColumns[0]
	rows, cols := len(t.body), len(t.valueColumns)
	alreadyHasNames := len(t.nameColumns) > 0 && t.nameColumns[0] < col
	if cols == 1 || alreadyHasNames || t.opts.expectsSize(rows, cols) {
		return false, nil
	}
	numbersRows := t.columnNumbersRows(t.body, col)
	fitsWithoutColumn := t.opts.expectsSize(rows, cols-1)
	firstCell := t.cellsOf(t.body[0])[col]
	lastCell := t.cellsOf(t.body[0])[t.valueColumns[cols-1]]
	switch {
	case t.opts.RowNames == Yes, numbersRows && fitsWithoutColumn:
		return true, nil
	case t.tallies[col].numbers() == 0 && (t.tallies[col][word] > 0 || fitsWithoutColumn):
		return true, nil // The column holds labels that resemble numbers, such as the intervals <5 and (5,10].
	case t.opts.RowNames == No || t.headerIsNumbering:
		return false, nil
	case firstCell.quoted && firstCell.spelling == integer && !lastCell.quoted:
		return true, nil // R puts row numbers in quotes, but not values.
	case t.opts.Rows != nil:
		return false, nil
	case numbersRows:
		return t.countingColumnIsIndex()
	}
	return false, t.checkFirstColumnIsData()
}

// checkFirstColumnIsData looks for signs that the first column of a matrix holds row IDs instead of data. Strong
// signs give an error, and weak signs give a notice. A column of distinct integers is suspect in two cases:
//   - The other columns hold decimals.
//   - Its heading is unlike the other headings.
func (t *table) checkFirstColumnIsData() error {
	col := t.valueColumns[0]
	rows := len(t.body)
	if t.opts.Kind != Matrix || rows < 2 || int(t.tallies[col][integer]) < rows {
		return nil
	}
	ids := make([]float64, rows)
	for i, r := range t.body {
		ids[i] = t.valuesOf(r)[col]
	}
	headings := Pick(t.headings, t.valueColumns)
	hasHeader := t.hasHeaderRow()
	if !areDistinct(ids) || hasHeader && areSimilarNames(headings) {
		return nil
	}
	besideDecimals := t.onlyFirstColumnHasIntegers()
	headingStandsOut := hasHeader && len(headings) > 2 && areSimilarNames(headings[1:])
	hasManyRows := rows > 3
	switch {
	case besideDecimals && (headingStandsOut || hasManyRows && slices.IsSorted(ids)):
		return t.refuseAmbiguousIndex("alone holds whole numbers")
	case headingStandsOut, besideDecimals && (hasHeader || hasManyRows):
		t.note("the first column, of whole numbers, is taken as data; --row-names leaves it out")
	}
	return nil
}

// onlyFirstColumnHasIntegers reports whether no cell after the first value column is written as an integer.
func (t *table) onlyFirstColumnHasIntegers() bool {
	return every(t.valueColumns[1:], func(j int) bool { return t.tallies[j][integer] == 0 })
}

func (t *table) refuseAmbiguousIndex(evidence string) error {
	return refuse("the first column %s, so it may be an index or data; "+
		"add --row-names if it is an index, or --row-names=no if it is data", evidence).
		at(t.body[0].line, t.valueColumns[0]+1).suggest(rowNamesFlag)
}

// countingColumnIsIndex decides whether a first column that holds 0, 1, 2, … or 1, 2, 3, … is a row index instead
// of data. It returns an error if the user must decide. A table with few rows needs more evidence for an index,
// because a short column of real data can form such a sequence by chance.
func (t *table) countingColumnIsIndex() (bool, error) {
	rows := len(t.body)
	otherColumns := len(t.valueColumns) - 1
	besideDecimals := t.onlyFirstColumnHasIntegers()
	var looksLikeIndex bool
	if t.hasHeaderRow() {
		headings := Pick(t.headings, t.valueColumns)
		if areSimilarNames(headings) {
			return false, nil
		}
		if t.opts.Kind == Matrix && otherColumns > 1 && areSimilarNames(headings[1:]) {
			return true, nil
		}
		looksLikeIndex = rows > 2 || rows > 1 && besideDecimals
	} else {
		startsAtZero := t.columnCountsFrom(0, t.body, t.valueColumns[0])
		looksLikeIndex = besideDecimals && (rows > 3 || rows > 2 && startsAtZero)
	}
	// If a file of points has only two columns, they are often a time and a measurement. Such a file gets a notice
	// instead of an error.
	if looksLikeIndex && (t.opts.Kind == Matrix || otherColumns > 1) {
		return false, t.refuseAmbiguousIndex("counts the rows")
	}
	if rows > 2 || rows > 1 && (besideDecimals || t.headings != nil) {
		t.note("the first column counts the rows, and is taken as data; --row-names leaves it out")
	}
	return false, nil
}

// areSimilarNames reports whether all the names follow one pattern. They may be one stem with different numbers
// (V1, V2, V3), or single letters, or all the same word.
func areSimilarNames(names []string) bool {
	pattern := func(name string) string {
		if stem := strings.TrimRight(name, "0123456789"); stem != name {
			return stem + "#"
		}
		if utf8.RuneCountInString(name) == 1 {
			return "letter"
		}
		return "word " + name
	}
	return every(names, func(name string) bool { return pattern(name) == pattern(names[0]) })
}

// noteNameColumns tells the user about columns that were read as labels, if the user might have expected them to be
// read as values.
func (t *table) noteNameColumns() {
	for _, j := range t.nameColumns {
		isPandasIndex := t.headings != nil && t.heading(j) == ""
		switch {
		case j > t.valueColumns[0]:
			t.note("left out %s, which holds no values", t.describeColumns(j))
		case t.tallies[j].numbers() > t.tallies[j][word] && !isPandasIndex:
			t.note("%s is taken as the names of the rows; --row-names=no reads it as data", t.describeColumns(j))
		}
	}
}

// rowNames returns the names of the table's rows, from the first column of labels that has no duplicates. If all
// the columns tried have duplicates, the first column tried is used. Columns that only number the rows are ignored.
func (t *table) rowNames() []string {
	const maxColumnsTried = 4
	var fallback []string
	for _, j := range t.nameColumns[:min(len(t.nameColumns), maxColumnsTried)] {
		if t.columnNumbersRows(t.body, j) {
			continue
		}
		names := make([]string, len(t.body))
		for i, r := range t.body {
			names[i] = cleanName(t.fieldsOf(r)[j])
		}
		if areDistinct(names) {
			return names
		}
		if fallback == nil {
			fallback = names
		}
	}
	return fallback
}
