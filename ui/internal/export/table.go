package export

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/picture"
)

// Table describes the contents of a CSV file.
type Table struct {
	Header []string
	Rows   int
	// Row returns the cells of row i, as strings, ints and float64s. A NaN is left blank.
	// The rows are requested in order.
	Row func(i int) []any

	Suffix string // Suffix is added to the file's name, before the extension.
	// Holds describes the table's contents to the user. If it is empty, the text "its numbers" is shown.
	Holds string
}

// write writes the table as CSV. It stops early if ctx is cancelled.
func (t Table) write(ctx context.Context, w io.Writer) error {
	out := matfile.NewCSVWriter(w)
	if err := out.WriteHeader(t.Header); err != nil {
		return err
	}
	for i := range t.Rows {
		if err := out.WriteRow(t.Row(i)...); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return out.Flush()
}

// seriesTable returns a table with a column for each named curve of a chart.
// It has a row for each x at which any of those curves has a point.
func seriesTable(c picture.Chart) Table {
	header := []string{cmp.Or(c.Plot.X.Label, "x")}
	var curves []*curveReader
	var xs []float64
	addColumn := func(name string, data chart.Data) {
		if data == nil {
			return
		}
		header = append(header, name)
		curves = append(curves, &curveReader{data: data})
		for i := range data.Len() {
			x, _ := data.Point(i)
			xs = append(xs, x)
		}
	}
	for _, s := range c.Plot.Series {
		if name := strings.TrimSpace(s.Name); name != "" {
			addColumn(name, s.Data)
			addColumn(name+" low", s.Low)
			addColumn(name+" high", s.High)
		}
	}
	slices.Sort(xs)
	xs = slices.Compact(xs)
	row := func(i int) []any {
		cells := []any{xs[i]}
		for _, curve := range curves {
			cells = append(cells, curve.advanceTo(xs[i]))
		}
		return cells
	}
	return Table{Header: header, Rows: len(xs), Row: row}
}

// curveReader reads the points of a curve from left to right.
type curveReader struct {
	data chart.Data
	next int // The index of the first point that has not been read.
}

// advanceTo reads the unread points whose x coordinate is at most x. It returns the y coordinate of the last point
// that it read, or NaN if it read none.
func (r *curveReader) advanceTo(x float64) float64 {
	value := math.NaN()
	for ; r.next < r.data.Len(); r.next++ {
		pointX, pointY := r.data.Point(r.next)
		if pointX > x {
			break
		}
		value = pointY
	}
	return value
}
