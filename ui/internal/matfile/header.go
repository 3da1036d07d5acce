package matfile

import (
	"math"
	"slices"
	"strings"
)

// findNumericHeader decides whether the first row, although it has numbers, is a header.
func (t *table) findNumericHeader() error {
	if t.names != nil || len(t.body) < 2 || t.opts.Header == No && !t.isMarkedHeader() {
		return nil
	}
	first := t.body[0]
	below := slices.Clone(t.tallies)
	for j, c := range t.cellsOf(first)[:t.width] {
		below[j][c.spelling]--
	}
	isHeader, err := t.judgeFirstRow(below)
	if isHeader {
		t.takeNames(first)
		t.body, t.tallies = t.body[1:], below
	}
	return err
}

func (t *table) judgeFirstRow(below []tally) (isHeader bool, err error) {
	first := t.body[0]
	isName := func(c cell) bool { return c.spelling == blank || c.spelling == word }
	from := slices.IndexFunc(t.cellsOf(first), func(c cell) bool { return !isName(c) })
	if t.isMarkedHeader() {
		return true, nil
	}
	to := t.width
	for from >= 0 && isName(t.cellsOf(first)[to-1]) {
		to-- // pandas heads a column added to an array by its name: 0,1,label
	}
	cols := to - max(from, 0)
	counting := from >= 0 && t.counts(0, cols, func(i int) int { return first.first + from + i })
	asData, asHeader := t.opts.fits(len(t.body), cols), t.opts.fits(len(t.body)-1, cols)
	switch {
	case asData && !asHeader:
		return false, nil
	case t.opts.Header == Yes:
		t.onRequest = !counting
		return t.acceptHeader(), nil
	case counting && asHeader && !asData:
		return t.acceptHeader(), nil
	case counting && asHeader:
		return false, t.askHeader()
	case t.opts.Rows != nil:
		return false, nil // the size is wrong either way, and the caller says so
	case counting && cols == 1:
		return t.judgeLeadingZero(from, below[from])
	case counting && t.areDecimals(below[from:to]):
		return t.acceptHeader(), nil
	case counting && t.isDistanceMatrix(from):
		t.noteData()
		return false, nil
	case counting:
		return false, t.askHeader()
	case from < 0:
		return false, nil
	}
	return false, t.doubtFirstRow(from, below)
}

// isMarkedHeader reports a first row that its writer set apart: by quotes that
// the numbers under it lack, or by the corner above a column of row names.
func (t *table) isMarkedHeader() bool {
	first, rest := t.body[0], t.body[1:]
	cells, fields, under := t.cellsOf(first)[:t.width], t.fields(first), t.cellsOf(rest[0])
	needless := func(j int) bool { return cells[j].quoted && !strings.Contains(fields[j], ",") }
	if last := t.width - 1; needless(0) && needless(last) && cells[last].spelling != blank && under[last].isNumber() && !under[last].quoted {
		return true
	}
	corner := cells[0].spelling
	if t.width < 2 || corner != blank && corner != word || under[0].spelling == blank {
		return false
	}
	named := under[0].spelling == word
	switch {
	case corner == word && named:
		return isIndexName(fields[0]) && tallyOf(cells[1:]).decimals() == 0
	case named:
		return tallyOf(cells[1:]).decimals() == 0
	case corner == word && isIndexName(fields[0]):
		return true
	case corner == blank && t.width > 2 && t.isFramedByIntegers():
		return true
	}
	return t.rowCounts(first, 1, 0) && (t.width > 2 || under[0].spelling == integer) ||
		len(rest) > 1 && t.columnCounts(rest, 0, 0) ||
		(len(rest) > 1 || corner == blank && t.width > 2) && t.columnCounts(rest, 0, 1) && t.rowCounts(first, 1, 1)
}

// hasSameLabels reports a square table whose first column repeats its first
// row: distances between numbered things, or a symmetric matrix with a gap.
func (t *table) hasSameLabels() bool {
	if len(t.body) != t.width || t.width < 3 {
		return false
	}
	for i, r := range t.body[1:] {
		if t.valuesOf(r)[0] != t.valuesOf(t.body[0])[i+1] {
			return false
		}
	}
	return isDistinct(t.fields(t.body[0])[:t.width])
}

// isFramedByIntegers reports a table whose whole numbers are all in its first
// row and column, and fill them but for the corner.
func (t *table) isFramedByIntegers() bool {
	edge := func(c tally) bool { return c[integer] == 1 && c.decimals() > 0 }
	return int(tallyOf(t.cellsOf(t.body[0])[1:t.width])[integer]) == t.width-1 && int(t.tallies[0][integer]) == len(t.body)-1 &&
		!slices.ContainsFunc(t.tallies[1:], func(c tally) bool { return !edge(c) })
}

func (t *table) acceptHeader() bool {
	first := t.body[0]
	t.note("line %d (%s) is taken as a header; --header=no reads it as data", first.line, excerpt(t.lineOf(first)))
	return true
}

