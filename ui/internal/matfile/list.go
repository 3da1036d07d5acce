package matfile

import (
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// listCandidate is a text table or a binary array that may be a list of pairs.
// In a list of pairs, each row gives one entry of a matrix as (row, column, value).
type listCandidate struct {
	opts     Options
	length   int      // length is the number of rows in the table. In a list, each row is one matrix entry.
	width    int      // width is the number of columns in the table.
	columns  []int    // columns lists the indices of the columns, without any blank columns on the left.
	headings []string // headings is nil if the columns have no names.

	// fitsAsMatrix is set if the table, read as an ordinary matrix, already has the expected size.
	fitsAsMatrix bool

	number func(entry, col int) float64 // number returns a cell's value, or NaN if it has none.
	label  func(entry, col int) string  // label returns a cell's text.
	isText func(col int) bool           // isText reports whether a column holds mostly words.
	// hasNameKeys reports whether the row or column labels in column col must be compared as text.
	hasNameKeys func(col int) bool
	place       func(entry int) string // place says where an entry is in the file, as in "line 5".

	keyCache map[int]*keyColumn
}

// pairList is a table that is read as a list of (row, column, value) entries. It records which of the table's
// columns hold the row labels, the column labels and the values.
type pairList struct {
	*listCandidate
	rows, cols *keyColumn

	// rowColumn and colColumn are the indices of the table's columns that hold the row labels and the column labels.
	// They are not set if rowsAreImplicit is true.
	rowColumn, colColumn int

	// valueColumns lists the columns that could hold the values. After chooseValueColumn, the first is used.
	valueColumns []int

	// rowsAreImplicit is set if the table has no column of row labels. Each entry's row is then inferred from the
	// order of the entries. pandas writes such a list for melt() without id_vars.
	rowsAreImplicit bool
}

// keys reads the cells in the table's column col as labels for the rows or the columns of a matrix. The result is
// cached.
func (l *listCandidate) keys(col int) *keyColumn {
	if l.keyCache[col] != nil {
		return l.keyCache[col]
	}
	label := func(i int) string { return l.label(i, col) }
	if l.hasNameKeys(col) {
		l.keyCache[col] = newNameKeys(l.length, label)
	} else {
		l.keyCache[col] = newNumberKeys(l.length, func(i int) float64 { return l.number(i, col) }, label)
	}
	return l.keyCache[col]
}

// findList decides whether the table is a list of (row, column, value) entries, and returns that list if so. It
// returns nil if the table is an ordinary matrix, and an error if the user must decide.
func (l *listCandidate) findList() (*pairList, error) {
	if l.opts.List == No {
		return nil, nil
	}
	// bytesPerEntry estimates the memory that the test needs for each row of the table: labels for up to three
	// columns, and the (row, column) pairs that are built from them.
	const bytesPerEntry = 96
	if err := model.CheckMemory("telling whether it is a list", bytesPerEntry*float64(l.length)); err != nil {
		return nil, err
	}
	l.keyCache = map[int]*keyColumn{}
	if err := l.refuseMultiwayTable(); err != nil {
		return nil, err
	}
	list, evidence, err := l.detect()
	if err != nil {
		return nil, err
	}
	// One --list flag may apply to several input files, not all of them lists. So the flag alone does not make this
	// file a list if the file already has the size of the expected matrix.
	isRequested := l.opts.List == Yes
	couldBeMatrix := l.opts.Rows == nil || l.fitsAsMatrix
	switch {
	case evidence == noEvidence && (!isRequested || l.fitsAsMatrix):
		return nil, nil
	case list == nil:
		return nil, refuse("it is no list, which has a column each for the row, the column and the value; " +
			"name the files that are lists, as in --list=cost, or leave the flag out")
	case evidence == likelyList && !isRequested && couldBeMatrix:
		return nil, refuse("it may be a list of (row, column, value) or a matrix; " +
			"add --list if it is a list, or --list=no if it is a matrix").suggest(listFlag)
	}
	return list, list.chooseValueColumn()
}

// chooseValueColumn decides which column holds the values in a list of (row, column, value) entries. It uses the
// column that the user picked. If the user picked none, it returns an error unless exactly one column could hold
// the values.
func (l *pairList) chooseValueColumn() error {
	switch {
	case len(l.opts.Columns) > 0:
		var err error
		l.valueColumns, err = lookUpColumns(l.opts.Columns, l.headings, l.width)
		return err
	case len(l.valueColumns) == 0:
		return refuse("it lists pairs with no column of numbers for their values; " +
			"add one, or add --list=no if it is a matrix").suggest(listFlag)
	case len(l.valueColumns) > 1:
		names := Pick(l.headings, l.valueColumns)
		if names == nil {
			for _, col := range l.valueColumns {
				names = append(names, strconv.Itoa(col+1))
			}
		}
		return refuse("it lists pairs with several values, in the columns %s; "+
			"pick one as FILE:%s, or add --list=no if it is a matrix", List(names), excerpt(names[0])).suggest(listFlag)
	}
	return nil
}

// toArray builds a matrix from the list of (row, column, value) entries. Matrix entries that the list omits get the
// value Options.Unlisted.
func (l *pairList) toArray() (*Array, error) {
	l.cols.orderLike(l.rows)
	for i := range l.length {
		if l.rows.indices[i] == noKey || l.cols.indices[i] == noKey {
			err := refuse("this entry of the list lacks its row or its column; give both, or remove it")
			err.place = l.place(i)
			return nil, err
		}
	}
	n, m := len(l.rows.labels), len(l.cols.labels)
	matrix, err := newMatrixBuilder(n, m, l.opts.Unlisted)
	if err != nil {
		return nil, err
	}
	for i := range l.length {
		if !matrix.set(l.rows.indices[i], l.cols.indices[i], l.number(i, l.valueColumns[0])) {
			return nil, l.refuseRepeatedPair(i)
		}
	}
	a := &Array{
		Values:        mat.NewDense(n, m, matrix.values),
		Unlisted:      n*m - l.length,
		RowNames:      l.rows.names(),
		ColumnNames:   l.cols.names(),
		NamesFromList: l.rows.areNames() || l.cols.areNames(),
		fileRows:      sequence(1, n),
		fileColumns:   sequence(1, m),
		rowKeys:       l.rows.labels,
		columnKeys:    l.cols.labels,
	}
	a.Note("it is read as a list of %d pairs, which make a %d × %d matrix; --list=no reads it as it stands",
		l.length, n, m)
	for _, keys := range []*keyColumn{l.rows, l.cols} {
		if first, second, found := keys.findNearDuplicates(); found {
			a.Note("%s and %s are taken as two names; spell them alike if they are one", Quote(first), Quote(second))
		}
	}
	if l.rowsAreImplicit {
		a.Note("no column gives the rows, so each column's values are taken in order")
	} else if a.Unlisted > 0 && l.isHalfOfSymmetric() {
		a.listMirrorRemedy = listMirrorRemedy
	}
	return a, nil
}

// refuseRepeatedPair returns the error for an entry that repeats the (row, column) pair of an earlier entry.
func (l *pairList) refuseRepeatedPair(entry int) error {
	row, col := l.rows.indices[entry], l.cols.indices[entry]
	earlier := 0
	for l.rows.indices[earlier] != row || l.cols.indices[earlier] != col {
		earlier++
	}
	err := refuse("the pair (%s, %s) is given on %s too; give each pair once, or add --list=no if this is a matrix",
		excerpt(l.rows.labels[row]), excerpt(l.cols.labels[col]), l.place(earlier))
	err.place = l.place(entry)
	return err.suggest(listFlag)
}

// readAsList checks whether the array is a list of (row, column, value) entries. If so, it returns the matrix that
// those entries describe. Otherwise it returns nil.
func (a *Array) readAsList(opts Options) (*Array, error) {
	rows, cols := a.Values.Dims()
	if cols > maxListWidth && opts.List != Yes {
		return nil, nil
	}
	never := func(int) bool { return false }
	candidate := &listCandidate{
		opts:         opts,
		length:       rows,
		width:        cols,
		columns:      sequence(0, cols),
		fitsAsMatrix: opts.expectsSize(rows, cols),
		number:       a.Values.At,
		label:        func(i, col int) string { return FormatNumber(a.Values.At(i, col)) },
		isText:       never,
		hasNameKeys:  never,
		place:        a.describeRow,
	}
	list, err := candidate.findList()
	if list == nil || err != nil {
		return nil, err
	}
	matrix, err := list.toArray()
	if err != nil {
		return nil, err
	}
	matrix.Type = a.Type
	matrix.Notices = append(a.Notices, matrix.Notices...)
	return matrix, nil
}
