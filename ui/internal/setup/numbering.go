package setup

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/lazy"

	"sinkscope/ui/internal/matfile"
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

// ThetaRows returns the points' row numbers for the rows and the columns of θ, or nil.
func (s *Setup) ThetaRows() (rows, cols []int) {
	rowAxis, colAxis := s.thetaAxes()
	if colAxis == &s.data.coordinates {
		return rowAxis.keptRows(), nil
	}
	return rowAxis.keptRows(), colAxis.keptRows()
}

// PointRows returns SourceRows and TargetRows without a dustbin.
func (s *Setup) PointRows() (sources, targets []int) {
	return s.data.sources.keptRows(), s.data.targets.keptRows()
}

var listedPlaces = lazy.Regexp(`\b(row|column)s? \d+(, \d+)*`)

// renumber rewrites the solver's "rows 1, 3", which are places in the matrix,
// with the points' row numbers and names.
func (s *Setup) renumber(text string) string {
	return listedPlaces().ReplaceAllStringFunc(text, func(listed string) string {
		noun, numbers, _ := strings.Cut(listed, " ")
		size, _ := s.Problem.Dims()
		rows, labels := s.SourceRows, s.SourceLabels
		if strings.HasPrefix(noun, "column") {
			_, size = s.Problem.Dims()
			rows, labels = s.TargetRows, s.TargetLabels
		}
		var points []string
		for _, place := range parseIndices(numbers) {
			if place > size {
				return listed
			}
			point := strconv.Itoa(RowNumber(rows, place-1))
			if labels != nil && labels[place-1] != "" {
				point += " " + matfile.Quote(labels[place-1])
			}
			points = append(points, point)
		}
		return noun + " " + strings.Join(points, ", ")
	})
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

// areRowNumbers accepts nil, or size numbers that rise from 1 or more.
func areRowNumbers(rows []int, size int) bool {
	return rows == nil || len(rows) == size && rows[0] >= 1 && slices.IsSorted(rows) && len(slices.Compact(slices.Clone(rows))) == size
}

// Repeats reports labels that do not tell all the points apart.
func Repeats(labels []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(labels)))) < len(labels)
}
