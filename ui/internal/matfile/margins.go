package matfile

import (
	"math"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"

	"gonum.org/v1/gonum/mat"
)

var marginName = lazy.Regexp(`^(?i:(total )?(supply|supplies|demands?|capacity|capacities|availability|available|requirements?|required|stock|orders)):?$`)

// cutMargins takes the supplies and demands off a transportation tableau, where
// they are one column and one row.
func (t *table) cutMargins() error {
	rows, cols := len(t.body), len(t.columns)
	if t.opts.Kind != Matrix || len(t.opts.Columns) > 0 || rows < 2 || cols < 2 {
		return nil
	}
	rowNames, columnNames := t.rowNames(), Pick(t.names, t.columns)
	under, beside := onlyMargin(rowNames), onlyMargin(columnNames)
	switch {
	case under < 0 && beside < 0, under >= 0 && beside >= 0 && strings.EqualFold(rowNames[under], columnNames[beside]): // things against themselves
		return nil
	case under < 0:
		t.note("the column %s is read as a part of the matrix; if it holds weights, give it a file of its own", Quote(columnNames[beside]))
		return nil
	case beside < 0:
		t.note("the row %s is read as a part of the matrix; if it holds weights, give it a file of its own", Quote(rowNames[under]))
		return nil
	}
	marginRow, marginCol := t.body[under], t.columns[beside]
	t.body, t.columns = slices.Concat(t.body[:under], t.body[under+1:]), slices.Delete(t.columns, beside, beside+1)
	t.rowMargin = &Array{Values: mat.NewDense(rows-1, 1, nil), text: true, cols: []int{marginCol + 1}}
	for i, r := range t.body {
		t.rowMargin.Values.Set(i, 0, t.valuesOf(r)[marginCol])
		t.rowMargin.rows = append(t.rowMargin.rows, r.line)
	}
	t.columnMargin = &Array{Values: mat.NewDense(cols-1, 1, Pick(t.valuesOf(marginRow), t.columns)), text: true, transposed: true, rows: []int{marginRow.line}}
	for _, col := range t.columns {
		t.columnMargin.cols = append(t.columnMargin.cols, col+1)
	}
	t.note("its column %s and its row %s are margins, and no part of the matrix", Quote(columnNames[beside]), Quote(rowNames[under]))
	return nil
}

// onlyMargin returns the place of the one name that a margin would have, or −1.
func onlyMargin(names []string) int {
	i := slices.IndexFunc(names, marginName().MatchString)
	if slices.ContainsFunc(names[i+1:], marginName().MatchString) {
		return -1
	}
	return i
}

var totalName = lazy.Regexp(`^(?i:(grand |column |row )?totals?|sum|summe|gesamt|all):?$`)

// dropTotals leaves out a spreadsheet's last row, and last column, of sums.
func (t *table) dropTotals() error {
	rows, cols := len(t.body), len(t.columns)
	last, lastCol := t.body[rows-1], t.columns[cols-1]
	at := func(i, j int) float64 { return t.valuesOf(t.body[i])[t.columns[j]] }
	if rows > 2 && slices.ContainsFunc(Pick(t.fields(last), t.nameColumns), totalName().MatchString) {
		if !endsInSums(rows, cols, at) {
			return refuse("this row is named as a total but is not the sum of those above it; remove or rename it").atLine(last.line)
		}
		t.note("left out line %d, which holds totals", last.line)
		t.body = t.body[:rows-1]
	}
	if t.opts.Kind != Points && cols > 2 && totalName().MatchString(t.name(lastCol)) {
		if !endsInSums(cols, len(t.body), func(j, i int) float64 { return at(i, j) }) {
			return refuse("this column is named as a total but is not the sum of those before it; remove or rename it").at(t.headerLine, lastCol+1)
		}
		t.note("left out %s, which holds totals", t.describe([]int{lastCol}))
		t.columns = t.columns[:cols-1]
	}
	return nil
}

// endsInSums reports whether the last row, where it has values, is the sum of
// the others as far as rounding for display allows.
func endsInSums(rows, cols int, at func(i, j int) float64) bool {
	for j := range cols {
		var sum, size float64
		for i := range rows - 1 {
			if x := at(i, j); !math.IsNaN(x) {
				sum, size = sum+x, size+math.Abs(x)
			}
		}
		if math.Abs(at(rows-1, j)-sum) > 0.01*size {
			return false
		}
	}
	return true
}
