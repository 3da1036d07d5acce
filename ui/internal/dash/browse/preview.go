package browse

import (
	"errors"
	"fmt"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// previewTitle returns the name of the entry under the cursor, followed by its size if that is known.
func (b *Browser) previewTitle() string {
	name := setup.Clean(b.folder.current().name)
	preview := b.preview
	switch {
	case preview == nil:
		return name
	case len(preview.Arrays) == 1 && preview.Arrays[0].Name == "":
		return name + ": " + preview.Arrays[0].Description
	case preview.Arrays != nil:
		return name + ": " + words.Plural(len(preview.Arrays), "array")
	}
	rows := words.Plural(preview.Rows, "row")
	if preview.Partial {
		rows = "over " + rows
	}
	return fmt.Sprintf("%s: %s, %s", name, rows, words.Plural(len(preview.Columns)+preview.MoreColumns, "column"))
}

// drawPreview draws a panel that describes the entry under the cursor.
func (b *Browser) drawPreview(c chart.Canvas, theme chart.Theme) {
	inside := widget.Panel(c, theme, b.previewTitle())
	current := b.folder.current()
	preview := b.preview
	switch {
	case current.isSavedRun():
		widget.Explain(inside, theme, "A saved run: enter opens it.")
	case current.isFolder && b.isOnRecordings:
		widget.Explain(inside, theme, "A folder of recordings: enter opens it in the Training view, and → goes into it.")
	case current.isFolder:
		widget.Explain(inside, theme, "A folder: enter goes into it.")
	case b.previewErr != nil:
		reason := b.previewErr.Error()
		if fileErr, ok := errors.AsType[*matfile.Error](b.previewErr); ok {
			reason = fileErr.Reason
		}
		widget.DrawLines(inside, widget.Wrap("No preview: "+reason, inside.Width(), theme.Muted))
	case preview == nil:
		// No folder could be listed, so the panel stays empty.
	case b.previewIsArchive():
		arrays := &arrayList{browser: b}
		widget.DrawLines(inside, arrays.lines(inside.Width(), theme))
	case len(preview.Columns) > 0 && len(preview.Columns[0].Values) > 0:
		hiddenColumns := drawTable(inside, preview.Columns, theme) + preview.MoreColumns
		if hiddenColumns > 0 {
			widget.Caption(c, widget.Styled("and "+words.Plural(hiddenColumns, "more column"), theme.Muted))
		}
	default:
		widget.Explain(inside, theme, describeArray(preview.Arrays[0]))
	}
}

// describeArray returns a sentence about an array whose values are not shown.
func describeArray(array matfile.ArrayPreview) string {
	rank := len(array.Shape)
	switch {
	case !array.Usable:
		return "It holds " + array.Description + ", not real numbers."
	case rank > 2:
		return fmt.Sprintf("A batch of matrices, each %d × %d.", array.Shape[rank-2], array.Shape[rank-1])
	}
	return "One array: " + array.Description + "."
}

// drawTable draws the columns side by side, each under its name. It returns the number of columns that did not fit.
func drawTable(c chart.Canvas, columns []matfile.ColumnPreview, theme chart.Theme) (hidden int) {
	const maxColumnWidth = 18
	x := 0
	for j, column := range columns {
		cells := append([]string{column.Name}, column.Values[:min(len(column.Values), c.Height())]...)
		width := 0
		for _, cell := range cells {
			width = min(max(width, chart.TextWidth(cell)), maxColumnWidth)
		}
		if x+width > c.Width() && j > 0 {
			return len(columns) - j
		}
		for y, cell := range cells {
			text := widget.Shorten(cell, width)
			if column.IsNumeric {
				text = padLeft(text, width)
			}
			style := columnStyle(column, theme)
			if y == 0 {
				style = widget.Bold
			}
			c.Text(x, y, text, style)
		}
		x += width + columnGap
	}
	return 0
}
