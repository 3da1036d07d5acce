package matfile

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// Items returns the number of arrays that are stacked in Values.
func (a *Array) Items() int { return int(entries(a.Batch)) }

// Dims returns the size of one item.
func (a *Array) Dims() (rows, cols int) {
	rows, cols = a.Values.Dims()
	return rows / a.Items(), cols
}

// splitBatch parts a shape into its leading dimensions, if they make more than
// one item, and those of an item.
func splitBatch(shape []int, opts Options) (batch, item []int) {
	rank := 2
	if opts.Kind == Vector && len(opts.Columns) == 0 {
		last := len(shape) - 1
		if last >= 1 && shape[last] == 1 && (last == 1 || !slices.Contains(opts.Rows, 1)) {
			shape = shape[:last] // a column, or a batch of them
		}
		rank = 1
	}
	lead := len(shape) - rank
	if !opts.Batch || lead < 1 || entries(shape[:lead]) < 2 || entries(shape) == 0 {
		return nil, nil
	}
	return shape[:lead], shape[lead:]
}

// stack uses up a tensor that is a batch, whose values become the array's.
func (t *tensor) stack(batch, item []int, opts Options) (*Array, error) {
	rows, cols, err := matrixSize(item)
	if err != nil {
		return nil, err
	}
	if err := model.CheckMemory("its array", 8*float64(rows+cols)); err != nil {
		return nil, err
	}
	array := &Array{
		Values: mat.NewDense(len(t.values)/cols, cols, t.values), Batch: batch, Type: t.elementType, Unlisted: t.unlisted, Notices: t.notices,
		rows: sequence(1, rows), cols: sequence(1, cols),
	}
	if t.fromMATLAB && opts.Kind != Vector {
		array.Note("its shape, %s, is read as %d matrices of %d × %d; if its pages are the matrices, save permute(X, [3 1 2])",
			describeShape(t.shape), array.Items(), rows, cols)
	}
	return array, array.pickColumns(opts.Columns)
}

// rowsAsItems makes each row of a table one vector of a batch.
func (a *Array) rowsAsItems() {
	items, length := a.Values.Dims()
	if a.NamesFromComment {
		a.ColumnNames = nil
	}
	a.Values, a.Batch = mat.NewDense(items*length, 1, a.Values.RawMatrix().Data), []int{items}
	a.RowNames, a.ColumnNames, a.RowNumbers, a.transposed = a.ColumnNames, nil, nil, true
	a.Note("its %d rows are read as a batch; FILE:NAME or FILE:NUMBER picks one column instead", items)
}

// isVector reports one row or one column, or a batch of them, of one of those lengths.
func (a *Array) isVector(lengths []int) bool {
	rows, cols := a.Dims()
	return min(rows, cols) == 1 && slices.Contains(lengths, rows*cols)
}

// tableOfVectors reads a table that has a row for each item and as many columns as a
// vector is long, or returns nil.
func tableOfVectors(read func(Options) (*Array, error), opts Options) *Array {
	lengths := opts.Rows
	opts.Kind, opts.List, opts.Batch, opts.Rows, opts.Cols = Matrix, No, false, nil, lengths
	answers := []Choice{opts.RowNames}
	if opts.RowNames == Auto {
		answers = append(answers, No) // the length settles a doubt about the first column
	}
	for _, opts.RowNames = range answers {
		if table, err := read(opts); err == nil {
			if rows, cols := table.Dims(); rows > 1 && cols > 1 && slices.Contains(lengths, cols) {
				table.rowsAsItems()
				return table
			}
		}
	}
	return nil
}

// itemPlace names the item in which a row of Values lies, and gives the row within it.
func (a *Array) itemPlace(row int) (place string, item, within int) {
	if a.Batch == nil || row < 0 {
		return "", 0, row
	}
	rows, _ := a.Dims()
	return fmt.Sprintf("item %d, ", row/rows+1), row / rows, row % rows
}

// ItemErrorf is Errorf for an entry of one item, or for all of it. An array that is no batch serves every item.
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
