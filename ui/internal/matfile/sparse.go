package matfile

import (
	"math"

	"sinkscope/model"
)

const mebibyte = 1 << 20

// unpackLimit is the largest number of bytes to which a small file may expand. It limits gzip and MATLAB
// decompression, and the conversion of a list or a sparse matrix to a dense matrix. It is a variable only so that
// tests can lower it.
var unpackLimit float64 = 1024 * mebibyte

// matrixBuilder fills a dense matrix from the entries of a list or a sparse file, and detects repeated entries.
type matrixBuilder struct {
	rows, cols int
	values     []float64
	isSet      []bool
	setCount   int
}

// newMatrixBuilder returns a builder for a rows × cols matrix. The argument unlisted is the initial value of every
// entry.
func newMatrixBuilder(rows, cols int, unlisted float64) (*matrixBuilder, error) {
	if _, _, err := matrixSize([]int{rows, cols}); err != nil {
		return nil, err
	}
	entries := float64(rows) * float64(cols)
	if float64Bytes*entries > unpackLimit {
		return nil, refuse("in full its matrix is %d × %d, past the limit of %.0f entries for a list or a sparse file; "+
			"give a part of it, or save it in full with numpy.save", rows, cols, math.Floor(unpackLimit/float64Bytes))
	}
	const bytesPerEntry = float64Bytes + 1 // Each entry has a value and a bool in isSet.
	if err := model.CheckMemory("its matrix in full", bytesPerEntry*entries); err != nil {
		return nil, err
	}
	b := &matrixBuilder{rows: rows, cols: cols, values: make([]float64, rows*cols), isSet: make([]bool, rows*cols)}
	if unlisted != 0 {
		for i := range b.values {
			b.values[i] = unlisted
		}
	}
	return b, nil
}

// set stores one entry. It returns false, and changes nothing, if the entry was already set.
func (b *matrixBuilder) set(row, col int, value float64) bool {
	index := row*b.cols + col
	if b.isSet[index] {
		return false
	}
	b.values[index] = value
	b.isSet[index] = true
	b.setCount++
	return true
}

func (b *matrixBuilder) toTensor() *tensor {
	return &tensor{shape: []int{b.rows, b.cols}, values: b.values, sparse: true, unlisted: len(b.values) - b.setCount}
}
