package matfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// table records which parts of a grid of text cells are the header, the row names and the values. readTable fills
// in these fields step by step.
type table struct {
	*grid
	opts Options

	width int      // width is the number of columns, including any columns of names.
	body  []record // body holds the rows of data.
	// tallies holds, for each column of the data rows, the number of cells of each type (integer, word, missing and so
	// on).
	tallies []tally

	headings   []string // headings has a name for each column. It is nil if the table has no header.
	headerLine int      // headerLine is the number of the header's line, or 0 if no row is a header.

	headerIsNumbering bool // The header only numbers the columns, as in 0, 1, 2.
	headerIsShort     bool // The header has no field above the row names, which is how R writes it.
	headerOnRequest   bool // The header is a row of numbers, accepted only because Options.Header is set.
	headerIsComment   bool // The headings came from a comment above the data.

	valueColumns []int // valueColumns lists the columns that hold the array's values.
	nameColumns  []int // nameColumns lists the columns that could name the rows.

	// rowMargin and columnMargin hold the supplies and the demands if the table is a transportation tableau. Otherwise
	// they are nil.
	rowMargin, columnMargin *Array

	notices []string
}

// readTable interprets a grid of text cells as an Array. The Array reuses the memory that holds the grid's values.
func readTable(g *grid, opts Options) (*Array, error) {
	t, err := newTable(g, opts)
	if err != nil {
		return nil, err
	}
	if listed, err := t.readAsList(); listed != nil || err != nil {
		return listed, err
	}
	err = runSteps(
		t.findNumericHeader,
		t.findCommentHeader,
		t.classifyColumns,
		t.checkComments,
		t.checkCells,
		t.resolveDecimalMark,
		t.dropTotals,
	)
	if err != nil {
		return nil, err
	}
	t.extractMargins()
	t.noteSkippedRows()
	t.noteCoordinates()
	return t.toArray(), nil
}

// newTable builds a table from a grid of text cells. It locates the data rows, and any header that is made of
// words. It returns an error if the rows are not equally wide.
func newTable(g *grid, opts Options) (*table, error) {
	t := &table{grid: g, opts: opts}
	if err := runSteps(t.findWidth, t.findBody); err != nil {
		return nil, err
	}
	t.restoreEmptyValues()
	if err := t.checkWidths(); err != nil {
		return nil, err
	}
	t.tallies = t.tallyColumns(t.body, t.width)
	return t, nil
}

