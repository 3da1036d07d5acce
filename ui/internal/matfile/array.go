// Package matfile reads arrays of numbers from text tables, lists of pairs,
// Matrix Market, NumPy, safetensors and MATLAB files, and writes CSV and .npy.
// It settles a file's format and dialect from its content, says what it
// assumed, and refuses what could be read in two ways.
package matfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// Array is what a file held. It remembers where each value came from.
type Array struct {
	// File is the name to use in messages.
	File string

	// Values has NaN where a value is missing. A Vector is one column.
	Values *mat.Dense

	// Batch has the leading dimensions of a batch, whose items are stacked in
	// Values, each one's rows after those of the one before. It is nil for one array.
	Batch []int

	// Type is how a binary file stored the values.
	Type ElementType

	// Unlisted counts the entries that a list or a sparse file left out.
	Unlisted int

	// RowNumbers are the rows' places under the header, from 1. They are nil
	// unless empty rows were skipped among points.
	RowNumbers []int

	// RowMargin and ColumnMargin are the supplies and demands that stood beside
	// and under a table of costs, as Vectors, or nil.
	RowMargin, ColumnMargin *Array

	// RowNames and ColumnNames are free of control characters, and nil where
	// the file has none or only numbers its rows or columns.
	RowNames, ColumnNames []string

	// NamesFromComment marks column names found in a "# x y" line, which may
	// be mere prose.
	NamesFromComment bool

	// HeaderOnRequest marks a first row of numbers that only the Header
	// option made a header.
	HeaderOnRequest bool

	// NamesFromList marks names whose order is only that of their first mention.
	NamesFromList bool

	// Notices say what was assumed or left out, without naming the file.
	Notices []string

	rows, cols []int // the file's line (or row) and column of each, from 1
	text       bool  // rows are lines
	transposed bool  // the file's row became a column

	rowKeys, colKeys []string // what a list called its rows and columns
}

// Note adds a notice.
func (a *Array) Note(format string, args ...any) {
	a.Notices = append(a.Notices, fmt.Sprintf(format, args...))
}

// Errorf returns an *Error about an entry, counted from 0. A negative row or
// column leaves that part of the place out.
func (a *Array) Errorf(row, col int, format string, args ...any) error {
	itemPlace, item, row := a.itemPlace(row)
	if a.transposed {
		row, col = min(row, 0)+item, row
	}
	err := &Error{File: a.File, Reason: fmt.Sprintf(format, args...)}
	if row >= 0 && row < len(a.rows) {
		err.place = itemPlace + a.place(row)
		if col >= 0 && col < len(a.cols) {
			err.place += ", column " + keyOrNumber(a.colKeys, a.cols[col])
		}
	}
	return err
}

func (a *Array) place(row int) string {
	if a.text {
		return fmt.Sprintf("line %d", a.rows[row])
	}
	return "row " + keyOrNumber(a.rowKeys, a.rows[row])
}

func keyOrNumber(keys []string, number int) string {
	if keys != nil {
		return Quote(keys[number-1])
	}
	return strconv.Itoa(number)
}

// Places describes where some rows of a table are, as in "line 5, line 9".
func (a *Array) Places(rows []int) string {
	places := make([]string, len(rows))
	for i, row := range rows {
		places[i] = a.place(row)
	}
	return List(places)
}

// Missing returns the first column in which a row has no value, or −1.
func (a *Array) Missing(row int) int {
	return slices.IndexFunc(a.Values.RawRowView(row), math.IsNaN)
}

// KeepRows keeps the given rows of each item, at least one, in the given order.
func (a *Array) KeepRows(rows []int) {
	a.Values, a.RowNames, a.RowNumbers = PickRows(a.Values, a.Items(), rows), Pick(a.RowNames, rows), Pick(a.RowNumbers, rows)
	if a.transposed {
		a.cols = Pick(a.cols, rows)
	} else {
		a.rows = Pick(a.rows, rows)
	}
}

// PickRows returns the given rows of each of the items that are stacked in m.
func PickRows(m *mat.Dense, items int, rows []int) *mat.Dense {
	total, cols := m.Dims()
	kept := mat.NewDense(items*len(rows), cols, nil)
	for item := range items {
		for i, row := range rows {
			kept.SetRow(item*len(rows)+i, m.RawRowView(item*(total/items)+row))
		}
	}
	return kept
}

// KeepColumns keeps the given columns of a table, at least one, in the given order.
func (a *Array) KeepColumns(cols []int) {
	rows, _ := a.Values.Dims()
	kept := mat.NewDense(rows, len(cols), nil)
	for i := range rows {
		from, to := a.Values.RawRowView(i), kept.RawRowView(i)
		for j, col := range cols {
			to[j] = from[col]
		}
	}
	a.Values, a.ColumnNames, a.cols = kept, Pick(a.ColumnNames, cols), Pick(a.cols, cols)
}

// pickColumns keeps the columns of those numbers, if any are given.
func (a *Array) pickColumns(numbers []string) error {
	if len(numbers) == 0 {
		return nil
	}
	picked, err := findColumns(numbers, nil, len(a.cols))
	if err == nil {
		a.KeepColumns(picked)
	}
	return err
}

// toColumn turns a single row into a column, and refuses anything else but a column.
func (a *Array) toColumn() error {
	rows, cols := a.Values.Dims()
	switch {
	case cols == 1:
		a.ColumnNames = nil
	case rows == 1:
		a.Values = mat.NewDense(cols, 1, a.Values.RawRowView(0))
		a.RowNames, a.ColumnNames, a.transposed = a.ColumnNames, nil, true
		if a.NamesFromComment {
			a.RowNames = nil
		}
	default:
		return a.Errorf(-1, -1, "it is %d × %d, where one row or one column is needed; pick a column of a table as FILE:NAME or FILE:NUMBER, or give a batch a row for each item", rows, cols)
	}
	return nil
}

// Pick returns the items at the given indices; of nil it returns nil.
func Pick[T any](items []T, indices []int) []T {
	if items == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = items[index]
	}
	return picked
}

// sequence returns first, first+1, … of the given length.
func sequence(first, length int) []int {
	numbers := make([]int, length)
	for i := range numbers {
		numbers[i] = first + i
	}
	return numbers
}
