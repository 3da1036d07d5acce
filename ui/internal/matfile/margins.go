package matfile

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/lazy"
)

// marginName matches the usual names for the supplies and demands of a transportation tableau.
var marginName = lazy.Regexp(`^(?i:(total )?(supply|supplies|demands?|capacity|capacities|availability|available|` +
	`requirements?|required|stock|orders)):?$`)

// extractMargins recognises a transportation tableau: a table of costs with one extra column of supplies and
// one extra row of demands. It moves that column and that row from the values to t.rowMargin and t.columnMargin.
func (t *table) extractMargins() {
	if t.opts.Kind != Matrix || len(t.opts.Columns) > 0 || len(t.body) < 2 || len(t.valueColumns) < 2 {
		return
	}
	rowNames, columnNames := t.rowNames(), Pick(t.headings, t.valueColumns)
	row, col := findMarginName(rowNames), findMarginName(columnNames)
	const advice = "if it holds weights, give it a file of its own"
	switch {
	case row < 0 && col < 0:
		return
	case row < 0:
		t.note("the column %s is read as a part of the matrix; %s", Quote(columnNames[col]), advice)
	case col < 0:
		t.note("the row %s is read as a part of the matrix; %s", Quote(rowNames[row]), advice)
	case strings.EqualFold(rowNames[row], columnNames[col]):
		// If a row and a column have the same name, the table probably compares a set of items with each other. The name
		// is then just one of the items, and not a supply or a demand.
		return
	default:
		t.moveToMargins(row, col)
		t.note("its column %s and its row %s are margins, and no part of the matrix",
			Quote(columnNames[col]), Quote(rowNames[row]))
	}
}

// moveToMargins removes the row of demands and the column of supplies from a table of costs, and stores them in
// t.columnMargin and t.rowMargin. The demands are in t.body[row], and the supplies are in column
// t.valueColumns[col].
func (t *table) moveToMargins(row, col int) {
	demandRow := t.body[row]
	supplyColumn := t.valueColumns[col]
	t.body = slices.Concat(t.body[:row], t.body[row+1:])
	t.valueColumns = slices.Delete(t.valueColumns, col, col+1)

	supplies := make([]float64, len(t.body))
	for i, r := range t.body {
		supplies[i] = t.valuesOf(r)[supplyColumn]
	}
	t.rowMargin = &Array{
		Values:       mat.NewDense(len(supplies), 1, supplies),
		fileRows:     lineNumbers(t.body),
		fileColumns:  []int{supplyColumn + 1},
		rowsAreLines: true,
	}
	demands := Pick(t.valuesOf(demandRow), t.valueColumns)
	t.columnMargin = &Array{
		Values:       mat.NewDense(len(demands), 1, demands),
		fileRows:     []int{demandRow.line},
		fileColumns:  columnNumbers(t.valueColumns),
		rowsAreLines: true,
		transposed:   true,
	}
}

// findMarginName searches a list of row or column names for a word such as "supply" or "demand", and returns its
// index. It returns −1 unless there is exactly one match.
func findMarginName(names []string) int {
	i := slices.IndexFunc(names, marginName().MatchString)
	if slices.ContainsFunc(names[i+1:], marginName().MatchString) {
		return -1
	}
	return i
}

// totalName matches the usual names for a row or a column of sums.
var totalName = lazy.Regexp(`^(?i:(grand |column |row )?totals?|sum|summe|gesamt|all):?$`)

// dropTotals leaves out a last row and a last column that are named as totals, as in a spreadsheet.
// It returns an error if such a row or column does not hold the sums of the others.
func (t *table) dropTotals() error {
	rows, cols := len(t.body), len(t.valueColumns)
	at := func(i, j int) float64 { return t.valuesOf(t.body[i])[t.valueColumns[j]] }

	lastRow := t.body[rows-1]
	if rows > 2 && slices.ContainsFunc(Pick(t.fieldsOf(lastRow), t.nameColumns), totalName().MatchString) {
		if !lastRowHoldsSums(rows, cols, at) {
			return refuse("this row is named as a total but is not the sum of those above it; remove or rename it").
				atLine(lastRow.line)
		}
		t.note("left out line %d, which holds totals", lastRow.line)
		t.body = t.body[:rows-1]
	}

	lastColumn := t.valueColumns[cols-1]
	if t.opts.Kind != Points && cols > 2 && totalName().MatchString(t.heading(lastColumn)) {
		transposedAt := func(j, i int) float64 { return at(i, j) }
		if !lastRowHoldsSums(cols, len(t.body), transposedAt) {
			return refuse("this column is named as a total but is not the sum of those before it; remove or rename it").
				at(t.headerLine, lastColumn+1)
		}
		t.note("left out %s, which holds totals", t.describeColumns(lastColumn))
		t.valueColumns = t.valueColumns[:cols-1]
	}
	return nil
}

// lastRowHoldsSums reports whether the last row of a matrix is the sum of the other rows. Missing values are ignored.
func lastRowHoldsSums(rows, cols int, at func(i, j int) float64) bool {
	const tolerance = 0.01 // Spreadsheets often export values as they were rounded for display.
	for j := range cols {
		var sum, absoluteSum float64
		for i := range rows - 1 {
			if x := at(i, j); !math.IsNaN(x) {
				sum += x
				absoluteSum += math.Abs(x)
			}
		}
		if math.Abs(at(rows-1, j)-sum) > tolerance*absoluteSum {
			return false
		}
	}
	return true
}
