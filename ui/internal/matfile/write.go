package matfile

import (
	"bufio"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
	"gonum.org/v1/gonum/mat"
)

// WriteNPY writes a *mat.Dense, a []float64 or a float64 as a NumPy array of
// two, one or no dimensions.
func WriteNPY(w io.Writer, array any) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	if err := npy.Write(buffered, array); err != nil {
		return err
	}
	return buffered.Flush()
}

// WriteCSV writes m to the last digit. If either list of names is given there
// is a header, and row names stand under an empty first name, as in pandas.
func WriteCSV(w io.Writer, m mat.Matrix, rowNames, columnNames []string) error {
	rows, cols := m.Dims()
	out := csv.NewWriter(w)
	var record []string
	if rowNames != nil {
		record = append(record, "")
	}
	if rowNames != nil || columnNames != nil {
		for j := range cols {
			if columnNames == nil {
				record = append(record, strconv.Itoa(j))
			} else {
				record = append(record, inert(columnNames[j]))
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	for i := range rows {
		record = record[:0]
		if rowNames != nil {
			record = append(record, inert(rowNames[i]))
		}
		for j := range cols {
			record = append(record, FormatNumber(m.At(i, j)))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// FormatNumber gives the shortest text that reads back as x.
func FormatNumber(x float64) string {
	if math.IsInf(x, 0) {
		return strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(x, 'g', -1, 64), "+"))
	}
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// inert keeps a spreadsheet from taking a name for a formula, also where it
// splits fields at semicolons, by an apostrophe before the sign.
func inert(name string) string {
	parts := strings.Split(Clean(name), ";")
	for i, part := range parts {
		start := strings.TrimLeft(part, " \u00a0\"")
		if strings.IndexAny(start, "=+-@＝＋－＠") == 0 {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
