package matfile

import "slices"

// Kind says what a file is expected to hold.
type Kind int

// These are the kinds of array that a file can be expected to hold.
const (
	Matrix Kind = iota // Every column after the row names must hold numbers.
	Points             // Each row is one point. Columns of text are left out.
	Vector             // The file holds one row or one column.
)

// Choice is the user's answer to a yes/no question about a file's layout, such as whether the first row is a
// header.
type Choice int

// These are the possible answers to a question about a file's layout. With Auto, the answer is deduced from the
// file, and an ambiguous file is refused.
const (
	Auto Choice = iota
	Yes
	No
)

// Options say what a file is expected to hold, and how to read the file where its layout is ambiguous.
type Options struct {
	Kind Kind

	// Rows and Cols list the row counts and column counts that would fit the transport problem, or are nil if any size
	// fits. The sizes are only hints, for telling a header or an index from data. For a Vector, Rows holds the
	// possible lengths.
	Rows, Cols []int

	// Batch is true if the file may hold a batch, as an array with extra leading dimensions. A batch of vectors may
	// also be a table with one vector in each row.
	Batch bool

	// Header says whether a first row of numbers is a header.
	Header Choice

	// RowNames says whether a first column of numbers names the rows.
	RowNames Choice

	// DecimalComma says whether the comma in 1,234 is a decimal mark and not a thousands separator.
	DecimalComma Choice

	// List says whether a Matrix is given as a list of (row, column, value).
	List Choice

	// Unlisted is the value of the entries that a list or a sparse file leaves out.
	Unlisted float64

	// Columns picks columns by name, or by number counted from 1.
	Columns []string
}

// expectsSize reports whether a table of the given size has one of the expected sizes in o.Rows and o.Cols. It
// returns false if no sizes are listed. If the user has selected particular columns, any number of columns is
// accepted.
func (o Options) expectsSize(rows, cols int) bool {
	picksColumns := len(o.Columns) > 0
	if o.Kind != Vector {
		return slices.Contains(o.Rows, rows) && (slices.Contains(o.Cols, cols) || picksColumns)
	}
	fitsAsRow := rows == 1 && slices.Contains(o.Rows, cols) && !picksColumns
	fitsAsColumn := slices.Contains(o.Rows, rows) && (cols == 1 || picksColumns)
	return fitsAsRow || fitsAsColumn
}
