package setup

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// A stack holds a matrix for each item of a batch. Either all the items share one matrix, or the items' matrices
// are stacked vertically.
type stack struct {
	values *mat.Dense
	shape  []int          // the batch's dimensions, or nil if the items share the matrix
	file   *matfile.Array // the file that gave the values, or nil
}

func stackOf(file *matfile.Array) stack {
	return stack{values: file.Values, shape: file.Batch, file: file}
}

// item returns the matrix of batch item i, without copying it.
func (s stack) item(i int) *mat.Dense {
	if s.shape == nil {
		return s.values
	}
	allRows, cols := s.values.Dims()
	rows := allRows / itemCount(s.shape)
	return s.values.Slice(i*rows, (i+1)*rows, 0, cols).(*mat.Dense)
}

// hasItemSize reports whether each item's matrix is rows × cols.
func (s stack) hasItemSize(rows, cols int) bool {
	allRows, allCols := s.values.Dims()
	return allRows == rows*itemCount(s.shape) && allCols == cols
}

// itemCount returns the number of items in a batch of the given shape. A nil shape has one item.
func itemCount(shape []int) int {
	count := 1
	for _, length := range shape {
		count *= length
	}
	return count
}

// shapes holds the batch dimensions of each array that is a batch. The key is the name of the array's flag, such as
// "scores".
type shapes map[string][]int

// set records the batch dimensions of the array whose flag has the given name, such as "scores". A nil shape means
// that the array is not a batch.
func (s shapes) set(role string, shape []int) {
	if shape == nil {
		delete(s, role)
	} else {
		s[role] = shape
	}
}

// common returns the batch shape of the first batched array, or nil if no array is batched. It returns an error if
// two batched arrays have different numbers of items.
func (s shapes) common() ([]int, error) {
	var firstRole string
	var first []int
	for _, role := range fileRoles() {
		shape := s[role]
		switch {
		case shape == nil:
		case first == nil:
			firstRole = role
			first = shape
		case itemCount(shape) != itemCount(first):
			return nil, badFlag("size", "--%s is a batch of %d items and --%s of %d; "+
				"give both as many, or give one array for all the items",
				firstRole, itemCount(first), role, itemCount(shape))
		}
	}
	return first, nil
}

// stacked says which of the problem's arrays are batches.
func (s shapes) stacked() model.Stacked {
	return model.Stacked{
		Cost:   s["cost"] != nil || s["scores"] != nil || s["kernel"] != nil,
		Source: s["source"] != nil,
		Target: s["target"] != nil,
		A:      s["a"] != nil,
		B:      s["b"] != nil,
		X0:     s["x0"] != nil,
	}
}
