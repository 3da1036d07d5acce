package setup

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// jsonMatrix is a matrix that JSON holds as a list of rows.
type jsonMatrix mat.Dense

// JSON has no infinite numbers, so these strings stand for them.
const (
	jsonInf      = `"inf"`
	jsonMinusInf = `"-inf"`
)

const bytesPerFloat = 8

var errNotMatrix = errors.New("a matrix is not a list of equally long rows of numbers")

func (m *jsonMatrix) dense() *mat.Dense { return (*mat.Dense)(m) }

// writeMatrixMember writes a comma, a key and a matrix into a JSON object that is already open. It writes nothing
// for a nil matrix. A write error is not returned here: the caller gets it from out.Flush.
func writeMatrixMember(out *bufio.Writer, key string, m *mat.Dense) {
	if m == nil {
		return
	}
	line := fmt.Appendf(nil, ",\n  %q: [", key)
	for i := range m.RawMatrix().Rows {
		line = append(line, "\n    ["...)
		for _, x := range m.RawRowView(i) {
			switch {
			case math.IsInf(x, 1):
				line = append(line, jsonInf...)
			case math.IsInf(x, -1):
				line = append(line, jsonMinusInf...)
			default:
				line = strconv.AppendFloat(line, x, 'g', -1, 64)
			}
			line = append(line, ',')
		}
		line[len(line)-1] = ']' // the bracket replaces the row's last comma
		if _, err := out.Write(line); err != nil {
			return
		}
		line = append(line[:0], ',')
	}
	_, _ = out.WriteString("\n  ]")
}

// UnmarshalJSON reads a list of rows. It counts the entries first, so that it needs only one allocation.
func (m *jsonMatrix) UnmarshalJSON(text []byte) error {
	entries := bytes.Count(text, []byte(",")) + 1
	if err := model.CheckMemory("its matrix", bytesPerFloat*float64(entries)); err != nil {
		return err
	}
	values := make([]float64, 0, entries)
	var rows, cols int
	separator := "[" // a bracket comes before the first row, and a comma before each later row
	for !bytes.Equal(text, []byte("]")) {
		row, rest, ok := cutRow(text, separator)
		if !ok {
			return errNotMatrix
		}
		for word := range bytes.SplitSeq(row, []byte(",")) {
			x, err := parseJSONNumber(bytes.TrimSpace(word))
			if err != nil {
				return errNotMatrix
			}
			values = append(values, x)
		}
		rows++
		if rows == 1 {
			cols = len(values)
		}
		if len(values) != rows*cols {
			return errNotMatrix
		}
		text = rest
		separator = ","
	}
	if rows == 0 {
		return errNotMatrix
	}
	*m = jsonMatrix(*mat.NewDense(rows, cols, values))
	return nil
}

// cutRow splits the next row off the JSON text of a matrix. The text must begin with the separator, followed by the
// row in brackets. cutRow returns the row without its brackets, and the text after the row.
func cutRow(text []byte, separator string) (row, rest []byte, ok bool) {
	text, hasSeparator := bytes.CutPrefix(text, []byte(separator))
	text, opens := bytes.CutPrefix(bytes.TrimSpace(text), []byte("["))
	row, rest, closes := bytes.Cut(text, []byte("]"))
	return row, bytes.TrimSpace(rest), hasSeparator && opens && closes
}

func parseJSONNumber(word []byte) (float64, error) {
	switch string(word) {
	case jsonInf:
		return math.Inf(1), nil
	case jsonMinusInf:
		return math.Inf(-1), nil
	}
	return strconv.ParseFloat(string(word), 64)
}
