package matfile

import (
	"math"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// This file reads the Matrix Market format, for which gonum has no reader. The reader accepts the same ways of
// writing numbers as this package's reader of text tables. It distinguishes an entry that the file omits from an
// explicit zero, and its errors give line numbers.

var marketBanner = lazy.Regexp(`^\s*[^\n#]*%(?i:MatrixMarket)`)

func isMatrixMarket(text string) bool { return marketBanner().MatchString(prefix(text, headLength)) }

// symmetry says how the entry (j, i) of a Matrix Market file follows from the entry (i, j).
// Unless the symmetry is general, the file gives only one triangle of the matrix.
type symmetry int

const (
	generalMatrix symmetry = iota
	symmetricMatrix
	skewSymmetricMatrix
)

var marketSymmetries = map[string]symmetry{
	"general":        generalMatrix,
	"symmetric":      symmetricMatrix,
	"hermitian":      symmetricMatrix,
	"skew-symmetric": skewSymmetricMatrix,
}

// marketReader holds the state of reading one Matrix Market file.
type marketReader struct {
	rest string // rest is the text after the current line.
	line int    // line is the number of the current line, counted from 1.

	// isCoordinate is set if each entry gives its row and column. Otherwise the file lists every value,
	// one column after another.
	isCoordinate bool

	// isPattern is set if the entries give only a row and a column, and no value.
	isPattern bool

	symmetry   symmetry
	entryCount int // entryCount is the number of entries that the file's size line promises.
	matrix     *matrixBuilder
}

func readMatrixMarket(text string, opts Options) (*Array, error) {
	m := &marketReader{rest: text}
	if err := m.readBanner(); err != nil {
		return nil, err
	}
	if err := m.readSize(opts.Unlisted); err != nil {
		return nil, err
	}
	if err := m.readEntries(); err != nil {
		return nil, err
	}
	t := m.matrix.toTensor()
	if !m.isCoordinate {
		t.sparse = false
		t.unlisted = 0
	}
	if m.isPattern {
		t.notices = []string{"it is a pattern with no values, so each listed pair is 1"}
	}
	return t.toArray(opts)
}

func (m *marketReader) nextLine() string {
	var line string
	line, m.rest, _ = strings.Cut(m.rest, "\n")
	m.line++
	return strings.TrimSpace(line)
}

// nextFields returns the fields of the next line that is neither blank nor a comment, and reuses buffer for them.
// It returns no fields at the end of the file.
func (m *marketReader) nextFields(buffer []string) []string {
	// A valid line has at most three fields, so reading a fourth is enough to detect that a line has too many.
	const maxFields = 4
	fields := buffer[:0]
	for m.rest != "" && len(fields) == 0 {
		for field := range strings.FieldsSeq(m.nextLine()) {
			if field[0] == '%' || len(fields) == maxFields {
				break
			}
			fields = append(fields, field)
		}
	}
	return fields
}

// refuse returns an error that points to the current line.
func (m *marketReader) refuse(format string, args ...any) error {
	return refuse(format, args...).atLine(m.line)
}

// readBanner reads the first line, which has the form "%%MatrixMarket matrix LAYOUT TYPE SYMMETRY".
func (m *marketReader) readBanner() error {
	line := m.nextLine()
	for line == "" && m.rest != "" {
		line = m.nextLine()
	}
	words := strings.Fields(strings.ToLower(Clean(prefix(line, headLength))))
	if slices.Contains(words, "complex") {
		return m.refuse("it holds complex numbers; save real numbers, as with matrix.real")
	}
	if len(words) == 5 && words[1] == "matrix" {
		layout, valueType := words[2], words[3]
		symmetry, isKnownSymmetry := marketSymmetries[words[4]]
		m.symmetry = symmetry
		m.isCoordinate = layout == "coordinate"
		m.isPattern = valueType == "pattern"
		isKnownLayout := m.isCoordinate || layout == "array" && !m.isPattern
		isKnownType := slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, valueType)
		if isKnownLayout && isKnownType && isKnownSymmetry {
			return nil
		}
	}
	return m.refuse("this is no Matrix Market banner for a real matrix; write one such as %q",
		"%%MatrixMarket matrix coordinate real general")
}

// readSize reads the line that gives the matrix's size, and allocates the matrix. In coordinate format, the entries
// that the file omits get the value `unlisted`.
func (m *marketReader) readSize(unlisted float64) error {
	sizes, err := m.readSizeFields()
	if err != nil {
		return err
	}
	rows, cols := sizes[0], sizes[1]
	if m.symmetry != generalMatrix && rows != cols {
		return m.refuse("the banner calls it symmetric and it is %d × %d; correct one of them", rows, cols)
	}
	entries := float64(rows) * float64(cols)
	switch {
	case m.isCoordinate:
		entries = float64(sizes[2])
	case m.symmetry == symmetricMatrix:
		entries = (entries + float64(rows)) / 2 // The file gives a triangle with the diagonal.
	case m.symmetry == skewSymmetricMatrix:
		entries = (entries - float64(rows)) / 2 // The file gives a triangle without the diagonal.
	}
	// Each entry needs at least one digit, and a line break separates it from the next.
	if minBytes := 2*entries - 1; minBytes > float64(len(m.rest)) {
		return m.refuse("it is cut short: %.0f entries are promised here, and %d bytes follow; save or copy it again",
			entries, len(m.rest))
	}
	m.entryCount = int(entries)
	if !m.isCoordinate {
		// A file in the dense "array" format omits only the diagonal of a skew-symmetric matrix, and that diagonal is
		// zero.
		unlisted = 0
	}
	m.matrix, err = newMatrixBuilder(rows, cols, unlisted)
	return err
}

