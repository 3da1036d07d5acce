package loop

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/support"
)

// noPlanError returns the input error that names the rows and columns whose weights cannot be matched. The message
// numbers the rows and columns from 1.
func noPlanError(shortfall *support.Shortfall) error {
	points := unmatchedPoints{shortfall}
	number := func(i int) string { return strconv.Itoa(i + 1) }
	return &model.InputError{Field: "pattern", Reason: points.Reason(number, number), Points: points}
}

// unmatchedPoints holds the rows and columns whose weights cannot be matched, which proves that no plan exists. It
// is stored in the Points field of a model.InputError.
type unmatchedPoints struct{ *support.Shortfall }

// Reason explains why no plan exists, using the caller's names for the rows and the columns.
func (u unmatchedPoints) Reason(rowName, colName func(i int) string) string {
	rowList := listPoints("row", u.Rows, rowName)
	colList := listPoints("column", u.Cols, colName)
	var why string
	switch {
	case len(u.Rows) == 0:
		why = "every pair that could fill " + colList + " is forbidden"
	case len(u.Cols) == 0:
		why = "every pair that could empty " + rowList + " is forbidden"
	default:
		// The two weights are printed with enough digits to show that they differ.
		digits := max(3, 2-int(math.Log10(u.Supply-u.Demand)))
		why = fmt.Sprintf("%s, of weight %.*g, may only send to %s, of weight %.*g",
			rowList, digits, u.Supply, colList, digits, u.Demand)
	}
	return "no plan exists: " + why + "; allow more pairs, or change the weights"
}

// listPoints formats row or column indices for an error message, as a phrase such as "rows 1, 2, 3, 4, 5 and 7
// more".
func listPoints(noun string, indices []int, name func(i int) string) string {
	const shown = 5
	var names []string
	for _, i := range indices[:min(shown, len(indices))] {
		names = append(names, name(i))
	}
	if len(indices) > 1 {
		noun += "s"
	}
	text := noun + " " + strings.Join(names, ", ")
	if len(indices) > shown {
		text += fmt.Sprintf(" and %d more", len(indices)-shown)
	}
	return text
}
