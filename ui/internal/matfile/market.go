package matfile

import (
	"math"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// This reads Matrix Market files. gonum has no reader, and this one shares the
// tables' spellings of numbers, tells an unlisted pair from a zero, and names lines.

var marketBanner = lazy.Regexp(`^\s*[^\n#]*%(?i:MatrixMarket)`)

// market is a Matrix Market file on its way to a tensor.
type market struct {
	rest string // the text after the current line
	line int

	coordinate, pattern bool
	mirror              float64 // the factor from an entry to its transpose; 0 if general
	matrix              *sparseMatrix
	promised            int // entries
}

func readMarket(text string, opts Options) (*tensor, error) {
	m := &market{rest: text}
	if err := inTurn(m.readBanner, func() error { return m.readSize(opts.Unlisted) }, m.readEntries); err != nil {
		return nil, err
	}
	t := m.matrix.tensor()
	if !m.coordinate {
		t.sparse, t.unlisted = false, 0
	}
	if m.pattern {
		t.notices = []string{"it is a pattern with no values, so each listed pair is 1"}
	}
	return t, nil
}

func (m *market) nextLine() string {
	var line string
	line, m.rest, _ = strings.Cut(m.rest, "\n")
	m.line++
	return strings.TrimSpace(line)
}

// next returns the first few fields of the next line that is no comment, or none at the end.
func (m *market) next(fields []string) []string {
	const enough = 4
	fields = fields[:0]
	for m.rest != "" && len(fields) == 0 {
		for field := range strings.FieldsSeq(m.nextLine()) {
			if field[0] == '%' || len(fields) == enough {
				break
			}
			fields = append(fields, field)
		}
	}
	return fields
}

func (m *market) refuse(format string, args ...any) error {
	return refuse(format, args...).atLine(m.line)
}

func (m *market) readBanner() error {
	line := m.nextLine()
	for line == "" && m.rest != "" {
		line = m.nextLine()
	}
	words := strings.Fields(strings.ToLower(Clean(line[:min(len(line), headLength)])))
	if slices.Contains(words, "complex") {
		return m.refuse("it holds complex numbers; save real numbers, as with matrix.real")
	}
	known := len(words) == 5
	if known {
		m.coordinate, m.pattern = words[2] == "coordinate", words[3] == "pattern"
		m.mirror, known = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	}
	if !known || words[1] != "matrix" || !m.coordinate && (words[2] != "array" || m.pattern) ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[3]) {
		return m.refuse("this is no Matrix Market banner for a real matrix; write one such as %q", "%%MatrixMarket matrix coordinate real general")
	}
	return nil
}

func (m *market) readSize(unlisted float64) (err error) {
	want, form := 2, "the numbers of rows and columns"
	if m.coordinate {
		want, form = 3, "the numbers of rows, columns and entries"
	} else {
		unlisted = 0 // the diagonal of a skew-symmetric array
	}
	fields := m.next(nil)
	sizes := make([]int, 3)
	for i, field := range fields {
		size, _ := parsePlain(field)
		if len(fields) != want || !isIndex(size, math.MaxInt32) {
			fields = nil
			break
		}
		sizes[i] = int(size)
	}
	if len(fields) == 0 {
		return m.refuse("the size is missing; give %s here", form)
	}
	rows, cols := sizes[0], sizes[1]
	if m.mirror != 0 && rows != cols {
		return m.refuse("the banner calls it symmetric and it is %d × %d; correct one of them", rows, cols)
	}
	promised := float64(rows) * float64(cols)
	if m.coordinate {
		promised = float64(sizes[2])
	} else if m.mirror != 0 {
		promised = (promised + m.mirror*float64(rows)) / 2 // a triangle, with or without the diagonal
	}
	if 2*promised-1 > float64(len(m.rest)) {
		return m.refuse("it is cut short: %.0f entries are promised here, and %d bytes follow; save or copy it again", promised, len(m.rest))
	}
	m.promised = int(promised)
	m.matrix, err = newSparseMatrix(rows, cols, unlisted)
	return err
}

func (m *market) readEntries() error {
	want, form := 1, "one value"
	switch {
	case m.pattern:
		want, form = 2, "a row and a column"
	case m.coordinate:
		want, form = 3, "a row, a column and a value"
	}
	var fields []string
	row, col := m.topOf(0), 0
	for count := range m.promised {
		if fields = m.next(fields); len(fields) == 0 {
			return refuse("it is cut short: it has %d of the %d entries that it promises; save or copy it again", count, m.promised)
		}
		if len(fields) != want {
			return m.refuse("it has %s; give %s on each line", countFields(len(fields)), form)
		}
		var err error
		if m.coordinate {
			row, col, err = m.place(fields)
		}
		if err == nil {
			err = m.set(row, col, fields[want-1])
		}
		if err != nil {
			return err
		}
		if row++; row == m.matrix.rows { // an array goes down the columns
			row, col = m.topOf(col+1), col+1
		}
	}
	if len(m.next(fields)) > 0 {
		return m.refuse("it goes on after the %d entries that it promises; correct the line that gives its size", m.promised)
	}
	return nil
}

// topOf is the first row that an array gives of a column.
func (m *market) topOf(col int) int {
	switch m.mirror {
	case 1:
		return col
	case -1:
		return col + 1
	}
	return 0
}

func (m *market) place(fields []string) (row, col int, err error) {
	i, _ := parsePlain(fields[0])
	j, _ := parsePlain(fields[1])
	if !isIndex(i-1, m.matrix.rows) || !isIndex(j-1, m.matrix.cols) {
		return 0, 0, m.refuse("(%s, %s) is no place in a %d × %d matrix; Matrix Market counts from 1", excerpt(fields[0]), excerpt(fields[1]), m.matrix.rows, m.matrix.cols)
	}
	return int(i) - 1, int(j) - 1, nil
}

func (m *market) set(row, col int, text string) error {
	value := 1.0
	if !m.pattern {
		var s spelling
		if value, s = parseCell(text, false); !s.isNumber() && s != missing || strings.Contains(text, ",") {
			return m.refuse("%s is not a number; write it as 1234.5 or 1.2345e3", Quote(text))
		}
	}
	if m.mirror < 0 && row == col && value != 0 {
		return m.refuse("the diagonal of a skew-symmetric matrix is 0; correct the entry or the banner")
	}
	if !m.matrix.set(row, col, value) {
		remedy := "give each pair once, as after matrix.sum_duplicates()"
		if m.mirror != 0 {
			remedy = "give each pair once, and only one triangle of a symmetric matrix"
		}
		return m.refuse("the pair (%d, %d) is given again; %s", row+1, col+1, remedy)
	}
	if m.mirror != 0 && row != col {
		m.matrix.set(col, row, m.mirror*value)
	}
	return nil
}