// readSizeFields reads the size line of a Matrix Market file. It returns the numbers of rows and columns. For a
// file in coordinate format, it also returns the number of entries.
func (m *marketReader) readSizeFields() ([]int, error) {
	count, description := 2, "the numbers of rows and columns"
	if m.isCoordinate {
		count, description = 3, "the numbers of rows, columns and entries"
	}
	fields := m.nextFields(nil)
	var sizes []int
	for _, field := range fields {
		if size, _ := parsePlain(field); isIndex(size, math.MaxInt32) {
			sizes = append(sizes, int(size))
		}
	}
	if len(fields) != count || len(sizes) != count {
		return nil, m.refuse("the size is missing; give %s here", description)
	}
	return sizes, nil
}

// readEntries reads the entries of a Matrix Market file into the matrix. The file must hold exactly as many entries
// as its size line declares.
func (m *marketReader) readEntries() error {
	fieldCount, description := 1, "one value"
	switch {
	case m.isPattern:
		fieldCount, description = 2, "a row and a column"
	case m.isCoordinate:
		fieldCount, description = 3, "a row, a column and a value"
	}
	var fields []string
	row, col := m.firstStoredRow(0), 0
	for done := range m.entryCount {
		fields = m.nextFields(fields)
		if len(fields) == 0 {
			return refuse("it is cut short: it has %d of the %d entries that it promises; save or copy it again",
				done, m.entryCount)
		}
		if len(fields) != fieldCount {
			return m.refuse("it has %s; give %s on each line", describeFieldCount(len(fields)), description)
		}
		if m.isCoordinate {
			var err error
			row, col, err = m.parsePosition(fields)
			if err != nil {
				return err
			}
		}
		if err := m.setEntry(row, col, fields[fieldCount-1]); err != nil {
			return err
		}
		// In an array file, the next value lies one row down, or at the top of the next column.
		row++
		if row == m.matrix.rows {
			col++
			row = m.firstStoredRow(col)
		}
	}
	if len(m.nextFields(fields)) > 0 {
		return m.refuse("it goes on after the %d entries that it promises; correct the line that gives its size",
			m.entryCount)
	}
	return nil
}

// firstStoredRow returns the index of the first row that a file in the dense "array" format stores for column col.
// For a symmetric or skew-symmetric matrix, the file stores only the lower triangle.
func (m *marketReader) firstStoredRow(col int) int {
	switch m.symmetry {
	case symmetricMatrix:
		return col
	case skewSymmetricMatrix:
		return col + 1
	default:
		return 0
	}
}

// parsePosition returns an entry's row and column, counted from 0. The file counts them from 1.
func (m *marketReader) parsePosition(fields []string) (row, col int, err error) {
	i, _ := parsePlain(fields[0])
	j, _ := parsePlain(fields[1])
	if !isIndex(i-1, m.matrix.rows) || !isIndex(j-1, m.matrix.cols) {
		return 0, 0, m.refuse("(%s, %s) is no place in a %d × %d matrix; Matrix Market counts from 1",
			excerpt(fields[0]), excerpt(fields[1]), m.matrix.rows, m.matrix.cols)
	}
	return int(i) - 1, int(j) - 1, nil
}

// setEntry parses one value of a Matrix Market file and stores it at (row, col). If the matrix is symmetric or
// skew-symmetric, it also sets the entry at (col, row). A file of type "pattern" lists no values, so the value is
// then 1.
func (m *marketReader) setEntry(row, col int, text string) error {
	value := 1.0
	if !m.isPattern {
		var s spelling
		value, s = parseCell(text, false)
		isValid := s.isNumber() || s == missing
		if !isValid || strings.Contains(text, ",") {
			return m.refuse("%s is not a number; write it as 1234.5 or 1.2345e3", Quote(text))
		}
	}
	if m.symmetry == skewSymmetricMatrix && row == col && value != 0 {
		return m.refuse("the diagonal of a skew-symmetric matrix is 0; correct the entry or the banner")
	}
	if !m.matrix.set(row, col, value) {
		remedy := "give each pair once, as after matrix.sum_duplicates()"
		if m.symmetry != generalMatrix {
			remedy = "give each pair once, and only one triangle of a symmetric matrix"
		}
		return m.refuse("the pair (%d, %d) is given again; %s", row+1, col+1, remedy)
	}
	if m.symmetry == generalMatrix || row == col {
		return nil
	}
	if m.symmetry == skewSymmetricMatrix {
		value = -value
	}
	m.matrix.set(col, row, value)
	return nil
}
