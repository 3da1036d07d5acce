package matfile

import (
	"slices"
	"strings"

	"sinkscope/model"
)

// grid is a text that has been split into cells, with each cell parsed as a number where possible. It needs ten
// bytes for each cell, in addition to the text. The storage of the parsed numbers is later reused for the resulting
// matrix.
type grid struct {
	text      string
	separator byte

	rows      []record // rows holds the records that have at least one cell that is not blank.
	emptyRows []record // emptyRows holds the records that consist only of separators or quotes.
	// comments holds the comment lines. Only the offset and line fields of these records are set.
	comments []record

	// values and cells have one element for each cell, in the order of the text.
	// The value of a cell that is not a number is NaN.
	values []float64
	cells  []cell
}

// cell describes how one field of the text was written.
type cell struct {
	spelling
	quoted bool
}

// record is one row of the text. It spans several lines if a quoted field contains a line break.
type record struct {
	offset    int // offset is the position of the record's first byte in the text.
	line      int // line is the number of the record's first line, counted from 1.
	firstCell int // firstCell is the index of the record's first cell in the grid.
	width     int // width is the number of cells in the record.
	usedWidth int // usedWidth is the number of cells without the blank cells at the end.
}

// isDirectlyAbove reports whether the given record starts one line below the start of r.
func (r record) isDirectlyAbove(next record) bool { return r.line+1 == next.line }

// newGrid cuts text into cells. The text's first line gets the number firstLine.
func newGrid(text string, firstLine int, separator byte) (*grid, error) {
	const bytesPerCell, bytesPerLine = 10, 128
	lines := strings.Count(text, "\n") + 1
	maxCells := lines + countSeparators(text, separator)
	if err := model.CheckMemory("reading it", bytesPerCell*float64(maxCells)+bytesPerLine*float64(lines)); err != nil {
		return nil, err
	}
	g := &grid{
		text:      text,
		separator: separator,
		rows:      make([]record, 0, lines),
		values:    make([]float64, 0, maxCells),
		cells:     make([]cell, 0, maxCells),
	}
	s := splitter{text: text, separator: separator, line: firstLine}
	for s.pos < len(text) {
		end := s.lineEnd()
		line := strings.TrimSpace(text[s.pos:end])
		switch {
		case isDecoration(line):
			s.skipLine(end)
		case isComment(line):
			g.comments = append(g.comments, record{offset: s.pos, line: s.line})
			s.skipLine(end)
		default:
			if err := g.addRecord(&s); err != nil {
				return nil, err
			}
		}
	}
	return g, nil
}

// countSeparators counts the separators in text. If spaces are the separator, a run of spaces and tabs counts once.
func countSeparators(text string, separator byte) int {
	if separator != whitespace {
		return strings.Count(text, string(separator))
	}
	count := 0
	inGap := false
	for i := range len(text) {
		isGap := text[i] == ' ' || text[i] == '\t'
		if isGap && !inGap {
			count++
		}
		inGap = isGap
	}
	return count
}

// addRecord parses the splitter's next record and appends it to the grid.
func (g *grid) addRecord(s *splitter) error {
	r := record{offset: s.pos, line: s.line, firstCell: len(g.cells)}
	spacesMayGroup := g.separator == ';' || g.separator == noSeparator
	s.readRecord(func(field string, quoted bool) {
		value, spelling := parseCell(field, quoted || spacesMayGroup)
		g.values = append(g.values, value)
		g.cells = append(g.cells, cell{spelling: spelling, quoted: quoted})
		r.width++
		if spelling != blank {
			r.usedWidth = r.width
		}
	})
	if r.usedWidth == 0 {
		g.emptyRows = append(g.emptyRows, r)
		return nil
	}
	g.rows = append(g.rows, r)
	// bytesPerColumn estimates the memory that later steps need for each column: its name, its counts of cell types,
	// and some copies.
	const bytesPerColumn = 256
	return model.CheckMemory("reading so long a line", bytesPerColumn*float64(r.width))
}

func (g *grid) cellsOf(r record) []cell     { return g.cells[r.firstCell : r.firstCell+r.width] }
func (g *grid) valuesOf(r record) []float64 { return g.values[r.firstCell : r.firstCell+r.width] }

// fieldsOf returns the text of a record's cells. It splits the record again, because the grid stores no strings.
func (g *grid) fieldsOf(r record) []string {
	fields := make([]string, 0, r.width)
	s := splitter{text: g.text, separator: g.separator, pos: r.offset}
	s.readRecord(func(field string, _ bool) { fields = append(fields, field) })
	return fields
}

// lineOf returns the first line of a record, without the spaces around it.
func (g *grid) lineOf(r record) string {
	line, _, _ := strings.Cut(g.text[r.offset:], "\n")
	return strings.TrimSpace(line)
}

// cellsCountFrom reports whether a sequence of cells holds the integers start, start+1, and so on. length is the
// number of cells in the sequence. index(i) gives the position of the i-th cell in the grid. The result is false
// for an empty sequence.
func (g *grid) cellsCountFrom(start float64, length int, index func(i int) int) bool {
	for i := range length {
		if g.cells[index(i)].spelling != integer || g.values[index(i)] != start+float64(i) {
			return false
		}
	}
	return length > 0
}

// rowCountsFrom reports whether a record holds the integers start, start+1, and so on,
// from the column firstColumn to the record's end.
func (g *grid) rowCountsFrom(start float64, r record, firstColumn int) bool {
	return g.cellsCountFrom(start, r.usedWidth-firstColumn, func(i int) int { return r.firstCell + firstColumn + i })
}

// columnCountsFrom reports whether a column of the given rows holds the integers start, start+1, and so on.
func (g *grid) columnCountsFrom(start float64, rows []record, col int) bool {
	if slices.ContainsFunc(rows, func(r record) bool { return r.width <= col }) {
		return false
	}
	return g.cellsCountFrom(start, len(rows), func(i int) int { return rows[i].firstCell + col })
}

// columnNumbersRows reports whether column col of the given rows holds consecutive row numbers, starting at either
// 0 or 1.
func (g *grid) columnNumbersRows(rows []record, col int) bool {
	return g.columnCountsFrom(0, rows, col) || g.columnCountsFrom(1, rows, col)
}
