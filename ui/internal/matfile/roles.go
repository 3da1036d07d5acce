package matfile

import (
	"slices"
	"strings"
	"unicode/utf8"

	"sinkscope/ui/internal/lazy"
)

// findColumns sorts the columns into values, row names and those left out.
func (t *table) findColumns() error {
	for j := range t.width {
		switch {
		case t.isEmptyColumn(j), j > 0 && j == t.width-1 && t.name(j) == RowNumberColumn:
		case t.tallies[j].isText() && t.mayBeText(j), t.isNamedIndex(j):
			t.nameColumns = append(t.nameColumns, j)
		default:
			t.columns = append(t.columns, j)
		}
	}
	if len(t.opts.Columns) > 0 {
		picked, err := findColumns(t.opts.Columns, t.names, t.width)
		t.columns = picked
		t.nameColumns = slices.DeleteFunc(t.nameColumns, func(j int) bool { return slices.Contains(picked, j) })
		return err
	}
	if len(t.columns) == 0 {
		// Whatever the last column is, its cells now get their own message.
		t.columns, t.nameColumns = []int{t.width - 1}, nil
	}
	isIndex, err := t.judgeFirstColumn()
	if isIndex {
		t.nameColumns, t.columns = append(t.nameColumns, t.columns[0]), t.columns[1:]
	}
	if t.opts.Kind != Points {
		t.noteLeftOut()
	}
	return err
}

// isEmptyColumn reports a column with no values that is not just a column of
// missing ones: a margin, or a field that a table of points never fills.
func (t *table) isEmptyColumn(j int) bool {
	column := t.tallies[j]
	if column.meant()+column[word] > 0 {
		return false
	}
	if t.opts.Kind == Points {
		return t.name(j) != "" || column[missing] == 0 && len(t.body) > 1
	}
	return column[missing] == 0 && len(t.body) > 1 && len(t.columns) == 0
}

// mayBeText reports whether words in a column are its nature rather than a fault.
func (t *table) mayBeText(j int) bool {
	switch headed, several := t.names != nil, len(t.body) > 1; {
	case len(t.columns) == 0:
		return true
	case t.opts.Kind == Points:
		return headed || several
	default:
		return headed && several && t.tallies[j].meant() == 0
	}
}

var (
	// indexName is never a value's name, and rowHeading is not if its column counts.
	indexName  = lazy.Regexp(`^(?i:|id|.*[_ .]id|index|idx|names?|row[_ .]?names?|rowid|unnamed: ?\d+(\.\d+)?|\.\.\.1)$|[a-z]I[dD]$`)
	rowHeading = lazy.Regexp(`^(?i:row|no\.?|nr\.?|num(ber)?|#|key|label|source|from|origin|point|sample|obs|case|item|.+[/\\].+)$`)
)

func isIndexName(name string) bool {
	return indexName().MatchString(name) || rowHeading().MatchString(name)
}

// isNamedIndex reports a column whose heading shows that it names the rows.
func (t *table) isNamedIndex(j int) bool {
	leading := len(t.columns) == 0
	switch name := t.name(j); {
	case t.names == nil || t.width == 1 || t.fromComment && name != "":
		return false
	case name == "":
		return leading && j < t.width-1
	case t.namesCount:
		return j == 0 && name != "0"
	case t.opts.RowNames == No || t.tallies[j].decimals() > 0 || !leading && t.opts.Kind == Matrix:
		return false
	case indexName().MatchString(name):
		return !leading || j < t.width-1
	case name == "X": // what R calls the row names of a file that it has read and written again
		return j < t.width-1 && t.columnCounts(t.body, j, 1) &&
			(t.name(j+1) == "V1" || t.opts.Kind == Points && !strings.EqualFold(t.name(j+1), "y"))
	default:
		return j == 0 && rowHeading().MatchString(name) && (t.opts.Kind != Points || t.columnCounts(t.body, j, 0, 1))
	}
}

// judgeFirstColumn decides whether a first column of numbers, with no heading
// that tells, names the rows.
func (t *table) judgeFirstColumn() (isIndex bool, err error) {
	col, rows, cols := t.columns[0], len(t.body), len(t.columns)
	if cols == 1 || len(t.nameColumns) > 0 && t.nameColumns[0] < col || t.opts.fits(rows, cols) {
		return false, nil
	}
	counts := t.columnCounts(t.body, col, 0, 1)
	first, last := t.cellsOf(t.body[0])[col], t.cellsOf(t.body[0])[t.columns[cols-1]]
	switch {
	case t.opts.RowNames == Yes, counts && t.opts.fits(rows, cols-1):
		return true, nil
	case t.tallies[col].numbers() == 0 && (t.tallies[col][word] > 0 || t.opts.fits(rows, cols-1)):
		return true, nil // names of bins, such as <5 and (5,10]
	case t.opts.RowNames == No || t.namesCount:
		return false, nil
	case first.quoted && first.spelling == integer && !last.quoted:
		return true, nil
	case t.opts.Rows != nil:
		return false, nil
	case counts:
		return t.judgeCountingColumn()
	}
	return false, t.doubtWholeColumn()
}

