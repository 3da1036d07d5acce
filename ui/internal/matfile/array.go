package matfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// Array holds the numbers and names that were read from a file. It remembers where in the file each value
// came from, so that an error can point to the value.
type Array struct {
	// File is the name to use for the file in messages.
	File string

	// Values holds the numbers, with NaN where a value is missing. A Vector is stored as one column.
	Values *mat.Dense

	// Batch holds the leading dimensions of a batch, and is nil for a single array.
	// The items of a batch are stacked vertically in Values.
	Batch []int

	// Type is the type in which a binary file stored the values. It is empty for a text file.
	Type ElementType

	// Unlisted counts the matrix entries for which a sparse file, or a list of (row, column, value) entries, gave no
	// value.
	Unlisted int

	// RowNumbers gives the position of each row in the file, counted from 1 at the first row under the header. It is
	// nil unless the file holds points and some empty rows were skipped.
	RowNumbers []int

	// RowMargin and ColumnMargin are the vectors of supplies and demands that stood beside and under
	// a table of costs. They are nil if the table had none.
	RowMargin, ColumnMargin *Array

	// RowNames and ColumnNames are the labels in the file, without control characters.
	// Each is nil if the file has no such labels, or if the labels only number the rows or columns.
	RowNames, ColumnNames []string

	// NamesFromComment is set if the column names came from a comment such as "# x y".
	// Such names are less certain than a header, because the comment may be ordinary prose.
	NamesFromComment bool

	// HeaderOnRequest is set if the first row holds numbers, and was read as the header only because Options.Header
	// asked for that.
	HeaderOnRequest bool

	// NamesFromList is set if the names came from a file that lists (row, column, value) entries. The names are then
	// in order of first appearance, which the user may not have intended.
	NamesFromList bool

	// Notices tell the user what was assumed or left out. They do not name the file.
	Notices []string

	// fileRows and fileColumns give the position in the file of each row and column, counted from 1.
	fileRows, fileColumns []int

	// rowsAreLines is set for a text table, whose fileRows are line numbers.
	rowsAreLines bool

	// transposed is set if a row of the file became a column of Values.
	transposed bool

	// rowKeys and columnKeys hold the row and column labels, if the file is a list of (row, column, value) entries.
	rowKeys, columnKeys []string

	// listMirrorRemedy is the advice to show if the matrix seems to give entry (i, j) without entry (j, i). It is set
	// only if the file is a list of (row, column, value) entries.
	listMirrorRemedy string
}

// Note records a message for the user about how the array was read.
func (a *Array) Note(format string, args ...any) {
	a.Notices = append(a.Notices, fmt.Sprintf(format, args...))
}

// Errorf returns an *Error that points to the place in the file of the entry (row, col), counted from 0.
// A negative col points to the whole row, and a negative row points to the whole file.
func (a *Array) Errorf(row, col int, format string, args ...any) error {
	item, itemPrefix := 0, ""
	if a.Batch != nil && row >= 0 {
		rowsPerItem, _ := a.Dims()
		item = row / rowsPerItem
		row %= rowsPerItem
		itemPrefix = fmt.Sprintf("item %d, ", item+1)
	}
	if a.transposed && row >= 0 {
		// The file was transposed when it was read: each batch item came from one row of the file, and its entries came
		// from the file's columns.
		row, col = item, row
	}
	err := &Error{File: a.File, Reason: fmt.Sprintf(format, args...)}
	if row >= 0 && row < len(a.fileRows) {
		err.place = itemPrefix + a.describeRow(row)
		if col >= 0 && col < len(a.fileColumns) {
			err.place += ", column " + keyOrNumber(a.columnKeys, a.fileColumns[col])
		}
	}
	return err
}

// describeRow says where a row is in the file, as in "line 5" or "row 3".
func (a *Array) describeRow(row int) string {
	if a.rowsAreLines {
		return fmt.Sprintf("line %d", a.fileRows[row])
	}
	return "row " + keyOrNumber(a.rowKeys, a.fileRows[row])
}

