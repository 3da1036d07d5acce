package export

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/picture"
)

// Table is numbers under a header.
type Table struct {
	Header []string
	Rows   int
	// Row returns strings, ints and float64s. A NaN is left blank. Rows are asked for in order.
	Row func(i int) []any

	Suffix string // of its file's name
	Holds  string // what to tell the user, if not "its numbers"
}

func (t Table) write(ctx context.Context, w io.Writer) error {
	out := csv.NewWriter(w)
	var record []string
	for _, name := range t.Header {
		record = append(record, cell(name))
	}
	err := out.Write(record)
	for i := 0; i < t.Rows && err == nil; i++ {
		record = record[:0]
		for _, value := range t.Row(i) {
			record = append(record, cell(value))
		}
		err = cmp.Or(out.Write(record), ctx.Err())
	}
	out.Flush()
	return cmp.Or(err, out.Error())
}

func cell(value any) string {
	switch v := value.(type) {
	case string:
		return matfile.Inert(v)
	case float64:
		if math.IsNaN(v) {
			return ""
		}
		return matfile.FormatNumber(v)
	}
	return fmt.Sprint(value)
}

// seriesOf returns a column for each named curve of a chart, and a row for each x that any of them has.
func seriesOf(c picture.Chart) Table {
	header := []string{cmp.Or(c.Plot.X.Label, "x")}
	var columns []chart.Data
	var xs []float64
	add := func(name string, data chart.Data) {
		if data == nil {
			return
		}
		header, columns = append(header, name), append(columns, data)
		for i := range data.Len() {
			x, _ := data.Point(i)
			xs = append(xs, x)
		}
	}
	for _, s := range c.Plot.Series {
		if name := strings.TrimSpace(s.Name); name != "" {
			add(name, s.Data)
			add(name+" low", s.Low)
			add(name+" high", s.High)
		}
	}
	slices.Sort(xs)
	xs = slices.Compact(xs)
	next := make([]int, len(columns))
	return Table{Header: header, Rows: len(xs), Row: func(i int) []any {
		row := []any{xs[i]}
		for j, data := range columns {
			value := math.NaN()
			for ; next[j] < data.Len(); next[j]++ {
				x, y := data.Point(next[j])
				if x > xs[i] {
					break
				}
				value = y
			}
			row = append(row, value)
		}
		return row
	}}
}
