package matfile

import (
	"math"

	"sinkscope/model"
)

// unpackLimit bounds the bytes that a small file can make of itself: by gzip,
// by MATLAB's compression, or as a list or a sparse matrix written out in full.
// Only tests change it.
var unpackLimit float64 = 1 << 30

// sparseMatrix is a dense matrix that is filled one listed entry at a time.
type sparseMatrix struct {
	rows, cols int
	values     []float64
	listed     []bool
	count      int
}

// newSparseMatrix starts with every entry at the value of an unlisted one.
func newSparseMatrix(rows, cols int, unlisted float64) (*sparseMatrix, error) {
	if _, _, err := matrixSize([]int{rows, cols}); err != nil {
		return nil, err
	}
	size := float64(rows) * float64(cols)
	if 8*size > unpackLimit {
		return nil, refuse("in full its matrix is %d × %d, past the limit of %.0f entries for a list or a sparse file; give a part of it, or save it in full with numpy.save",
			rows, cols, math.Floor(unpackLimit/8))
	}
	if err := model.CheckMemory("its matrix in full", 9*size); err != nil {
		return nil, err
	}
	s := &sparseMatrix{rows: rows, cols: cols, values: make([]float64, rows*cols), listed: make([]bool, rows*cols)}
	if unlisted != 0 {
		for i := range s.values {
			s.values[i] = unlisted
		}
	}
	return s, nil
}

// set reports false if the entry was set before.
func (s *sparseMatrix) set(row, col int, value float64) bool {
	at := row*s.cols + col
	if s.listed[at] {
		return false
	}
	s.values[at], s.listed[at] = value, true
	s.count++
	return true
}

func (s *sparseMatrix) tensor() *tensor {
	return &tensor{shape: []int{s.rows, s.cols}, values: s.values, sparse: true, unlisted: len(s.values) - s.count}
}
