package matfile

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// tensor is what every format but a text table holds: an array of any rank.
type tensor struct {
	name        string // empty outside an archive
	shape       []int
	elementType ElementType
	values      []float64 // in C order

	fromMATLAB bool // whose custom is to count matrices in the last dimension

	sparse   bool
	unlisted int // the entries that a sparse array left out
	notices  []string
}

// entries counts those of a shape, as a float64 that cannot overflow.
func entries(shape []int) float64 {
	if slices.Contains(shape, 0) {
		return 0
	}
	count := 1.0
	for _, size := range shape {
		count *= float64(size)
	}
	return count
}

func describeShape(shape []int) string {
	if len(shape) == 0 {
		return "one number"
	}
	sizes := make([]string, len(shape))
	for i, size := range shape {
		sizes[i] = strconv.Itoa(size)
	}
	return excerpt(strings.Join(sizes, " × "))
}

// matrixSize refuses a shape that is no matrix. One dimension makes a column.
func matrixSize(shape []int) (rows, cols int, err error) {
	sizes := shape
	for len(sizes) > 2 && sizes[0] == 1 { // a batch of one is the same array
		sizes = sizes[1:]
	}
	switch {
	case slices.Contains(sizes, 0):
		return 0, 0, refuse("its array is empty, of shape %s; give at least one value", describeShape(shape))
	case len(sizes) > 2:
		return 0, 0, refuse("its array has shape %s; reshape it to one or two dimensions", describeShape(shape))
	}
	sizes = slices.Concat(sizes, []int{1, 1})
	return sizes[0], sizes[1], nil
}

// matrix uses up the tensor, whose values become the array's.
func (t *tensor) matrix(opts Options) (*Array, error) {
	if batch, item := splitBatch(t.shape, opts); batch != nil {
		return t.stack(batch, item, opts)
	}
	rows, cols, err := matrixSize(t.shape)
	if err != nil {
		return nil, err
	}
	if err := model.CheckMemory("its array", 8*float64(rows+cols)); err != nil {
		return nil, err
	}
	array := &Array{
		Values: mat.NewDense(rows, cols, t.values), Type: t.elementType, Unlisted: t.unlisted, Notices: t.notices,
		rows: sequence(1, rows), cols: sequence(1, cols),
	}
	if opts.Kind == Matrix && !t.sparse {
		if list, err := array.asList(opts); list != nil || err != nil {
			return list, err
		}
	}
	if len(opts.Columns) == 0 && opts.Kind == Points && opts.Rows == nil && rows == 1 && cols > 3 {
		array.Note("its one row is one point with %d coordinates; points on a line go in a column", cols)
	}
	return array, array.pickColumns(opts.Columns)
}