// keyOrNumber returns the text that identifies a row or column in a message. number is its position, counted from
// 1, and keys holds the labels of all the rows or columns. The result is the quoted label, or the number if keys is
// nil.
func keyOrNumber(keys []string, number int) string {
	if keys != nil {
		return Quote(keys[number-1])
	}
	return strconv.Itoa(number)
}

// DescribeRows says where the given rows are in the file, as in "line 5, line 9".
func (a *Array) DescribeRows(rows []int) string {
	places := make([]string, len(rows))
	for i, row := range rows {
		places[i] = a.describeRow(row)
	}
	return List(places)
}

// FirstMissingColumn returns the first column in which the row has no value, or −1 if the row is complete.
func (a *Array) FirstMissingColumn(row int) int {
	return slices.IndexFunc(a.Values.RawRowView(row), math.IsNaN)
}

// KeepRows keeps only the given rows, in the given order. In a batch, it does so for every item. At least one row
// must be given.
func (a *Array) KeepRows(rows []int) {
	a.Values = PickRows(a.Values, a.Items(), rows)
	a.RowNames = Pick(a.RowNames, rows)
	a.RowNumbers = Pick(a.RowNumbers, rows)
	if a.transposed {
		a.fileColumns = Pick(a.fileColumns, rows)
	} else {
		a.fileRows = Pick(a.fileRows, rows)
	}
}

// PickRows returns the given rows of each item of a batch. The items are stacked vertically,
// both in m and in the result.
func PickRows(m *mat.Dense, items int, rows []int) *mat.Dense {
	totalRows, cols := m.Dims()
	rowsPerItem := totalRows / items
	kept := mat.NewDense(items*len(rows), cols, nil)
	for item := range items {
		for i, row := range rows {
			kept.SetRow(item*len(rows)+i, m.RawRowView(item*rowsPerItem+row))
		}
	}
	return kept
}

// KeepColumns keeps only the given columns, in the given order. At least one column must be given.
func (a *Array) KeepColumns(cols []int) {
	rows, _ := a.Values.Dims()
	kept := mat.NewDense(rows, len(cols), nil)
	for i := range rows {
		from, to := a.Values.RawRowView(i), kept.RawRowView(i)
		for j, col := range cols {
			to[j] = from[col]
		}
	}
	a.Values = kept
	a.ColumnNames = Pick(a.ColumnNames, cols)
	a.fileColumns = Pick(a.fileColumns, cols)
}

// keepNumberedColumns keeps only the columns that the user has picked by number. The numbers are given as text, and
// count from 1. An empty list keeps all the columns.
func (a *Array) keepNumberedColumns(numbers []string) error {
	if len(numbers) == 0 {
		return nil
	}
	cols, err := lookUpColumns(numbers, nil, len(a.fileColumns))
	if err != nil {
		return err
	}
	a.KeepColumns(cols)
	return nil
}

// toColumn gives the array the shape of a Vector. A single column stays as it is, a single row is transposed,
// and any other shape is an error.
func (a *Array) toColumn() error {
	rows, cols := a.Values.Dims()
	switch {
	case cols == 1:
		a.ColumnNames = nil
	case rows == 1:
		a.Values = mat.NewDense(cols, 1, a.Values.RawRowView(0))
		a.transposeNames()
	default:
		return a.Errorf(-1, -1, "it is %d × %d, where one row or one column is needed; "+
			"pick a column of a table as FILE:NAME or FILE:NUMBER, or give a batch a row for each item", rows, cols)
	}
	return nil
}

// transposeNames updates the labels after the values have been transposed, so that the file's column names become
// the row names. Names that came from a comment line in the file are dropped, because they may be ordinary prose.
func (a *Array) transposeNames() {
	a.RowNames = a.ColumnNames
	if a.NamesFromComment {
		a.RowNames = nil
	}
	a.ColumnNames = nil
	a.transposed = true
}