func (t *table) askHeader() error {
	first := t.body[0]
	return refuse("%s may be a header or data; add --header if it is a header, or --header=no if it is data", Quote(t.lineOf(first))).atLine(first.line).suggest(headerFlag)
}

func (t *table) noteData() {
	first := t.body[0]
	t.note("line %d (%s) is taken as data; --header reads it as a header", first.line, excerpt(t.lineOf(first)))
}

// areDecimals reports columns that hold few whole numbers. A table of points
// may also have whole columns of them beside its decimals.
func (t *table) areDecimals(columns []tally) bool {
	var decimals, integers int32
	for _, column := range columns {
		decimals += column.decimals()
		if t.opts.Kind != Points || column.decimals() > 0 || len(t.body) < 3 {
			integers += column[integer]
		}
	}
	return decimals > 0 && decimals >= 3*integers
}

// isDistanceMatrix reports a table that, with its first row, is square and
// symmetric with a zero diagonal. A header would not make one by chance.
func (t *table) isDistanceMatrix(from int) bool {
	if len(t.body) != t.width-from {
		return false
	}
	for i, r := range t.body {
		row := t.valuesOf(r)[from:]
		for j := range i {
			if row[i] != 0 || row[j] != t.valuesOf(t.body[j])[from+i] {
				return false
			}
		}
	}
	return true
}

// judgeLeadingZero decides on a lone 0 above one column. pandas heads a Series
// so, but a grid or a sorted list starts so too.
func (t *table) judgeLeadingZero(col int, below tally) (isHeader bool, err error) {
	values := make([]float64, len(t.body))
	isGrid := true
	for i, r := range t.body {
		values[i] = t.valuesOf(r)[col]
		want := float64(i) * values[1]
		isGrid = isGrid && math.Abs(values[i]-want) <= 1e-3*math.Abs(want)
	}
	switch decimals := below.decimals() > 0; {
	case decimals && below[integer] > 0, !decimals && slices.IsSorted(values): // pandas spells every float with a point
		t.noteData()
		return false, nil
	case decimals && !isGrid:
		return t.acceptHeader(), nil
	}
	return false, t.askHeader()
}

// doubtFirstRow speaks up about whole numbers, such as years, above nothing
// but decimals or beside a corner, and about a row that alone has no name.
func (t *table) doubtFirstRow(from int, below []tally) error {
	first := t.body[0]
	cells, values := t.cellsOf(first)[from:t.width], t.valuesOf(first)[from:t.width]
	if t.cellsOf(first)[0].spelling == blank && (int(below[0][word]) == len(t.body)-1 || t.hasSameLabels()) {
		return t.askHeader()
	}
	if int(tallyOf(cells)[integer]) < len(cells) || len(cells) < 2 || !isDistinct(t.fields(first)[from:t.width]) {
		return nil
	}
	overDecimals := !slices.ContainsFunc(below[from:], func(c tally) bool { return c[integer] > 0 || c.decimals() == 0 })
	counting, hasCorner := t.rowCounts(first, from, values[0]), from > 0
	switch {
	case overDecimals && len(t.body) > 2 && (counting && len(cells) > 2 || hasCorner && slices.IsSorted(values)):
		return t.askHeader()
	case overDecimals, hasCorner && (counting || t.cellsOf(first)[0].spelling == blank && below[0][blank] == 0):
		t.noteData()
	}
	return nil
}

// findCommentHeader takes names from a comment right above the data, which is
// where numpy.savetxt puts its header.
func (t *table) findCommentHeader() error {
	i := slices.IndexFunc(t.comments, func(c record) bool { return c.line+1 == t.body[0].line })
	if t.names != nil || i < 0 {
		return nil
	}
	text := strings.TrimLeft(t.lineOf(t.comments[i]), "# ")
	for _, separator := range []byte{t.separator, ',', spaces} {
		g, err := newGrid(text, 1, separator)
		if err != nil {
			return err
		}
		if len(g.rows) == 1 && g.rows[0].used == t.width && tallyOf(g.cells).meant() == 0 && !strings.Contains(text, ":") {
			t.names, t.fromComment = cleanNames(g.fields(g.rows[0])[:t.width]), true
			break
		}
	}
	return nil
}

// checkComments refuses a comment such as "#12,0.5,1.5" among named rows: it
// may be a row whose name starts with #.
func (t *table) checkComments() error {
	if t.width < 2 || !t.tallies[0].isText() {
		return nil
	}
	for _, c := range t.comments {
		line := t.lineOf(c)
		if strings.HasPrefix(line, "# ") || c.line < t.headerLine {
			continue
		}
		fields := t.fields(c)
		if len(fields) < t.width {
			continue
		}
		if _, s := parseCell(fields[t.columns[0]], true); s.isNumber() {
			return refuse("%s may be a comment or a row; put a space after # if it is a comment, or quotes around the name", Quote(line)).atLine(c.line)
		}
	}
	return nil
}
