package matfile

import (
	"slices"
	"strconv"
)

// This file recognises a table with three or more dimensions in long form, such as the output of R's
// as.data.frame(table(a, b, c)). Each line has a label for each dimension, followed by one value.

// refuseMultiwayTable returns an error if the data is a table with three or more dimensions in long form, because
// such a table is not a matrix. In long form, each line has a label for each dimension, followed by one value.
func (l *listCandidate) refuseMultiwayTable() error {
	const minWays = 3
	columns := l.columns
	if len(columns) <= minWays || len(columns) > maxListWidth || l.fitsAsMatrix {
		return nil
	}
	if l.isRowCounter(columns[0]) {
		columns = columns[1:]
	}
	ways := columns[:len(columns)-1]
	if len(ways) < minWays || l.isText(columns[len(ways)]) || !l.areCrossed(ways) {
		return nil
	}
	var names []string
	var sizes []int
	for _, col := range ways {
		name := "column " + strconv.Itoa(col+1)
		if l.headings != nil {
			name = l.headings[col]
		}
		names = append(names, name)
		sizes = append(sizes, len(l.keys(col).labels))
	}
	return refuse("it lists a %d-way table, %s by %s, and a matrix has only two ways; "+
		"sum over the others or keep one level of each, or add --list=no if it is a matrix",
		len(ways), describeShape(sizes), List(names)).suggest(listFlag)
}

// areCrossed reports whether the given columns are the dimensions of a multi-way table in long form (one row for
// each cell). Together, the columns must identify each row uniquely, and no column may be redundant. The rows must
// also cover every combination of the columns' labels. If any column holds names, half of the combinations are
// enough.
func (l *listCandidate) areCrossed(ways []int) bool {
	cells := 1.0
	for _, col := range ways {
		cells *= float64(len(l.keys(col).labels))
	}
	maxCells := float64(l.length)
	if slices.ContainsFunc(ways, l.hasNameKeys) {
		maxCells *= 2
	}
	if cells > maxCells || !l.identifiesEntries(ways) {
		return false
	}
	for i := range ways {
		if l.identifiesEntries(slices.Concat(ways[:i], ways[i+1:])) {
			return false
		}
	}
	return true
}

// identifiesEntries reports whether the given columns together form a unique key, so that no two rows of the table
// agree in all of them.
func (l *listCandidate) identifiesEntries(columns []int) bool {
	cells := make([]int, l.length)
	for _, col := range columns {
		keys := l.keys(col)
		for entry, index := range keys.indices {
			cells[entry] = cells[entry]*(len(keys.labels)+1) + index - noKey
		}
	}
	slices.Sort(cells)
	return len(slices.Compact(cells)) == l.length
}
