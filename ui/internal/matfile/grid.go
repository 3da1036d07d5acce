package matfile

import (
	"slices"
	"strings"

	"sinkscope/model"
)

// grid is a text cut into cells, each read as a number where it is one. It
// costs ten bytes a cell beside the text, and its values become the matrix.
type grid struct {
	text      string
	separator byte
	rows      []record // those with something in them
	comments  []record // of these only pos and line are set
	emptyRows []record // those that hold only separators or quotes
	values    []float64
	cells     []cell
}

type cell struct {
	spelling
	quoted bool
}

type record struct {
	pos, line int // where it starts in the text
	first     int // its first cell in the grid
	width     int
	used      int // the width without blanks at the end
}

func newGrid(text string, firstLine int, separator byte) (*grid, error) {
	const bytesPerCell, bytesPerLine = 10, 128
	lines := strings.Count(text, "\n") + 1
	size := lines + countSeparators(text, separator)
	if err := model.CheckMemory("reading it", bytesPerCell*float64(size)+bytesPerLine*float64(lines)); err != nil {
		return nil, err
	}
	g := &grid{text: text, separator: separator, rows: make([]record, 0, lines), values: make([]float64, 0, size), cells: make([]cell, 0, size)}
	s := splitter{text: text, separator: separator, line: firstLine}
	for s.pos < len(text) {
		end := s.lineEnd()
		switch line := strings.TrimSpace(text[s.pos:end]); {
		case isDecoration(line):
			s.passLine(end)
		case isComment(line):
			g.comments = append(g.comments, record{pos: s.pos, line: s.line})
			s.passLine(end)
		default:
			if err := g.add(&s); err != nil {
				return nil, err
			}
		}
	}
	return g, nil
}

// countSeparators bounds the fields that are not first in their line.
func countSeparators(text string, separator byte) int {
	if separator != spaces {
		return strings.Count(text, string(separator))
	}
	count, inGap := 0, false
	for i := range len(text) {
		isGap := text[i] == ' ' || text[i] == '\t'
		if isGap && !inGap {
			count++
		}
		inGap = isGap
	}
	return count
}

func (g *grid) add(s *splitter) error {
	r := record{pos: s.pos, line: s.line, first: len(g.cells)}
	s.record(func(field string, quoted bool) {
		value, spelling := parseCell(field, quoted || g.separator == ';' || g.separator == noSeparator)
		g.values, g.cells = append(g.values, value), append(g.cells, cell{spelling, quoted})
		if r.width++; spelling != blank {
			r.used = r.width
		}
	})
	if r.used == 0 {
		g.emptyRows = append(g.emptyRows, r)
		return nil
	}
	g.rows = append(g.rows, r)
	const bytesPerColumn = 256 // for its names, counts and copies
	return model.CheckMemory("reading so long a line", bytesPerColumn*float64(r.width))
}

func (g *grid) cellsOf(r record) []cell     { return g.cells[r.first : r.first+r.width] }
func (g *grid) valuesOf(r record) []float64 { return g.values[r.first : r.first+r.width] }

// fields cuts a record's text again; the grid does not keep it.
func (g *grid) fields(r record) []string {
	fields := make([]string, 0, r.width)
	s := splitter{text: g.text, separator: g.separator, pos: r.pos}
	s.record(func(field string, _ bool) { fields = append(fields, field) })
	return fields
}

// lineOf returns the first line of a record, trimmed.
func (g *grid) lineOf(r record) string {
	line, _, _ := strings.Cut(g.text[r.pos:], "\n")
	return strings.TrimSpace(line)
}

// tally counts cells by their spelling.
type tally [maybeComma + 1]int32

func tallyOf(cells []cell) (t tally) {
	for _, c := range cells {
		t[c.spelling]++
	}
	return t
}

func (t tally) decimals() int32 {
	return t[unmarked] + t[point] + t[comma] + t[maybePoint] + t[maybeComma]
}
func (t tally) numbers() int32 { return t[infinite] + t[integer] + t.decimals() }

// meant counts the cells that are numbers or were meant to be.
func (t tally) meant() int32 { return t.numbers() + t[garbled] }

// isText reports a column in which words outnumber numbers.
func (t tally) isText() bool { return t[word] > t.meant() }

// tallyColumns counts the cells of each of width columns, over rows at least that wide.
func (g *grid) tallyColumns(rows []record, width int) []tally {
	tallies := make([]tally, width)
	for _, r := range rows {
		for j, c := range g.cellsOf(r)[:width] {
			tallies[j][c.spelling]++
		}
	}
	return tallies
}

// counts reports whether length cells, at least one, are the plain integers
// start, start+1, …. The i-th of them is at place(i) in the grid.
func (g *grid) counts(start float64, length int, place func(i int) int) bool {
	for i := range length {
		if g.cells[place(i)].spelling != integer || g.values[place(i)] != start+float64(i) {
			return false
		}
	}
	return length > 0
}

// rowCounts reports whether a record counts up from start, from a column to its end.
func (g *grid) rowCounts(r record, from int, start float64) bool {
	return g.counts(start, r.used-from, func(i int) int { return r.first + from + i })
}

// columnCounts reports whether a column counts up from one of the starts.
func (g *grid) columnCounts(rows []record, col int, starts ...float64) bool {
	return slices.ContainsFunc(starts, func(start float64) bool {
		return !slices.ContainsFunc(rows, func(r record) bool { return r.width <= col }) &&
			g.counts(start, len(rows), func(i int) int { return rows[i].first + col })
	})
}
