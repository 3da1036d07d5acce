package matfile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// listSign is how strongly a table looks like a list.
type listSign int

const (
	none   listSign = iota
	likely          // it is refused until a flag says which it is
	certain
)

// widestList bounds the tables that are tried as lists without headings that say so.
const widestList = 8

var (
	rowKeyName    = lazy.Regexp(`^(?i:(i|rows?|source|src|from|origin|level_0)([_ .]?(id|name|index|idx))?)$`)
	columnKeyName = lazy.Regexp(`^(?i:(j|cols?|column|target|tgt|dst|dest|destination|to|level_1)([_ .]?(id|name|index|idx))?)$`)
)

// judge finds the roles of the columns. If it sees no sign of a list it still
// returns the roles that one would have, where there are any.
func (l *listing) judge() (*list, listSign, error) {
	c := l.columns
	melted := len(c) > 1 && l.heading(c[len(c)-2]) == "variable" && l.heading(c[len(c)-1]) == "value"
	if found := l.byTurn(); found != nil && melted {
		return found, certain, nil
	} else if found != nil && (found.cols.areNames() || found.cols.count()) {
		return found, likely, nil
	}
	switch row, col, moved := l.headed(rowKeyName()), l.headed(columnKeyName()), l.meltedAndMoved(); {
	case melted && len(c) == 2:
		return nil, none, refuse("it lists values by their column and does not give their rows; melt it with id_vars, or add --list=no if it is a matrix").suggest(listFlag)
	case melted:
		return l.roles(c[len(c)-3], c[len(c)-2], c[len(c)-1:]), certain, nil
	case row >= 0 && col >= 0 && !slices.ContainsFunc(c, func(j int) bool { return l.heading(j) == "h" || l.heading(j) == "k" }):
		others := slices.DeleteFunc(slices.Clone(c), func(j int) bool { return j == row || j == col || l.isRowCounter(j) })
		return l.roles(row, col, others), certain, nil
	case moved != nil:
		return moved, certain, nil
	case len(c) < 3 || len(c) > widestList && l.opts.List != Yes:
		return nil, none, nil
	}
	if len(c) > 3 && l.isRowCounter(c[0]) {
		c = c[1:]
	}
	usual := l.roles(c[0], c[1], c[2:])
	if sign := usual.sign(len(c) == 3); sign != none {
		return usual, sign, nil
	}
	// The value may come first, or an id that counts nothing.
	others := c[3:]
	if len(c) == 3 {
		others = c[:1]
	}
	if shifted := l.roles(c[1], c[2], others); shifted.sign(false) != none {
		return shifted, likely, nil
	}
	return usual, none, nil
}

// meltedAndMoved finds melt's columns where others were moved or added: the rows
// are in the only other column that makes each pair come once.
func (l *listing) meltedAndMoved() (found *list) {
	named := func(name string) int {
		return slices.IndexFunc(l.headings, func(heading string) bool { return strings.EqualFold(heading, name) })
	}
	variable, value := named("variable"), named("value")
	if variable < 0 || value < 0 || len(l.columns) > widestList {
		return nil
	}
	for _, row := range l.columns {
		if row == variable || row == value || !l.keys(row).repeat() || distinctPairs(l.keys(row), l.keys(variable)) < l.length {
			continue
		}
		if found != nil {
			return nil
		}
		found = l.roles(row, variable, []int{value})
	}
	return found
}

func (l *listing) heading(col int) string {
	if l.headings == nil {
		return ""
	}
	return strings.ToLower(l.headings[col])
}

// headed returns the first column with such a heading, or −1.
func (l *listing) headed(name *regexp.Regexp) int {
	return slices.IndexFunc(l.headings, name.MatchString)
}

// isRowCounter reports the index that pandas and R write before a table, also
// after its rows were shuffled or filtered.
func (l *listing) isRowCounter(col int) bool {
	if col != l.columns[0] {
		return false
	}
	k := l.keys(col)
	if l.headings != nil && indexName().MatchString(l.headings[col]) {
		return !k.repeat()
	}
	return l.headings == nil && !k.repeat() && (k.count() || k.areWhole() && l.length > 5 && slices.IsSorted(k.of))
}

