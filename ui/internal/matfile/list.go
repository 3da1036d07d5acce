package matfile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// listing is a table or an array that may be a list of (row, column, value),
// one entry to each of its rows.
type listing struct {
	opts     Options
	length   int
	columns  []int    // those with anything in them
	headings []string // or nil
	width    int
	fits     bool // it has the size that is wanted of the matrix itself

	number func(i, col int) float64 // NaN where there is none
	label  func(i, col int) string
	isText func(col int) bool
	named  func(col int) bool // its keys are text rather than numbers
	place  func(i int) string

	keysOf map[int]*keys
}

// list is a listing whose columns have their roles.
type list struct {
	*listing
	rows, cols *keys
	values     []int // the columns that could hold them
	rowsByTurn bool  // no column gives the rows, as after pandas' plain melt()
}

func (l *listing) keys(col int) *keys {
	if l.keysOf[col] != nil {
		return l.keysOf[col]
	}
	label := func(i int) string { return l.label(i, col) }
	if l.named(col) {
		l.keysOf[col] = namedKeys(l.length, label)
	} else {
		l.keysOf[col] = numberedKeys(l.length, func(i int) float64 { return l.number(i, col) }, label)
	}
	return l.keysOf[col]
}

// find returns the list, with one column of values, or nil for a matrix.
func (l *listing) find() (*list, error) {
	const bytesPerEntry = 96 // for the keys of three columns, and their pairs
	if l.opts.List == No {
		return nil, nil
	}
	if err := model.CheckMemory("telling whether it is a list", bytesPerEntry*float64(l.length)); err != nil {
		return nil, err
	}
	l.keysOf = map[int]*keys{}
	found, sign, err := l.judge()
	asked := l.opts.List == Yes
	switch {
	case err != nil:
		return nil, err
	case sign == none && (!asked || l.fits):
		return nil, nil
	case found == nil:
		return nil, refuse("it is no list, which has a column each for the row, the column and the value; name the files that are lists, as in --list=cost, or leave the flag out")
	case sign == likely && !asked && (l.opts.Rows == nil || l.fits):
		return nil, refuse("it may be a list of (row, column, value) or a matrix; add --list if it is a list, or --list=no if it is a matrix").suggest(listFlag)
	}
	return found, found.pickValues()
}

func (l *list) pickValues() (err error) {
	switch {
	case len(l.opts.Columns) > 0:
		l.values, err = findColumns(l.opts.Columns, l.headings, l.width)
	case len(l.values) == 0:
		err = refuse("it lists pairs with no column of numbers for their values; add one, or add --list=no if it is a matrix").suggest(listFlag)
	case len(l.values) > 1:
		names := Pick(l.headings, l.values)
		if names == nil {
			for _, col := range l.values {
				names = append(names, FormatNumber(float64(col+1)))
			}
		}
		err = refuse("it lists pairs with several values, in the columns %s; pick one as FILE:%s, or add --list=no if it is a matrix", List(names), excerpt(names[0])).suggest(listFlag)
	}
	return err
}

// array lays the list out as a matrix.
func (l *list) array() (*Array, error) {
	l.cols.orderLike(l.rows)
	for i := range l.length {
		if l.rows.of[i] < 0 || l.cols.of[i] < 0 {
			return nil, &Error{place: l.place(i), Reason: "this entry of the list lacks its row or its column; give both, or remove it"}
		}
	}
	n, m := len(l.rows.labels), len(l.cols.labels)
	matrix, err := newSparseMatrix(n, m, l.opts.Unlisted)
	if err != nil {
		return nil, err
	}
	for i := range l.length {
		if !matrix.set(l.rows.of[i], l.cols.of[i], l.number(i, l.values[0])) {
			return nil, l.refuseRepeat(i)
		}
	}
	a := &Array{
		Values: mat.NewDense(n, m, matrix.values), Unlisted: n*m - l.length, RowNames: l.rows.names(), ColumnNames: l.cols.names(),
		NamesFromList: l.rows.areNames() || l.cols.areNames(),
		rows:          sequence(1, n), cols: sequence(1, m), rowKeys: l.rows.labels, colKeys: l.cols.labels,
	}
	a.Note("it is read as a list of %d pairs, which make a %d × %d matrix; --list=no reads it as it stands", l.length, n, m)
	for _, side := range []*keys{l.rows, l.cols} {
		if twins := side.nearTwins(); twins != nil {
			a.Note("%s and %s are taken as two names; spell them alike if they are one", Quote(twins[0]), Quote(twins[1]))
		}
	}
	if l.rowsByTurn {
		a.Note("no column gives the rows, so each column's values are taken in order")
	}
	return a, nil
}

