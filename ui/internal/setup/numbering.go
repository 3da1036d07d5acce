package setup

import (
	"slices"

	"sinkscope/model"
)

// RowNumber returns the number by which the user knows point i, counted from 0,
// given the setup's SourceRows or TargetRows.
func RowNumber(rows []int, i int) int {
	if rows == nil {
		return i + 1
	}
	return rows[i]
}

// placeOf undoes RowNumber among size points. It returns −1 for a row that is not there.
func placeOf(rows []int, size, number int) int {
	if rows == nil && number <= size {
		return number - 1
	}
	return slices.Index(rows, number)
}

// ThetaRows returns SourceRows or TargetRows for the rows and the columns of θ, or nil.
func (s *Setup) ThetaRows() (rows, cols []int) {
	switch s.Spec.Wrt {
	case model.A, model.Source:
		rows = s.SourceRows
	case model.B, model.Target:
		rows = s.TargetRows
	case model.Cost:
		rows, cols = s.SourceRows, s.TargetRows
	}
	return rows, cols
}

// keptRows returns the row numbers of the points that were kept, or nil if
// their places or their names are enough to find them in the file.
func (a *axis) keptRows() []int {
	if a.rows != nil || !Repeats(a.keptNames()) {
		return a.rows
	}
	rows := make([]int, a.total)
	for i := range rows {
		rows[i] = i + 1
	}
	return rows
}

// Repeats reports labels that do not tell all the points apart.
func Repeats(labels []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(labels)))) < len(labels)
}