func (l *listing) roles(row, col int, others []int) *list {
	return &list{listing: l, rows: l.keys(row), cols: l.keys(col), values: slices.DeleteFunc(slices.Clone(others), l.isText)}
}

// byTurn finds what pandas' melt() makes of a matrix with no column of ids: the
// values of one column after those of another, perhaps after a row counter.
func (l *listing) byTurn() *list {
	c, position := l.columns, func(i int) int { return i }
	if len(c) == 3 && l.keys(c[0]).count() && !l.keys(c[0]).repeat() {
		counter := l.keys(c[0])
		c, position = c[1:], func(i int) int { return counter.of[i] }
	}
	if len(c) != 2 || l.isText(c[1]) {
		return nil
	}
	cols := l.keys(c[0])
	m := len(cols.labels)
	if m < 2 || l.length%m != 0 || l.length == m || l.opts.Rows != nil && !slices.Contains(l.opts.Rows, l.length/m) {
		return nil
	}
	n, keyOfRun := l.length/m, map[int]int{}
	for i, key := range cols.of {
		if first, seen := keyOfRun[position(i)/n]; key < 0 || seen && first != key {
			return nil
		}
		keyOfRun[position(i)/n] = key
	}
	row := func(i int) float64 { return float64(position(i)%n + 1) }
	rows := numberedKeys(l.length, row, func(i int) string { return FormatNumber(row(i)) })
	return &list{listing: l, rows: rows, cols: cols, values: c[1:], rowsByTurn: true}
}

// sign weighs what the entries show. In a list each row and each column comes
// up again, and no pair does. Plain is a list of just three columns in the usual
// order, for which weaker signs are enough.
func (l *list) sign(plain bool) listSign {
	rows, cols, length := l.rows, l.cols, l.length
	if len(l.values) == 0 || length < 2 {
		return none
	}
	grid, repeats := float64(len(rows.labels))*float64(len(cols.labels)), length-distinctPairs(rows, cols)
	var (
		bothRepeat = rows.repeat() && cols.repeat() && len(rows.labels) > 1 && len(cols.labels) > 1
		bothNames  = rows.areNames() && cols.areNames()
		anyNames   = rows.areNames() || cols.areNames()
		couldBeIDs = (rows.areNames() || rows.areWhole()) && (cols.areNames() || cols.areWhole())
		bothCount  = rows.count() && cols.count()
		complete   = bothRepeat && repeats == 0 && float64(length) == grid
		dense      = bothRepeat && 10*repeats <= length && 2*float64(length) >= grid && length >= 6
		// Whole numbers beside decimals are not the same kind of thing.
		standOut = couldBeIDs && (anyNames || l.hasFractions())
	)
	switch {
	case !plain && (complete && (length >= 6 || standOut) || dense && standOut || bothNames && bothRepeat && repeats == 0):
		return likely
	case !plain:
		return none
	case complete && couldBeIDs && (standOut || length >= 9), bothNames && bothRepeat:
		return certain
	case complete, dense, bothNames:
		return likely
	case !couldBeIDs || 2*repeats > length:
		return none
	case anyNames:
		return likelyIf(rows.areNames() && rows.repeat() || cols.areNames() && (cols.repeat() || rows.repeat()))
	case standOut:
		return likelyIf(bothRepeat || length > 2 && bothCount || length > 5 && (rows.repeat() || cols.repeat()))
	}
	twice := 2*len(rows.labels) <= length && 2*len(cols.labels) <= length
	return likelyIf(repeats == 0 && bothRepeat && length > 3 && (bothCount || twice || length > 5 && (slices.IsSorted(rows.of) || slices.IsSorted(cols.of))))
}

func likelyIf(condition bool) listSign {
	if condition {
		return likely
	}
	return none
}

func (l *list) hasFractions() bool {
	for i := range l.length {
		if x := l.number(i, l.values[0]); x != math.Trunc(x) && !math.IsNaN(x) {
			return true
		}
	}
	return false
}
