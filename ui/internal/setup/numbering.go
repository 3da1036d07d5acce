package setup

import (
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// This file converts between a point's index in the problem, counted from 0, and its row number in the input file,
// counted from 1. The row number is the index plus 1, unless earlier rows were left out.

// RowNumber returns the row number, in the user's file, of the point with index i. Pass Setup.SourceRows or
// Setup.TargetRows as the list of row numbers. A nil list means that the points are numbered 1, 2, 3, ….
func RowNumber(rows []int, i int) int {
	if rows == nil {
		return i + 1
	}
	return rows[i]
}

// indexOfRow returns the index, from 0, of the point that has the given row number in its file, or −1 if there is
// no such point.
//
// rows lists the points' row numbers, and is nil if they are 1, 2, 3, …. size is the number of points.
func indexOfRow(rows []int, size, number int) int {
	if rows == nil && number <= size {
		return number - 1
	}
	return slices.Index(rows, number)
}

// ThetaRows returns the numbers by which the user refers to the rows and the columns of θ, the parameter being
// differentiated. Where a row or column stands for a point, its number is the point's row number in the input file.
// A result is nil if the numbers are simply 1, 2, 3, …, or if that dimension of θ does not correspond to points.
func (s *Setup) ThetaRows() (rows, cols []int) {
	rowAxis, colAxis := s.thetaAxes()
	if colAxis == &s.data.coordinates {
		return rowAxis.keptRows(), nil
	}
	return rowAxis.keptRows(), colAxis.keptRows()
}

// PointRows returns the row numbers of the sources and of the targets in the user's files. Unlike Setup.SourceRows
// and Setup.TargetRows, the results have no entry for a dustbin (the extra point for unmatched mass).
func (s *Setup) PointRows() (sources, targets []int) {
	return s.data.sources.keptRows(), s.data.targets.keptRows()
}

// namePoints rewrites an error that lists rows or columns of the plan, so that it gives the points' row numbers and
// names from their files.
func (s *Setup) namePoints(err *model.InputError) {
	if err.Points == nil {
		return
	}
	err.Reason = err.Points.Reason(
		func(i int) string { return pointName(s.SourceRows, s.SourceLabels, i) },
		func(j int) string { return pointName(s.TargetRows, s.TargetLabels, j) },
	)
}

// pointName returns the row number of the point with index i, followed by the point's label if it has one.
func pointName(rows []int, labels []string, i int) string {
	name := strconv.Itoa(RowNumber(rows, i))
	if labels != nil && labels[i] != "" {
		name += " " + matfile.Quote(labels[i])
	}
	return name
}

// areRowNumbers reports whether a list of row numbers is valid. A nil list is valid. Any other list must have the
// given size, and must be positive and strictly increasing.
func areRowNumbers(rows []int, size int) bool {
	if rows == nil {
		return true
	}
	previous := 0
	for _, row := range rows {
		if row <= previous {
			return false
		}
		previous = row
	}
	return len(rows) == size
}

// Repeats reports whether any label occurs more than once, so that the labels do not tell all the points apart.
func Repeats(labels []string) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(labels)))
	return len(distinct) < len(labels)
}
