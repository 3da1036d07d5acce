package matfile

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Items returns the number of arrays that are stacked in Values. It is 1 if the array is not a batch.
func (a *Array) Items() int { return int(countEntries(a.Batch)) }

// Dims returns the size of the matrix, or of one item if the array is a batch.
func (a *Array) Dims() (rows, cols int) {
	rows, cols = a.Values.Dims()
	return rows / a.Items(), cols
}

// splitBatchShape splits a shape into the leading dimensions of a batch and the dimensions of one item.
// It returns nil, nil if opts does not allow a batch, or if the shape holds fewer than two items.
func splitBatchShape(shape []int, opts Options) (batch, item []int) {
	itemRank := 2
	if opts.Kind == Vector && len(opts.Columns) == 0 {
		itemRank = 1
		// Drop a last dimension of size 1, which usually just means that the vectors are stored as columns. Keep it only
		// if the caller expects vectors of length 1 and the shape has three or more dimensions.
		last := len(shape) - 1
		if last >= 1 && shape[last] == 1 && (last == 1 || !slices.Contains(opts.Rows, 1)) {
			shape = shape[:last]
		}
	}
	batchRank := len(shape) - itemRank
	if !opts.Batch || batchRank < 1 || countEntries(shape[:batchRank]) < 2 || countEntries(shape) == 0 {
		return nil, nil
	}
	return shape[:batchRank], shape[batchRank:]
}

// toBatch converts the tensor to an Array that holds a batch. The Array uses the tensor's values without copying
// them.
func (t *tensor) toBatch(batchShape, itemShape []int, opts Options) (*Array, error) {
	array, err := t.newArray(itemShape)
	if err != nil {
		return nil, err
	}
	array.Batch = batchShape
	if t.fromMATLAB && opts.Kind != Vector {
		rows, cols := array.Dims()
		array.Note("its shape, %s, is read as %d matrices of %d × %d; "+
			"if its pages are the matrices, save permute(X, [3 1 2])", describeShape(t.shape), array.Items(), rows, cols)
	}
	return array, array.keepNumberedColumns(opts.Columns)
}

// rowsToBatch turns a table into a batch of vectors, with one item for each row of the table.
func (a *Array) rowsToBatch() {
	items, length := a.Values.Dims()
	a.Values = mat.NewDense(items*length, 1, a.Values.RawMatrix().Data)
	a.Batch = []int{items}
	a.RowNumbers = nil
	a.transposeNames()
	a.Note("its %d rows are read as a batch; FILE:NAME or FILE:NUMBER picks one column instead", items)
}

// isVector reports whether each item of the array is a single row or column that has one of the given lengths.
func (a *Array) isVector(lengths []int) bool {
	rows, cols := a.Dims()
	return min(rows, cols) == 1 && slices.Contains(lengths, rows*cols)
}

// readRowsAsBatch reads a file again, this time as a table with one vector in each row. It returns nil unless the
// table has several rows, and the row length is one of the expected vector lengths in opts.Rows.
func readRowsAsBatch(read func(Options) (*Array, error), opts Options) *Array {
	lengths := opts.Rows
	opts.Kind = Matrix
	opts.List = No
	opts.Batch = false
	opts.Rows = nil
	opts.Cols = lengths
	attempts := []Choice{opts.RowNames}
	if opts.RowNames == Auto {
		// The first column may hold either row names or data. If the first attempt gives rows of the wrong length, a
		// second attempt reads that column as data.
		attempts = append(attempts, No)
	}
	for _, rowNames := range attempts {
		opts.RowNames = rowNames
		table, err := read(opts)
		if err != nil {
			continue
		}
		rows, cols := table.Dims()
		if rows > 1 && cols > 1 && slices.Contains(lengths, cols) {
			table.rowsToBatch()
			return table
		}
	}
	return nil
}

// ItemErrorf returns an *Error that points to the place in the file of entry (row, col) of one batch item. A
// negative row points to the whole item. If the array is not a batch, the item's index is ignored.
func (a *Array) ItemErrorf(item, row, col int, format string, args ...any) error {
	if a.Batch == nil {
		return a.Errorf(row, col, format, args...)
	}
	if row < 0 {
		return &Error{File: a.File, place: fmt.Sprintf("item %d", item+1), Reason: fmt.Sprintf(format, args...)}
	}
	rows, _ := a.Dims()
	return a.Errorf(item*rows+row, col, format, args...)
}