// doubtWholeColumn speaks up about a matrix whose first column may be ids:
// distinct whole numbers, beside decimals or under a name unlike the others.
func (t *table) doubtWholeColumn() error {
	col, rows := t.columns[0], len(t.body)
	if t.opts.Kind != Matrix || rows < 2 || int(t.tallies[col][integer]) < rows {
		return nil
	}
	ids := make([]float64, rows)
	for i, r := range t.body {
		ids[i] = t.valuesOf(r)[col]
	}
	names := Pick(t.names, t.columns)
	headed, decimals := names != nil && !t.fromComment, t.othersAreDecimals()
	standsOut := headed && len(names) > 2 && areSiblings(names[1:])
	switch {
	case !isDistinct(ids), headed && areSiblings(names):
	case decimals && (standsOut || rows > 3 && slices.IsSorted(ids)):
		return t.askRowNames("alone holds whole numbers")
	case standsOut, decimals && (headed || rows > 3):
		t.note("the first column, of whole numbers, is taken as data; --row-names leaves it out")
	}
	return nil
}

// othersAreDecimals reports that no column after the first has a whole number.
func (t *table) othersAreDecimals() bool {
	return !slices.ContainsFunc(t.columns[1:], func(j int) bool { return t.tallies[j][integer] > 0 })
}

func (t *table) askRowNames(sign string) error {
	return refuse("the first column %s, so it may be an index or data; add --row-names if it is an index, or --row-names=no if it is data", sign).at(t.body[0].line, t.columns[0]+1).suggest(rowNamesFlag)
}

// judgeCountingColumn decides on a first column 0, 1, 2, … or 1, 2, 3, ….
func (t *table) judgeCountingColumn() (isIndex bool, err error) {
	rows, others, allDecimals := len(t.body), t.columns[1:], t.othersAreDecimals()
	doubtful := (rows > 3 || rows > 2 && t.columnCounts(t.body, t.columns[0], 0)) && allDecimals && (t.opts.Kind == Matrix || len(others) > 1)
	if names := Pick(t.names, t.columns); names != nil && !t.fromComment {
		if areSiblings(names) {
			return false, nil
		}
		if t.opts.Kind == Matrix && len(others) > 1 && areSiblings(names[1:]) {
			return true, nil
		}
		doubtful = (t.opts.Kind == Matrix || len(others) > 1) && (rows > 2 || rows > 1 && allDecimals)
	}
	if doubtful {
		return false, t.askRowNames("counts the rows")
	}
	if rows > 1 && (allDecimals || t.names != nil) || rows > 2 {
		t.note("the first column counts the rows, and is taken as data; --row-names leaves it out")
	}
	return false, nil
}

// areSiblings reports names of one family: V1, V2, V3, or single letters.
func areSiblings(names []string) bool {
	family := func(name string) string {
		if stem := strings.TrimRight(name, "0123456789"); stem != name {
			return stem + "#"
		}
		if utf8.RuneCountInString(name) == 1 {
			return "letter"
		}
		return "word " + name
	}
	return !slices.ContainsFunc(names, func(name string) bool { return family(name) != family(names[0]) })
}

// noteLeftOut tells of the columns that a reader might have counted as values.
func (t *table) noteLeftOut() {
	for _, j := range t.nameColumns {
		switch isPandasIndex := t.names != nil && t.name(j) == ""; {
		case j > t.columns[0]:
			t.note("left out %s, which holds no values", t.describe([]int{j}))
		case t.tallies[j].numbers() > t.tallies[j][word] && !isPandasIndex:
			t.note("%s is taken as the names of the rows; --row-names=no reads it as data", t.describe([]int{j}))
		}
	}
}

// rowNames returns the first column of names that tells the rows apart, or
// else the first. Mere row numbers are no names.
func (t *table) rowNames() []string {
	const mostTried = 4
	var first []string
	for _, j := range t.nameColumns[:min(len(t.nameColumns), mostTried)] {
		if t.columnCounts(t.body, j, 0, 1) {
			continue
		}
		names := make([]string, len(t.body))
		for i, r := range t.body {
			names[i] = cleanName(t.fields(r)[j])
		}
		if isDistinct(names) {
			return names
		}
		if first == nil {
			first = names
		}
	}
	return first
}
