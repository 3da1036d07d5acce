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

// jsonMatrix is a matrix kept as a list of rows. JSON has no infinity, so that
// is the string "inf" or "-inf".
type jsonMatrix mat.Dense

const jsonInf, jsonMinusInf = `"inf"`, `"-inf"`

func (m *jsonMatrix) dense() *mat.Dense { return (*mat.Dense)(m) }

// writeMatrixMember continues an object with m, unless m is nil. A write error
// stays in out.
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
		line[len(line)-1] = ']'
		if _, err := out.Write(line); err != nil {
			return
		}
		line = append(line[:0], ',')
	}
	_, _ = out.WriteString("\n  ]")
}

// UnmarshalJSON reads the rows straight into one allocation of the right size.
func (m *jsonMatrix) UnmarshalJSON(text []byte) error {
	notMatrix := errors.New("a matrix is not a list of equally long rows of numbers")
	entries := bytes.Count(text, []byte(",")) + 1
	if err := model.CheckMemory("its matrix", 8*float64(entries)); err != nil {
		return err
	}
	values, rows, cols := make([]float64, 0, entries), 0, 0
	rest, opener := text, "["
	for !bytes.Equal(rest, []byte("]")) {
		before, after, _ := bytes.Cut(rest[min(1, len(rest)):], []byte("["))
		row, after, closed := bytes.Cut(after, []byte("]"))
		if !closed || !bytes.HasPrefix(rest, []byte(opener)) || len(bytes.TrimSpace(before)) > 0 {
			return notMatrix
		}
		for word := range bytes.SplitSeq(row, []byte(",")) {
			x, err := parseJSONNumber(bytes.TrimSpace(word))
			if err != nil {
				return notMatrix
			}
			values = append(values, x)
		}
		if rows++; rows == 1 {
			cols = len(values)
		}
		if len(values) != rows*cols {
			return notMatrix
		}
		rest, opener = bytes.TrimSpace(after), ","
	}
	if rows == 0 {
		return notMatrix
	}
	*m = jsonMatrix(*mat.NewDense(rows, cols, values))
	return nil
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