func (l *list) refuseRepeat(i int) error {
	row, col := l.rows.of[i], l.cols.of[i]
	first := 0
	for l.rows.of[first] != row || l.cols.of[first] != col {
		first++
	}
	err := refuse("the pair (%s, %s) is given on %s too; give each pair once, or add --list=no if this is a matrix",
		excerpt(l.rows.labels[row]), excerpt(l.cols.labels[col]), l.place(first)).suggest(listFlag)
	err.place = l.place(i)
	return err
}

// asList returns the matrix that an array of numbers lists, or nil if it is a matrix itself.
func (a *Array) asList(opts Options) (*Array, error) {
	rows, cols := a.Values.Dims()
	if cols > widestList && opts.List != Yes {
		return nil, nil
	}
	never := func(int) bool { return false }
	found, err := (&listing{
		opts: opts, length: rows, width: cols, columns: sequence(0, cols), fits: opts.fits(rows, cols),
		number: a.Values.At, label: func(i, col int) string { return FormatNumber(a.Values.At(i, col)) },
		isText: never, named: never, place: a.place,
	}).find()
	if found == nil || err != nil {
		return nil, err
	}
	matrix, err := found.array()
	if err != nil {
		return nil, err
	}
	matrix.Type, matrix.Notices = a.Type, append(a.Notices, matrix.Notices...)
	return matrix, nil
}

// asList returns the matrix that the table lists, or nil if it is a matrix itself.
func (t *table) asList() (*Array, error) {
	if t.opts.Kind != Matrix || t.opts.List == No {
		return nil, nil
	}
	trial := *t // a list has its own rules for a header, which a matrix must not inherit
	t = &trial
	t.notices = slices.Clip(t.notices)
	t.findListHeader()
	if err := t.findCommentHeader(); err != nil {
		return nil, err
	}
	found, err := t.listing().find()
	if found == nil || err != nil {
		return nil, err
	}
	t.columns = found.values
	if err := inTurn(t.checkComments, t.checkCells, t.settleDecimalMark); err != nil {
		return nil, err
	}
	array, err := found.array()
	if err != nil {
		return nil, err
	}
	array.Notices = append(t.notices, array.Notices...)
	return array, nil
}

func (t *table) listing() *listing {
	l := &listing{opts: t.opts, length: len(t.body), width: t.width}
	if !t.namesCount {
		l.headings = t.names
	}
	l.number = func(i, col int) float64 { return t.values[t.body[i].first+col] }
	l.place = func(i int) string { return "line " + FormatNumber(float64(t.body[i].line)) }
	l.isText = func(col int) bool { return t.tallies[col].isText() }
	l.named = func(col int) bool {
		const exact = 1 << 53 // longer ids lose digits as numbers
		isLong := func(r record) bool { return t.cellsOf(r)[col].spelling == integer && t.valuesOf(r)[col] >= exact }
		return t.tallies[col][word]+t.tallies[col][garbled] > 0 || slices.ContainsFunc(t.body, isLong)
	}
	l.label = func(i, col int) string {
		if c := t.cellsOf(t.body[i])[col]; c.spelling == point && isIndex(l.number(i, col), math.MaxInt) && !l.isText(col) {
			return FormatNumber(l.number(i, col)) // numpy.savetxt writes 1 as 1.000e+00
		}
		return t.fields(t.body[i])[col]
	}
	numeric := 0
	for col, column := range t.tallies {
		if int(column[blank]) < l.length || len(l.columns) > 0 {
			l.columns = append(l.columns, col)
			if !column.isText() {
				numeric++
			}
		}
	}
	for _, rows := range []int{len(t.body), len(t.body) - 1} { // a header or an index may yet be found
		l.fits = l.fits || t.opts.fits(rows, numeric) || t.opts.fits(rows, numeric-1)
	}
	return l
}

// findListHeader takes off a first row that has numbers and yet is no entry:
// pandas heads unnamed columns 0, 1, 2, and unnamed values 0.
func (t *table) findListHeader() {
	if t.names != nil || len(t.body) < 3 || t.width < 3 || t.width > 4 || t.opts.Header == No {
		return
	}
	first, rest, value := t.body[0], t.body[1:], t.width-1
	counting := t.rowCounts(first, t.width-3, 0)
	if !counting && t.opts.Header != Yes && !t.rowCounts(first, value, 0) {
		return
	}
	names := t.fields(first)
	recur := func(cols ...int) bool {
		return slices.ContainsFunc(rest, func(r record) bool { return slices.Equal(Pick(t.fields(r), cols), Pick(names, cols)) })
	}
	switch row, col := value-2, value-1; {
	case t.opts.Header == Yes, !counting && !recur(row) && !recur(col):
	case counting && (t.tallies[value][integer] == 1 || !recur(row) || !recur(col) || recur(row, col)):
	case counting:
		t.noteData()
		return
	default:
		return
	}
	t.acceptHeader()
	t.takeNames(first)
	t.body, t.tallies = rest, t.tallyColumns(rest, t.width)
}
