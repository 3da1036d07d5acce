package matfile

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"
)

// RowNumberColumn is the name of the column of row numbers that WriteCSV adds. The reader skips this column.
const RowNumberColumn = "file_row"

// CSVWriter writes CSV one cell at a time. All of sinkscope's CSV output goes through this type. It removes
// terminal escape sequences from text, and prevents a spreadsheet from running text as a formula.
type CSVWriter struct {
	out *bufio.Writer
	row []byte // row holds the cells of the current row, each followed by a comma.
}

// NewCSVWriter returns a writer to w. The caller must call Flush after the last row.
func NewCSVWriter(w io.Writer) *CSVWriter {
	return &CSVWriter{out: bufio.NewWriterSize(w, writeBufferBytes)}
}

// CompactNumber is a number that WriteRow formats with fmt's default format. For example, one million is written as
// 1e+06, whereas a plain float64 is written as 1000000.
type CompactNumber float64

// WriteHeader writes a row of column names.
func (w *CSVWriter) WriteHeader(names []string) error {
	for _, name := range names {
		w.addText(name)
	}
	return w.endRow()
}

// WriteRow writes a row of cells. A nil or a NaN is left blank. A cell that is not a number is treated as text.
func (w *CSVWriter) WriteRow(cells ...any) error {
	for _, cell := range cells {
		switch value := cell.(type) {
		case nil:
			w.endCell()
		case float64:
			if math.IsNaN(value) {
				w.endCell()
			} else {
				w.addNumber(value)
			}
		case int, uint64, CompactNumber:
			w.row = fmt.Append(w.row, value)
			w.endCell()
		default:
			w.addText(fmt.Sprint(value))
		}
	}
	return w.endRow()
}

// Flush writes the buffered rows. It returns the first error from this or any earlier write.
func (w *CSVWriter) Flush() error { return w.out.Flush() }

func (w *CSVWriter) addNumber(x float64) {
	w.row = appendNumber(w.row, x)
	w.endCell()
}

// addText adds a cell of text, which may come from a user's file.
func (w *CSVWriter) addText(text string) {
	text = escapeFormulas(Clean(text))
	if cellNeedsQuotes(text) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	w.row = append(w.row, text...)
	w.endCell()
}

func (w *CSVWriter) endCell() { w.row = append(w.row, ',') }

func (w *CSVWriter) endRow() error {
	w.row = w.row[:max(len(w.row)-1, 0)] // Drop the comma after the last cell.
	w.row = append(w.row, '\n')
	_, err := w.out.Write(w.row)
	w.row = w.row[:0]
	return err
}

// FormatNumber writes x with the fewest digits that read back as x. Infinity is spelled as in Python.
func FormatNumber(x float64) string { return string(appendNumber(make([]byte, 0, 32), x)) }

func appendNumber(text []byte, x float64) []byte {
	const exponentFrom = 1e15 // Whole numbers below this limit are written without an exponent.
	switch {
	case math.IsInf(x, 1):
		return append(text, "inf"...)
	case math.IsInf(x, -1):
		return append(text, "-inf"...)
	case x == math.Trunc(x) && math.Abs(x) < exponentFrom:
		return strconv.AppendFloat(text, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, x, 'g', -1, 64)
}

// cellNeedsQuotes reports whether encoding/csv would put quotes around text, which must have no line breaks. Like
// encoding/csv, it returns true for `\.`, which PostgreSQL reads as the end of the data.
func cellNeedsQuotes(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return strings.ContainsAny(text, `,"`) || unicode.IsSpace(first) || text == `\.`
}

// escapeFormulas puts an apostrophe before text that a spreadsheet would run as a formula.
// Some spreadsheets also split cells at semicolons, so the text after each semicolon is escaped too.
func escapeFormulas(text string) string {
	const (
		formulaSigns   = "=+-@＝＋－＠"
		skippedAtStart = " \u00a0\""
	)
	parts := strings.Split(text, ";")
	for i, part := range parts {
		start := strings.TrimLeft(part, skippedAtStart)
		if strings.IndexAny(start, formulaSigns) == 0 {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

// WriteCSV writes the matrix m as CSV at full precision. Each of rowNames, columnNames and rowNumbers may be nil.
// If all three are nil, there is no header. Row names go in a first column with an empty heading, as in pandas. Row
// numbers go in the last column, so that they do not shift the other columns.
func WriteCSV(w io.Writer, m mat.Matrix, rowNames, columnNames []string, rowNumbers []int) error {
	rows, cols := m.Dims()
	out := NewCSVWriter(w)
	if rowNames != nil || columnNames != nil || rowNumbers != nil {
		if err := out.WriteHeader(matrixHeader(cols, rowNames, columnNames, rowNumbers)); err != nil {
			return err
		}
	}
	for i := range rows {
		if rowNames != nil {
			out.addText(rowNames[i])
		}
		for j := range cols {
			out.addNumber(m.At(i, j))
		}
		if rowNumbers != nil {
			out.addNumber(float64(rowNumbers[i]))
		}
		if err := out.endRow(); err != nil {
			return err
		}
	}
	return out.Flush()
}

// matrixHeader returns the header for WriteCSV. Columns without names are numbered from 0, as in pandas.
func matrixHeader(cols int, rowNames, columnNames []string, rowNumbers []int) []string {
	var header []string
	if rowNames != nil {
		header = append(header, "")
	}
	for j := range cols {
		if columnNames == nil {
			header = append(header, strconv.Itoa(j))
		} else {
			header = append(header, columnNames[j])
		}
	}
	if rowNumbers != nil {
		header = append(header, RowNumberColumn)
	}
	return header
}

// WriteTable writes a header and rowCount rows as CSV. row(i) must return the cells of row i, and is called for
// each row in order. A nil or NaN cell is left blank, and a cell that is not a number is written as text.
func WriteTable(w io.Writer, header []string, rowCount int, row func(i int) []any) error {
	out := NewCSVWriter(w)
	if err := out.WriteHeader(header); err != nil {
		return err
	}
	for i := range rowCount {
		if err := out.WriteRow(row(i)...); err != nil {
			return err
		}
	}
	return out.Flush()
}
