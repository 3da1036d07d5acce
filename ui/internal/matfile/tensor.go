package matfile

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// float64Bytes is the size of a float64 in memory.
const float64Bytes = 8

// tensor is an array of any rank. Every file format except a text table is first read into a tensor.
type tensor struct {
	name        string // The name is empty unless the tensor came from an archive.
	shape       []int
	elementType ElementType
	values      []float64 // The values are in C order: the last index moves fastest.

	// fromMATLAB is set for a MATLAB variable. MATLAB's users usually stack matrices along the last dimension,
	// while a batch here is stacked along the first.
	fromMATLAB bool

	sparse   bool
	unlisted int // unlisted counts the entries that a sparse array left out.
	notices  []string
}

// countEntries returns the number of entries in an array of the given shape.
// The result is a float64 so that a huge shape in a damaged header cannot overflow it.
func countEntries(shape []int) float64 {
	if slices.Contains(shape, 0) {
		return 0
	}
	count := 1.0
	for _, size := range shape {
		count *= float64(size)
	}
	return count
}

// describeShape formats an array's shape for a message, as in "3 × 4".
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

// matrixSize returns the numbers of rows and columns for an array of the given shape. A shape with one dimension is
// a column. Leading dimensions of size 1 are ignored. It returns an error if the array has no entries, or if more
// than two dimensions remain.
func matrixSize(shape []int) (rows, cols int, err error) {
	sizes := shape
	for len(sizes) > 2 && sizes[0] == 1 {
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

// toArray converts the tensor to an Array. The Array uses the tensor's values without copying them.
func (t *tensor) toArray(opts Options) (*Array, error) {
	if batchShape, itemShape := splitBatchShape(t.shape, opts); batchShape != nil {
		return t.toBatch(batchShape, itemShape, opts)
	}
	array, err := t.newArray(t.shape)
	if err != nil {
		return nil, err
	}
	if opts.Kind == Matrix && !t.sparse {
		if listed, err := array.readAsList(opts); listed != nil || err != nil {
			return listed, err
		}
	}
	isAnyNumberOfPoints := opts.Kind == Points && opts.Rows == nil
	if isAnyNumberOfPoints && len(opts.Columns) == 0 {
		t.noteIfPointsAreColumns(array)
	}
	return array, array.keepNumberedColumns(opts.Columns)
}

// noteIfPointsAreColumns warns the user if an array of points looks transposed. Each row is read as one point, but
// the array's shape may suggest that each column is a point.
func (t *tensor) noteIfPointsAreColumns(array *Array) {
	const usualCoordinates = 3
	rows, cols := array.Dims()
	switch {
	case rows == 1 && cols > usualCoordinates:
		array.Note("its one row is one point with %d coordinates; points on a line go in a column", cols)
	case rows == 1 || rows >= cols:
	case t.fromMATLAB:
		array.Note("it is read as %d points with %d coordinates; "+
			"if its columns are the points, as is usual in MATLAB, save its transpose, X.'", rows, cols)
	case rows <= usualCoordinates && cols > usualCoordinates:
		array.Note("it is read as %d points with %d coordinates; if its columns are the points, save its transpose",
			rows, cols)
	}
}

// newArray wraps the tensor's values in an Array. The values form one or more stacked matrices, and itemShape is
// the shape of each matrix.
func (t *tensor) newArray(itemShape []int) (*Array, error) {
	rows, cols, err := matrixSize(itemShape)
	if err != nil {
		return nil, err
	}
	const bytesPerPosition = 8 // Each row and each column gets an int for its position in the file.
	if err := model.CheckMemory("its array", bytesPerPosition*float64(rows+cols)); err != nil {
		return nil, err
	}
	return &Array{
		Values:      mat.NewDense(len(t.values)/cols, cols, t.values),
		Type:        t.elementType,
		Unlisted:    t.unlisted,
		Notices:     t.notices,
		fileRows:    sequence(1, rows),
		fileColumns: sequence(1, cols),
	}, nil
}
