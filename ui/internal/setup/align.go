package setup

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"sinkscope/ui/internal/matfile"
)

// This file reads the input files whose sizes and names must match the problem's sources, targets or coordinates.
// These are the files of weights, the initial potential x₀, a direction of differentiation and a cotangent.

// A mismatchError reports a file whose size or names do not match the problem's sources, targets or coordinates.
// Setup.Locate unwraps this error.
type mismatchError struct {
	cause    *matfile.Error
	involves []string // the flags that decide which size the file must have
}

func (e *mismatchError) Error() string { return e.cause.Error() }

func (e *mismatchError) Unwrap() error { return e.cause }

// mismatchf returns an error that says that a file as a whole does not match the problem's sources, targets or
// coordinates.
func mismatchf(file *matfile.Array, format string, args ...any) *mismatchError {
	cause, _ := errors.AsType[*matfile.Error](fileErrorf(file, format, args...))
	return &mismatchError{cause: cause}
}

// readAlong reads an input file, such as the weights, and lines it up with the transport problem. The file's rows
// must match the axis `rows`, which lists sources, targets or coordinates. Its columns must match the axis cols,
// which is nil for a vector. The result follows the order of each axis, and omits any entry that was dropped from
// that axis.
func (s *Setup) readAlong(
	path string, stdin io.Reader, options matfile.Options, rows, cols *axis,
) (*matfile.Array, error) {
	options.Rows = rows.allowedSizes()
	if cols != nil {
		options.Cols = cols.allowedSizes()
	}
	file, err := s.reader.Read(path, stdin, options)
	if err != nil {
		return nil, err
	}
	if mismatch := sizeMismatch(file, rows, cols); mismatch != nil {
		if rows.hasDustbin {
			mismatch.involves = []string{"dustbin"}
		}
		return nil, mismatch
	}
	rowCount, colCount := file.Dims()
	// A square table is ambiguous where a vector is expected: each row could be one vector of a batch, or could
	// describe one point. The reader assumed a batch and transposed the table, so RowNames holds the file's column
	// headings. In a real batch, those headings should be the names of the points.
	isSquareBatch := cols == nil && file.Batch != nil && file.Items() == rowCount
	if isSquareBatch && file.RowNames != nil && !containsName(rows.names, file.RowNames[0]) {
		return nil, mismatchf(file, "it has a row for each of the %s, and the columns %s; pick one as FILE:NAME, "+
			"or if its rows are a batch, head its columns with the %s' names or with none",
			rows.noun, matfile.List(file.RowNames), rows.noun)
	}
	noteUnlisted(file)
	if err := rows.align(file, rowCount, file.RowNames, file.KeepRows); err != nil || cols == nil {
		return file, err
	}
	if file.NamesFromComment {
		file.ColumnNames = nil
	}
	return file, cols.align(file, colCount, file.ColumnNames, file.KeepColumns)
}

// sizeMismatch returns an error if an input file has the wrong size for the transport problem. The file's rows must
// match the axis rows, and its columns must match the axis cols. An axis is a list of sources, targets or
// coordinates. For a vector, cols is nil.
func sizeMismatch(file *matfile.Array, rows, cols *axis) *mismatchError {
	rowCount, colCount := file.Dims()
	rowsFit := slices.Contains(rows.allowedSizes(), rowCount)
	colsFit := cols == nil || slices.Contains(cols.allowedSizes(), colCount)
	switch {
	case rowsFit && colsFit:
		return nil
	case cols == nil && file.Batch != nil:
		return mismatchf(file, "it is %d × %d for %s; give one value for each, "+
			"or a row of them for each item of a batch, or pick a column as FILE:NUMBER", file.Items(), rowCount, rows)
	case cols == nil:
		return mismatchf(file, "it has %s for %s; give one for each%s", counted(rowCount, "values"), rows, howRead(file))
	}
	shape := "that shape"
	if rows.hasDustbin {
		shape = fmt.Sprintf("the shape %d × %d", rows.size(), cols.size())
	}
	return mismatchf(file, "it is %d × %d for %s and %s; give it %s%s",
		rowCount, colCount, rows, cols, shape, howRead(file))
}

// howRead returns the notices about how a file was parsed, in brackets, for the end of an error message. The
// notices may explain why the file's size is wrong.
func howRead(file *matfile.Array) string {
	if len(file.Notices) == 0 {
		return ""
	}
	return " (" + strings.Join(file.Notices, "; ") + ")"
}

// align reorders a file's rows (or columns) to match the axis, which is the list of sources, targets or
// coordinates. It also removes the file's rows for any entries that were dropped from that list.
//
// size is the number of rows in the file, and names holds the rows' names. keep is a callback that reduces the file
// to the rows with the given indices.
func (a *axis) align(file *matfile.Array, size int, names []string, keep func([]int)) error {
	axisNames, kept := a.forFileOfSize(size)
	if a.fromList && axisNames != nil && !containsName(names, axisNames[0]) {
		file.Note("it does not name the %s as the cost's list does, and is taken in the order %s",
			a.noun, matfile.List(axisNames))
	} else if file.NamesFromList && names != nil && axisNames == nil {
		file.Note("the %s have no names to match, so its own are taken in the order %s", a.noun, matfile.List(names))
	}
	order, misplaced := matchNames(names, axisNames)
	if misplaced != "" {
		return mismatchf(file, "its names and those of the %s differ, and %s is in another place; "+
			"give both the same names, or remove these", a.noun, matfile.Quote(misplaced))
	}
	if order != nil {
		keep(order)
		file.Notices = append(file.Notices,
			fmt.Sprintf("it lists the %s in another order; they are matched by name", a.noun))
	}
	if kept != nil {
		keep(kept)
	}
	return nil
}

// forFileOfSize matches a file's entries, such as weights, to this axis (the sources, the targets or the
// coordinates). `size` is the number of entries in the file, and must be one of a.allowedSizes(). The results are
// the names that the file should list, and the indices of the entries to keep. nil indices mean that every entry is
// kept.
func (a *axis) forFileOfSize(size int) (names []string, kept []int) {
	switch size {
	case a.total:
		return a.names, a.kept
	case len(a.kept):
		return a.keptNames(), nil
	}
	kept = make([]int, len(a.kept))
	for i, index := range a.kept {
		kept[i], _ = slices.BinarySearch(a.beforeSample, index)
	}
	return matfile.Pick(a.names, a.beforeSample), kept
}
