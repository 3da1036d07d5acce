package matfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// table is a grid on its way to an Array. Each step of readTable narrows it.
type table struct {
	*grid
	opts Options

	width   int
	body    []record // the rows of data
	tallies []tally  // of the body's columns

	names       []string // width of them, or nil
	headerLine  int
	namesCount  bool // the header only numbers the columns
	shortHeader bool // it has no name for the first column, as in R
	onRequest   bool
	fromComment bool

	columns     []int // those that hold the values
	nameColumns []int // those that could name the rows

	rowMargin, columnMargin *Array

	notices []string
}

func readText(raw string, opts Options) (*Array, error) {
	text, notices, err := decode(raw)
	if err != nil {
		return nil, err
	}
	var array *Array
	if marketBanner().MatchString(text[:min(len(text), headLength)]) {
		var t *tensor
		if t, err = readMarket(text, opts); err == nil {
			array, err = t.matrix(opts)
		}
	} else {
		array, err = readDelimited(text, opts)
	}
	if err != nil {
		return nil, err
	}
	array.Notices = append(notices, array.Notices...)
	return array, nil
}

func readDelimited(text string, opts Options) (_ *Array, err error) {
	text, separator := cutSeparatorLine(text)
	firstLine := 2
	if separator == 0 {
		firstLine = 1
		if separator, err = findSeparator(text); err != nil {
			return nil, err
		}
	}
	g, err := newGrid(text, firstLine, separator)
	if err != nil {
		return nil, err
	}
	if doubt := g.doubtCommas(); doubt != nil && firstLine == 1 {
		return doubt.read(opts)
	}
	return readTable(g, opts)
}

// readTable uses up the grid, whose values become the array's.
func readTable(g *grid, opts Options) (*Array, error) {
	t := &table{grid: g, opts: opts}
	if err := inTurn(t.findWidth, t.findBody, t.findEmptyValues, t.checkWidths); err != nil {
		return nil, err
	}
	if list, err := t.asList(); list != nil || err != nil {
		return list, err
	}
	if err := inTurn(t.findNumericHeader, t.findCommentHeader, t.findColumns, t.checkComments, t.checkCells, t.settleDecimalMark, t.dropTotals, t.cutMargins); err != nil {
		return nil, err
	}
	t.noteLayout()
	return t.array(), nil
}

// inTurn stops at the first step that fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) note(format string, args ...any) {
	t.notices = append(t.notices, fmt.Sprintf(format, args...))
}

// checkCells refuses the first word among the values.
func (t *table) checkCells() error {
	for i, r := range t.body {
		cells := t.cellsOf(r)
		for _, j := range t.columns {
			if s := cells[j].spelling; s != word && s != garbled {
				continue
			}
			var flags []string
			remedy := "correct it, or put # before the line to skip it"
			switch {
			case strings.HasPrefix(t.lineOf(r), "[["):
				remedy = "save the array as a table without brackets, as numpy.savetxt does"
			case i == 0 && t.names == nil:
				remedy = "correct it, add --header if this line is a header, or put # before it"
				flags = []string{headerFlag}
			case len(t.columns) > 1 && tallyOf(Pick(cells, t.columns)).meant() == 0:
				remedy = "this line has none, so put # before it if it gives units or repeats the header"
			case j == 0 && len(t.columns) > 1:
				remedy = "correct it, or add --row-names if this column names the rows"
				flags = []string{rowNamesFlag}
			case t.opts.Kind == Points && len(t.columns) > 1:
				remedy = "correct it, or pick other columns with --columns"
			}
			return refuse("%s is not a number; %s", Quote(t.fields(r)[j]), remedy).at(r.line, j+1).suggest(flags...)
		}
	}
	return nil
}

// noteLayout tells of what was passed over, and of the columns that make a point.
func (t *table) noteLayout() {
	var skipped []string
	for _, r := range t.emptyRows {
		if r.line > cmp.Or(t.headerLine, t.body[0].line) && r.line < t.body[len(t.body)-1].line {
			skipped = append(skipped, "line "+strconv.Itoa(r.line))
		}
	}
	if skipped != nil {
		t.note("skipped rows with no values: %s", List(skipped))
	}
	if t.opts.Kind != Points || len(t.opts.Columns) > 0 {
		return
	}
	var left []int
	for j := range t.width {
		if _, used := slices.BinarySearch(t.columns, j); !used && (t.tallies[j][blank] < int32(len(t.body)) || t.name(j) != "") {
			left = append(left, j)
		}
	}
	switch {
	case left != nil:
		t.note("the coordinates are %s; left out: %s (--columns picks others)", t.describe(t.columns), t.describe(left))
	case t.names != nil && !t.namesCount && !t.fromComment && len(t.columns) > 2:
		t.note("the coordinates are %s (--columns picks others)", t.describe(t.columns))
	}
}

func (t *table) name(col int) string {
	if t.names == nil {
		return ""
	}
	return t.names[col]
}

// describe lists columns by their names, or else by their numbers.
func (t *table) describe(cols []int) string {
	names := make([]string, len(cols))
	for i, col := range cols {
		if names[i] = t.name(col); names[i] == "" || t.namesCount {
			names[i] = "column " + strconv.Itoa(col+1)
		}
	}
	return List(names)
}

// rowNumbers counts a row of mere separators as a point, as pandas does, since
// that is how a point with no coordinates is written. Without one it returns nil.
func (t *table) rowNumbers() []int {
	if t.opts.Kind != Points || t.emptyRows == nil {
		return nil
	}
	top := t.headerLine
	if top == 0 && t.body[0] != t.rows[0] {
		top = t.body[0].line // those above it set a title apart
	}
	above := func(line int) int {
		count, _ := slices.BinarySearchFunc(t.emptyRows, line, func(r record, line int) int { return r.line - line })
		return count
	}
	if above(t.body[len(t.body)-1].line) == above(top) {
		return nil
	}
	numbers := make([]int, len(t.body))
	for i, r := range t.body {
		numbers[i] = i + 1 + above(r.line) - above(top)
	}
	return numbers
}

// array gathers the values at the start of the grid's own storage. No row is
// written past where it was read from.
func (t *table) array() *Array {
	a := &Array{RowNames: t.rowNames(), NamesFromComment: t.fromComment, HeaderOnRequest: t.onRequest, Notices: t.notices, text: true}
	a.RowNumbers, a.RowMargin, a.ColumnMargin = t.rowNumbers(), t.rowMargin, t.columnMargin
	if !t.namesCount {
		a.ColumnNames = Pick(t.names, t.columns)
	}
	for _, col := range t.columns {
		a.cols = append(a.cols, col+1)
	}
	a.rows = make([]int, len(t.body))
	width, row := len(t.columns), make([]float64, len(t.columns))
	for i, r := range t.body {
		for j, col := range t.columns {
			row[j] = t.values[r.first+col]
		}
		copy(t.values[i*width:], row)
		a.rows[i] = r.line
	}
	values := t.values[:len(t.body)*width]
	if len(values) < cap(values)/2 {
		values = slices.Clone(values)
	}
	a.Values = mat.NewDense(len(t.body), width, values)
	return a
}
