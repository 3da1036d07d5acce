package matfile

import (
	"bufio"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Shaped is a matrix whose entries, row by row, are those of an array of another shape.
type Shaped struct {
	Values *mat.Dense
	Shape  []int
}

// WriteNPY writes a Shaped, or a *mat.Dense, a []float64 or a float64 as a NumPy
// array of two, one or no dimensions. npyio's writer would not align the data.
func WriteNPY(w io.Writer, array any) error {
	var shaped Shaped
	switch a := array.(type) {
	case float64:
		shaped.Values = mat.NewDense(1, 1, []float64{a})
	case []float64:
		shaped = Shaped{mat.NewDense(1, len(a), a), []int{len(a)}}
	case *mat.Dense:
		n, m := a.Dims()
		shaped = Shaped{a, []int{n, m}}
	case Shaped:
		shaped = a
	default:
		return fmt.Errorf("a %T cannot be written as a NumPy array", array)
	}
	out := bufio.NewWriterSize(w, 64<<10) // keeps its first error for Flush
	_, _ = out.Write(npyStart(shaped.Shape))
	var bytes []byte
	for i := range shaped.Values.RawMatrix().Rows {
		bytes = bytes[:0]
		for _, x := range shaped.Values.RawRowView(i) {
			bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(x))
		}
		_, _ = out.Write(bytes)
	}
	return out.Flush()
}

// npyStart is all that precedes the data, padded to a multiple of 64 bytes.
func npyStart(sizes []int) []byte {
	const version, lengthBytes, alignment = "\x01\x00", 2, 64
	shape := strings.ReplaceAll(strings.Trim(fmt.Sprint(sizes), "[]"), " ", ", ")
	if len(sizes) == 1 {
		shape += ","
	}
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': (" + shape + "), }"
	unpadded := len(npyMagic) + len(version) + lengthBytes + len(header) + 1
	header += strings.Repeat(" ", (alignment-unpadded%alignment)%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+version), uint16(len(header))), header...)
}

// RowNumberColumn heads the row numbers that WriteCSV adds, and that reading leaves out.
const RowNumberColumn = "file_row"

// WriteCSV writes m to the last digit. If any of the lists is given there is a
// header. Row names stand under an empty first name, as in pandas, and row
// numbers come last, so that they move no other column.
func WriteCSV(w io.Writer, m mat.Matrix, rowNames, columnNames []string, rowNumbers []int) error {
	if rowNames == nil && columnNames == nil && rowNumbers == nil {
		return writeNumbers(w, m)
	}
	rows, cols := m.Dims()
	out := csv.NewWriter(w)
	var record []string
	if rowNames != nil {
		record = append(record, "")
	}
	for j := range cols {
		if columnNames == nil {
			record = append(record, strconv.Itoa(j))
		} else {
			record = append(record, Inert(columnNames[j]))
		}
	}
	if rowNumbers != nil {
		record = append(record, RowNumberColumn)
	}
	if err := out.Write(record); err != nil {
		return err
	}
	for i := range rows {
		record = record[:0]
		if rowNames != nil {
			record = append(record, Inert(rowNames[i]))
		}
		for j := range cols {
			record = append(record, FormatNumber(m.At(i, j)))
		}
		if rowNumbers != nil {
			record = append(record, strconv.Itoa(rowNumbers[i]))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// writeNumbers is WriteCSV where nothing needs quotes.
func writeNumbers(w io.Writer, m mat.Matrix) error {
	rows, cols := m.Dims()
	out := bufio.NewWriterSize(w, 64<<10)
	for i := range rows {
		line := out.AvailableBuffer()
		for j := range cols {
			line = append(appendNumber(line, m.At(i, j)), ',')
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// FormatNumber gives the shortest text that reads back as x.
func FormatNumber(x float64) string { return string(appendNumber(make([]byte, 0, 32), x)) }

func appendNumber(text []byte, x float64) []byte {
	switch {
	case math.IsInf(x, 1):
		return append(text, "inf"...)
	case math.IsInf(x, -1):
		return append(text, "-inf"...)
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.AppendFloat(text, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, x, 'g', -1, 64)
}

// Inert keeps a spreadsheet from taking a name for a formula, also where it
// splits fields at semicolons, by an apostrophe before the sign.
func Inert(name string) string {
	parts := strings.Split(Clean(name), ";")
	for i, part := range parts {
		start := strings.TrimLeft(part, " \u00a0\"")
		if strings.IndexAny(start, "=+-@＝＋－＠") == 0 {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
