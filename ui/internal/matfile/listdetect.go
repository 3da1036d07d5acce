package matfile

import (
	"math"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// listEvidence says how strongly a table looks like a list of (row, column, value) entries.
type listEvidence int

const (
	noEvidence listEvidence = iota // The table is read as a matrix, unless the user asks for a list.
	// likelyList means that the table is ambiguous. It is refused, unless a flag or the expected size settles whether
	// it is a list or a matrix.
	likelyList
	certainList // The table is read as a list.
)

// maxListWidth limits the automatic detection of lists of (row, column, value) entries. A table with more columns
// than this is read as such a list only if the user asks.
const maxListWidth = 8

// These patterns match the usual headings of the row and column fields in a list of (row, column, value) entries,
// such as "from" and "to".
var (
	rowKeyHeading = lazy.Regexp(`^(?i:(i|rows?|source|src|from|origin|level_0)([_ .]?(id|name|index|idx))?)$`)
	colKeyHeading = lazy.Regexp(
		`^(?i:(j|cols?|column|target|tgt|dst|dest|destination|to|level_1)([_ .]?(id|name|index|idx))?)$`)
)

// detect tries to read the table as a list of (row, column, value) entries. It returns the most plausible such
// list, and the strength of the evidence that the table really is a list. A list is returned even without evidence,
// because the user may have asked for this reading. The list is nil if the table has too few or too many columns.
func (l *listCandidate) detect() (*pairList, listEvidence, error) {
	columns := l.columns
	last := len(columns) - 1
	// pandas' melt() writes any id columns, and then two columns named "variable" and "value".
	isMelted := last >= 1 && l.lowerHeading(columns[last-1]) == "variable" && l.lowerHeading(columns[last]) == "value"

	if list := l.findImplicitRows(); list != nil {
		if isMelted {
			return list, certainList, nil
		}
		if list.cols.areNames() || list.cols.areConsecutive() {
			return list, likelyList, nil
		}
	}
	if isMelted && len(columns) == 2 {
		return nil, noEvidence, refuse("it lists values by their column and does not give their rows; " +
			"melt it with id_vars, or add --list=no if it is a matrix").suggest(listFlag)
	}
	if isMelted {
		return l.withColumns(columns[last-2], columns[last-1], columns[last:]), certainList, nil
	}
	if list := l.findByKeyHeadings(); list != nil {
		return list, certainList, nil
	}
	if list := l.findRearrangedMelt(); list != nil {
		return list, certainList, nil
	}
	if len(columns) < 3 || len(columns) > maxListWidth && l.opts.List != Yes {
		return nil, noEvidence, nil
	}
	list, evidence := l.detectFromEntries()
	return list, evidence, nil
}

// findByKeyHeadings looks for two columns with headings such as "from" and "to". It returns a list that takes its
// row and column labels from those columns, or nil if there are no such headings.
func (l *listCandidate) findByKeyHeadings() *pairList {
	row := slices.IndexFunc(l.headings, rowKeyHeading().MatchString)
	col := slices.IndexFunc(l.headings, colKeyHeading().MatchString)
	// If the table also has a column named h or k, the headings i and j are probably part of an alphabetical sequence,
	// and do not mean row and column.
	isNeighbouringLetter := func(j int) bool { return l.lowerHeading(j) == "h" || l.lowerHeading(j) == "k" }
	if row < 0 || col < 0 || slices.ContainsFunc(l.columns, isNeighbouringLetter) {
		return nil
	}
	others := slices.DeleteFunc(slices.Clone(l.columns), func(j int) bool {
		return j == row || j == col || l.isRowCounter(j)
	})
	return l.withColumns(row, col, others)
}

// findRearrangedMelt recognises the output of pandas' melt() after its columns were reordered or more columns were
// added. It returns that table as a list of (row, column, value) entries, or nil if the table is not of this kind.
//
// The matrix's column labels are in the table column headed "variable". Its row labels are in the table column that
// makes every pair of labels unique. Exactly one table column must do so.
func (l *listCandidate) findRearrangedMelt() *pairList {
	columnNamed := func(name string) int {
		return slices.IndexFunc(l.headings, func(heading string) bool { return strings.EqualFold(heading, name) })
	}
	variable, value := columnNamed("variable"), columnNamed("value")
	if variable < 0 || value < 0 || len(l.columns) > maxListWidth {
		return nil
	}
	var found *pairList
	for _, row := range l.columns {
		if row == variable || row == value || !l.keys(row).hasRepeats() {
			continue
		}
		if countDistinctPairs(l.keys(row), l.keys(variable)) < l.length {
			continue
		}
		if found != nil {
			return nil
		}
		found = l.withColumns(row, variable, []int{value})
	}
	return found
}

// detectFromEntries uses the cells' contents to judge whether the table is a list of (row, column, value) entries.
// It is called for a table of three or more columns whose headings give no hint.
func (l *listCandidate) detectFromEntries() (*pairList, listEvidence) {
	columns := l.columns
	if len(columns) > 3 && l.isRowCounter(columns[0]) {
		columns = columns[1:]
	}
	usual := l.withColumns(columns[0], columns[1], columns[2:])
	if len(columns) == 3 {
		if evidence := usual.evidenceInUsualLayout(); evidence != noEvidence {
			return usual, evidence
		}
	} else if usual.hasStrongEvidence() {
		return usual, likelyList
	}
	// The row and column labels may instead be in the second and third columns. The first column then holds the values
	// or an ID.
	others := columns[3:]
	if len(columns) == 3 {
		others = columns[:1]
	}
	if shifted := l.withColumns(columns[1], columns[2], others); shifted.hasStrongEvidence() {
		return shifted, likelyList
	}
	return usual, noEvidence
}

// lowerHeading returns a column's heading in lower case, or "" if there is no header.
func (l *listCandidate) lowerHeading(col int) string {
	if l.headings == nil {
		return ""
	}
	return strings.ToLower(l.headings[col])
}

// isRowCounter reports whether a column is the row index that pandas and R write as a table's first column.
// It also recognises the index of a table whose rows were shuffled or filtered.
func (l *listCandidate) isRowCounter(col int) bool {
	if col != l.columns[0] {
		return false
	}
	keys := l.keys(col)
	if keys.hasRepeats() {
		return false
	}
	if l.headings != nil {
		return certainIndexHeading().MatchString(l.headings[col])
	}
	isFiltered := keys.areIntegers() && l.length >= enoughEntries && slices.IsSorted(keys.indices)
	return keys.areConsecutive() || isFiltered
}

// withColumns interprets the table as a list of (row, column, value) entries. The first two arguments are the
// indices of the table columns that hold the row labels and the column labels. The last argument lists the columns
// that might hold the values. Columns of text are removed from those candidates.
func (l *listCandidate) withColumns(row, col int, others []int) *pairList {
	return &pairList{
		listCandidate: l,
		rows:          l.keys(row),
		cols:          l.keys(col),
		rowColumn:     row,
		colColumn:     col,
		valueColumns:  slices.DeleteFunc(slices.Clone(others), l.isText),
	}
}

// findImplicitRows recognises a list of matrix entries that has no row labels, as pandas' melt() writes without
// id_vars. Each line holds a column label and a value, perhaps after an index. The lines go down the matrix's first
// column, then its second, and so on, so the order of the lines gives the row. It returns nil if the table is not
// such a list.
func (l *listCandidate) findImplicitRows() *pairList {
	columns := l.columns
	// position returns an entry's place in the order in which melt() wrote the lines. An index column, if there is
	// one, gives that place even after the lines have been shuffled.
	position := func(entry int) int { return entry }
	if len(columns) == 3 && l.keys(columns[0]).areConsecutive() && !l.keys(columns[0]).hasRepeats() {
		counter := l.keys(columns[0])
		position = func(entry int) int { return counter.indices[entry] }
		columns = columns[1:]
	}
	if len(columns) != 2 || l.isText(columns[1]) {
		return nil
	}
	cols := l.keys(columns[0])
	m := len(cols.labels)
	if m < 2 || l.length%m != 0 || l.length == m {
		return nil
	}
	n := l.length / m
	if l.opts.Rows != nil && !slices.Contains(l.opts.Rows, n) {
		return nil
	}
	// In the original order, each run of n entries is one column of the matrix, so those entries must all have the
	// same column label.
	keyOfBlock := map[int]int{}
	for entry, key := range cols.indices {
		block := position(entry) / n
		blockKey, seen := keyOfBlock[block]
		if key == noKey || seen && blockKey != key {
			return nil
		}
		keyOfBlock[block] = key
	}
	rowNumber := func(entry int) float64 { return float64(position(entry)%n + 1) }
	rows := newNumberKeys(l.length, rowNumber, func(entry int) string { return FormatNumber(rowNumber(entry)) })
	return &pairList{listCandidate: l, rows: rows, cols: cols, valueColumns: columns[1:], rowsAreImplicit: true}
}

const (
	// enoughEntries is the smallest number of (row, column, value) entries at which a pattern in their labels is
	// unlikely to be a coincidence.
	enoughEntries = 6

	// enoughEntriesForCertainty is the number of rows needed to read a table of integers as a list of (row, column,
	// value) entries without asking the user. The table must also give every (row, column) pair exactly once.
	enoughEntriesForCertainty = 9
)

// keyPattern summarises the row labels and the column labels (together called keys) of a table that may be a list
// of (row, column, value) entries. In a real list, each row key and each column key occurs several times, but no
// pair occurs twice.
type keyPattern struct {
	repeatedPairs int // repeatedPairs counts the entries whose pair an earlier entry already gave.

	// bothRepeat is set if the row labels have several distinct values and at least one repeat, and so do the column
	// labels.
	bothRepeat   bool
	bothAreNames bool // The row labels and the column labels are both names, not numbers.
	anyAreNames  bool // The row labels or the column labels are names, not numbers.
	couldBeIDs   bool // The row labels are names or non-negative integers, and so are the column labels.
	isComplete   bool // Every possible pair occurs exactly once.
	// isDense is set if the entries number at least half the possible pairs, and at most a tenth of the entries are
	// repeats.
	isDense bool

	// keysDifferFromValues is set if the row and column labels are names. It is also set if the labels are integers
	// and some values are fractional. In both cases, the table is unlikely to be a matrix with three columns.
	keysDifferFromValues bool
}

func (l *pairList) keyPattern() keyPattern {
	rows, cols := l.rows, l.cols
	possiblePairs := float64(len(rows.labels)) * float64(len(cols.labels))
	p := keyPattern{
		repeatedPairs: l.length - countDistinctPairs(rows, cols),
		bothRepeat:    rows.hasRepeats() && cols.hasRepeats() && len(rows.labels) > 1 && len(cols.labels) > 1,
		bothAreNames:  rows.areNames() && cols.areNames(),
		anyAreNames:   rows.areNames() || cols.areNames(),
		couldBeIDs:    (rows.areNames() || rows.areIntegers()) && (cols.areNames() || cols.areIntegers()),
	}
	hasFewRepeats := 10*p.repeatedPairs <= l.length
	coversHalf := 2*float64(l.length) >= possiblePairs
	p.isComplete = p.bothRepeat && p.repeatedPairs == 0 && float64(l.length) == possiblePairs
	p.isDense = p.bothRepeat && hasFewRepeats && coversHalf && l.length >= enoughEntries
	p.keysDifferFromValues = p.couldBeIDs && (p.anyAreNames || l.valuesHaveFractions())
	return p
}

// hasStrongEvidence reports whether the table clearly looks like a list of (row, column, value) entries. This
// strict test is used for unusual layouts, such as a list with extra columns. With those layouts, a weaker test
// would give too many false matches.
func (l *pairList) hasStrongEvidence() bool {
	if len(l.valueColumns) == 0 || l.length < 2 {
		return false
	}
	p := l.keyPattern()
	return p.isComplete && (l.length >= enoughEntries || p.keysDifferFromValues) ||
		p.isDense && p.keysDifferFromValues ||
		p.bothAreNames && p.bothRepeat && p.repeatedPairs == 0
}

// evidenceInUsualLayout says how strongly a table of exactly three columns looks like a list whose columns are in
// the order (row, column, value).
func (l *pairList) evidenceInUsualLayout() listEvidence {
	if len(l.valueColumns) == 0 || l.length < 2 {
		return noEvidence
	}
	p := l.keyPattern()
	switch {
	case p.isComplete && p.couldBeIDs && (p.keysDifferFromValues || l.length >= enoughEntriesForCertainty):
		return certainList
	case p.bothAreNames && p.bothRepeat:
		return certainList
	case p.isComplete, p.isDense, p.bothAreNames, l.looksLikeSparseList(p):
		return likelyList
	}
	return noEvidence
}

// looksLikeSparseList reports whether the table could be a list of (row, column, value) entries that gives only a
// few of the possible pairs. Row and column labels that are names need little evidence. If the labels and the
// values are all integers, the labels must follow a regular pattern, such as being consecutive or sorted.
func (l *pairList) looksLikeSparseList(p keyPattern) bool {
	if !p.couldBeIDs || 2*p.repeatedPairs > l.length {
		return false
	}
	rows, cols := l.rows, l.cols
	anyRepeat := rows.hasRepeats() || cols.hasRepeats()
	if p.anyAreNames {
		return rows.areNames() && rows.hasRepeats() || cols.areNames() && anyRepeat
	}
	isLong := l.length >= enoughEntries
	bothConsecutive := rows.areConsecutive() && cols.areConsecutive()
	if p.keysDifferFromValues {
		return p.bothRepeat || l.length > 2 && bothConsecutive || isLong && anyRepeat
	}
	keysAverageTwoUses := 2*len(rows.labels) <= l.length && 2*len(cols.labels) <= l.length
	isSorted := slices.IsSorted(rows.indices) || slices.IsSorted(cols.indices)
	isRegular := bothConsecutive || keysAverageTwoUses || isLong && isSorted
	return p.repeatedPairs == 0 && p.bothRepeat && l.length > 3 && isRegular
}

// valuesHaveFractions reports whether any value in the list's first column of values is not a whole number.
func (l *pairList) valuesHaveFractions() bool {
	for i := range l.length {
		if x := l.number(i, l.valueColumns[0]); x != math.Trunc(x) && !math.IsNaN(x) {
			return true
		}
	}
	return false
}
