package matfile

import (
	"fmt"
	"math"
	"slices"
)

// This file recognises a symmetric matrix of which only one triangle was saved. Contact maps and tables of
// distances are often saved that way.

// minMirroredPairs is the number of filled off-diagonal entries that a triangular matrix needs before it is
// suspected of being half of a symmetric matrix.
const minMirroredPairs = 3

// MirrorRemedy returns advice on how to complete a matrix that looks like one triangle of a symmetric matrix. For
// any other matrix, it returns "".
func (a *Array) MirrorRemedy() string {
	switch {
	case a.rowKeys != nil:
		return a.listMirrorRemedy
	case a.Batch != nil || !a.isTriangular():
		return ""
	}
	return "if it is, copy each entry across the diagonal, as X = numpy.nan_to_num(X); X + X.T - " +
		"numpy.diag(X.diagonal()) does"
}

// isTriangular reports whether the matrix is square, and has entries other than 0 on just one side of its diagonal.
func (a *Array) isTriangular() bool {
	n, m := a.Values.Dims()
	if n != m {
		return false
	}
	var above, below int
	for i := 0; i < n && min(above, below) == 0; i++ {
		row := a.Values.RawRowView(i)
		below += countFilled(row[:i])
		above += countFilled(row[i+1:])
	}
	return min(above, below) == 0 && above+below >= minMirroredPairs
}

// countFilled counts the values that are neither 0 nor missing.
func countFilled(values []float64) (count int) {
	for _, value := range values {
		if value != 0 && !math.IsNaN(value) {
			count++
		}
	}
	return count
}

// isHalfOfSymmetric reports whether a list of (row, column, value) entries looks like one triangle of a symmetric
// matrix. The rows and the columns must share at least half of their labels, and no pair may be listed as both (i,
// j) and (j, i).
func (l *pairList) isHalfOfSymmetric() bool {
	if l.rows.areNames() != l.cols.areNames() {
		return false
	}
	// Give an index to each distinct label, which the code calls a "thing". Row labels keep their indices. Labels that
	// occur only in the columns get the indices after those of the row labels.
	things := len(l.rows.labels)
	thingOfLabel := make(map[string]int, things)
	for index, label := range l.rows.labels {
		thingOfLabel[label] = index
	}
	thingOfColumn := make([]int, len(l.cols.labels))
	for index, label := range l.cols.labels {
		thing, isRowKey := thingOfLabel[label]
		if !isRowKey {
			thing = things
			things++
		}
		thingOfColumn[index] = thing
	}
	shared := len(l.rows.labels) + len(l.cols.labels) - things
	if 2*shared < max(len(l.rows.labels), len(l.cols.labels)) {
		return false
	}
	if l.rows.areNames() {
		return l.givesMostPairsOnce(thingOfColumn, things)
	}
	return l.keysAreOrdered()
}

// keysAreOrdered reports whether the list has at least minMirroredPairs off-diagonal entries, all on the same side
// of the diagonal. An entry's side is judged by comparing its numeric row and column labels.
func (l *pairList) keysAreOrdered() bool {
	var above, below int
	for i := range l.length {
		row, col := l.rows.numbers[l.rows.indices[i]], l.cols.numbers[l.cols.indices[i]]
		if row < col {
			above++
		} else if row > col {
			below++
		}
	}
	return min(above, below) == 0 && above+below >= minMirroredPairs
}

// givesMostPairsOnce reports whether a list of matrix entries looks like one triangle of a symmetric matrix. The
// list must hold at least half of all pairs of different labels. It must never hold both (i, j) and (j, i).
//
// `things` is the number of distinct labels in the rows and columns together. thingOfColumn[j] is the index of
// column label j among those labels.
func (l *pairList) givesMostPairsOnce(thingOfColumn []int, things int) bool {
	var pairs []int
	for i := range l.length {
		row, col := l.rows.indices[i], thingOfColumn[l.cols.indices[i]]
		if row != col {
			pairs = append(pairs, min(row, col)*things+max(row, col))
		}
	}
	listed := len(pairs)
	slices.Sort(pairs)
	return len(slices.Compact(pairs)) == listed && listed >= minMirroredPairs && 4*listed >= things*(things-1)
}

// listMirrorRemedy is the advice for a list of (row, column, value) entries that seems to give only one triangle of
// a symmetric matrix.
const listMirrorRemedy = "if it is, list each pair in both orders"

// mirrorCommand returns an awk command that makes a text file of (row, column, value) entries symmetric, by adding
// (j, i) for each (i, j). rowColumn and colColumn say which fields of a line hold i and j, counting from 0.
func (t *table) mirrorCommand(rowColumn, colColumn int) string {
	var separators string
	switch t.separator {
	case whitespace:
	case '\t':
		separators = `-F'\t' -v OFS='\t' `
	default:
		separators = fmt.Sprintf(`-F'%c' -v OFS='%[1]c' `, t.separator)
	}
	var skipsHeader string
	if first := t.body[0].line; first > 1 {
		skipsHeader = fmt.Sprintf("NR >= %d && ", first)
	}
	return fmt.Sprintf("awk %s'1; %s$%d != $%d {k = $%[3]d; $%[3]d = $%[4]d; $%[4]d = k; print}' FILE > whole.txt",
		separators, skipsHeader, rowColumn+1, colColumn+1)
}
