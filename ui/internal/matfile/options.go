package matfile

import "slices"

// Kind is what a file is expected to hold.
type Kind int

// The kinds of array.
const (
	Matrix Kind = iota // every column after the row names must be numbers
	Points             // one point a row; columns of text are left out
	Vector             // one row or one column
)

// Choice answers a question that a file's content may leave open.
type Choice int

// The answers. With Auto, a file that leaves the question open is refused.
const (
	Auto Choice = iota
	Yes
	No
)

// Options say what is expected of a file, and settle what it leaves open.
type Options struct {
	Kind Kind

	// Rows and Cols are the sizes that would fit the problem, if they are
	// known. They help to tell a header or an index from data and are not
	// enforced. The length of a Vector is in Rows.
	Rows, Cols []int

	// Batch allows leading dimensions, and for a Vector a table with a row for each item.
	Batch bool

	// Header says whether a first row of numbers is a header, and RowNames
	// whether a first column of numbers names the rows.
	Header, RowNames Choice

	// DecimalComma says whether 1,234 is a decimal rather than a thousand.
	DecimalComma Choice

	// List says whether a Matrix is given as a list of (row, column, value).
	List Choice

	// Unlisted is the value of the entries that a list or a sparse file leaves out.
	Unlisted float64

	// Columns picks columns by name, or by number from 1.
	Columns []string
}

// fits reports whether a table of that size is known to be what is wanted.
func (o Options) fits(rows, cols int) bool {
	if o.Kind == Vector && len(o.Columns) == 0 && rows == 1 && slices.Contains(o.Rows, cols) {
		return true
	}
	if o.Kind == Vector {
		return slices.Contains(o.Rows, rows) && (cols == 1 || len(o.Columns) > 0)
	}
	return slices.Contains(o.Rows, rows) && (slices.Contains(o.Cols, cols) || len(o.Columns) > 0)
}