// runSteps calls the steps in order, and stops at the first error.
func runSteps(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// note adds a notice for the user.
func (t *table) note(format string, args ...any) {
	t.notices = append(t.notices, fmt.Sprintf(format, args...))
}

// checkCells returns an error for the first word or malformed number in the columns of values.
func (t *table) checkCells() error {
	for i, r := range t.body {
		cells := t.cellsOf(r)
		for _, j := range t.valueColumns {
			if s := cells[j].spelling; s == word || s == malformed {
				return t.refuseCell(i, j)
			}
		}
	}
	return nil
}

// refuseCell returns the error for a data cell that is not a number. The message suggests the most likely remedy.
func (t *table) refuseCell(row, col int) error {
	r := t.body[row]
	hasSeveralColumns := len(t.valueColumns) > 1
	remedy := "correct it, or put # before the line to skip it"
	var flags []string
	switch {
	case strings.HasPrefix(t.lineOf(r), "[["):
		remedy = "save the array as a table without brackets, as numpy.savetxt does"
	case row == 0 && t.headings == nil:
		remedy = "correct it, add --header if this line is a header, or put # before it"
		flags = []string{headerFlag}
	case hasSeveralColumns && tallyOf(Pick(t.cellsOf(r), t.valueColumns)).numberLike() == 0:
		remedy = "this line has none, so put # before it if it gives units or repeats the header"
	case hasSeveralColumns && col == 0:
		remedy = "correct it, or add --row-names if this column names the rows"
		flags = []string{rowNamesFlag}
	case hasSeveralColumns && t.opts.Kind == Points:
		remedy = "correct it, or pick other columns with --columns"
	}
	return refuse("%s is not a number; %s", Quote(t.fieldsOf(r)[col]), remedy).at(r.line, col+1).suggest(flags...)
}

// noteSkippedRows adds a notice about any empty rows between the header and the last row of data.
func (t *table) noteSkippedRows() {
	topLine := cmp.Or(t.headerLine, t.body[0].line)
	lastLine := t.body[len(t.body)-1].line
	var skipped []string
	for _, r := range t.emptyRows {
		if r.line > topLine && r.line < lastLine {
			skipped = append(skipped, "line "+strconv.Itoa(r.line))
		}
	}
	if skipped != nil {
		t.note("skipped rows with no values: %s", List(skipped))
	}
}

// noteCoordinates tells the user which columns became the coordinates of the points, unless that is obvious.
func (t *table) noteCoordinates() {
	if t.opts.Kind != Points || len(t.opts.Columns) > 0 {
		return
	}
	var leftOut []int
	for j := range t.width {
		_, isCoordinate := slices.BinarySearch(t.valueColumns, j)
		hasContent := t.tallies[j][blank] < int32(len(t.body)) || t.heading(j) != ""
		if !isCoordinate && hasContent {
			leftOut = append(leftOut, j)
		}
	}
	switch {
	case leftOut != nil:
		t.note("the coordinates are %s; left out: %s (--columns picks others)",
			t.describeColumns(t.valueColumns...), t.describeColumns(leftOut...))
	case t.hasHeaderRow() && !t.headerIsNumbering && len(t.valueColumns) > 2:
		t.note("the coordinates are %s (--columns picks others)", t.describeColumns(t.valueColumns...))
	}
}

// hasHeaderRow reports whether the table has headings that came from a row and not from a comment.
func (t *table) hasHeaderRow() bool { return t.headings != nil && !t.headerIsComment }

// heading returns the name of a column, or "" if the table has no header.
func (t *table) heading(col int) string {
	if t.headings == nil {
		return ""
	}
	return t.headings[col]
}

// describeColumns lists columns for a message. A column that has no name is given by its number.
func (t *table) describeColumns(cols ...int) string {
	names := make([]string, len(cols))
	for i, col := range cols {
		names[i] = t.heading(col)
		if names[i] == "" || t.headerIsNumbering {
			names[i] = "column " + strconv.Itoa(col+1)
		}
	}
	return List(names)
}

// rowNumbers returns the row number of each point in the file, counted from 1. Empty rows are counted too, because
// pandas writes an empty row for a point whose coordinates are all missing. The result is nil if no empty row was
// skipped.
func (t *table) rowNumbers() []int {
	if t.opts.Kind != Points || t.emptyRows == nil {
		return nil
	}
	topLine := t.headerLine
	if topLine == 0 && t.body[0] != t.rows[0] {
		topLine = t.body[0].line // Empty rows between a title and the data are only spacing.
	}
	emptyRowsAbove := func(line int) int {
		count, _ := slices.BinarySearchFunc(t.emptyRows, line, func(r record, line int) int { return r.line - line })
		return count
	}
	ignored := emptyRowsAbove(topLine)
	if emptyRowsAbove(t.body[len(t.body)-1].line) == ignored {
		return nil
	}
	numbers := make([]int, len(t.body))
	for i, r := range t.body {
		numbers[i] = i + 1 + emptyRowsAbove(r.line) - ignored
	}
	return numbers
}

// toArray builds the Array. It overwrites the grid's values, so the table cannot be used afterwards.
func (t *table) toArray() *Array {
	a := &Array{
		RowNames:         t.rowNames(),
		RowNumbers:       t.rowNumbers(),
		RowMargin:        t.rowMargin,
		ColumnMargin:     t.columnMargin,
		NamesFromComment: t.headerIsComment,
		HeaderOnRequest:  t.headerOnRequest,
		Notices:          t.notices,
		fileRows:         lineNumbers(t.body),
		fileColumns:      columnNumbers(t.valueColumns),
		rowsAreLines:     true,
	}
	if !t.headerIsNumbering {
		a.ColumnNames = Pick(t.headings, t.valueColumns)
	}
	a.Values = t.gatherValues()
	return a
}

// gatherValues returns the table's values as a matrix. To avoid a second copy, it packs them in place at the start
// of t.values. A row only ever moves towards the start, so it never overwrites a row that has not been moved yet.
func (t *table) gatherValues() *mat.Dense {
	width := len(t.valueColumns)
	row := make([]float64, width)
	for i, r := range t.body {
		for j, col := range t.valueColumns {
			row[j] = t.values[r.firstCell+col]
		}
		copy(t.values[i*width:], row)
	}
	values := t.values[:len(t.body)*width]
	if len(values) < cap(values)/2 {
		values = slices.Clone(values) // Most of the storage is unused, so let it be freed.
	}
	return mat.NewDense(len(t.body), width, values)
}

func lineNumbers(rows []record) []int {
	lines := make([]int, len(rows))
	for i, r := range rows {
		lines[i] = r.line
	}
	return lines
}

// columnNumbers converts column indices, which count from 0, to the numbers in messages, which count from 1.
func columnNumbers(cols []int) []int {
	numbers := make([]int, len(cols))
	for i, col := range cols {
		numbers[i] = col + 1
	}
	return numbers
}
