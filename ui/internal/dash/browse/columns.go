package browse

import (
	"slices"
	"strconv"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
)

// columnPicker is the pane in which the user picks the column of a table that holds a vector, such as the weights.
type columnPicker struct {
	browser  *Browser
	role     role
	selected int // The index of the column under the cursor, counting only numeric columns.
}

func (p *columnPicker) title() string { return "which column is " + p.role.name + "?" }

func (p *columnPicker) cursor() (*int, int) { return &p.selected, len(p.browser.numericColumns()) }

func (p *columnPicker) lines(width int, theme chart.Theme) []widget.Line {
	return describeColumns(p.browser.numericColumns(), width, theme)
}

func (p *columnPicker) hints() []widget.Hint { return []widget.Hint{{Key: "enter", Does: "choose"}} }

func (p *columnPicker) press(key string) {
	if key != "enter" && key != "space" {
		return
	}
	b := p.browser
	b.assign(p.role, b.folder.currentPath()+":"+b.numericColumns()[p.selected].Key)
	b.pane = nil
}

// numericColumns returns the columns of the previewed table that hold numbers.
func (b *Browser) numericColumns() []matfile.ColumnPreview {
	return slices.DeleteFunc(slices.Clone(b.preview.Columns), func(c matfile.ColumnPreview) bool { return !c.IsNumeric })
}

// describeColumns returns one line for each column. The line gives the column's name, its number of missing values,
// and as many of its first values as fit in width. These parts are aligned from line to line.
func describeColumns(columns []matfile.ColumnPreview, width int, theme chart.Theme) []widget.Line {
	const minValueWidth, maxValueWidth = 1, 12
	maxValues := max(width, 0)/(minValueWidth+columnGap) + 1
	firstValues := func(column matfile.ColumnPreview) []string {
		return column.Values[:min(len(column.Values), maxValues)]
	}

	var nameWidth, missingWidth int
	valueWidths := make([]int, maxValues)
	for _, column := range columns {
		nameWidth = min(max(nameWidth, chart.TextWidth(column.Name)), width/2)
		missingWidth = max(missingWidth, len(describeMissing(column)))
		for i, value := range firstValues(column) {
			valueWidths[i] = min(max(valueWidths[i], chart.TextWidth(value)), maxValueWidth)
		}
	}

	var lines []widget.Line
	for _, column := range columns {
		name := padRight(widget.Shorten(column.Name, nameWidth), nameWidth+columnGap)
		line := widget.Styled(name, columnStyle(column, theme))
		line = line.Add(padRight(describeMissing(column), missingWidth), theme.Orange)
		for i, value := range firstValues(column) {
			remaining := width - line.Width()
			if valueWidths[i] > remaining {
				break
			}
			cell := padRight(widget.Shorten(value, maxValueWidth), min(valueWidths[i]+columnGap, remaining))
			line = line.Add(cell, theme.Muted)
		}
		lines = append(lines, line)
	}
	return lines
}

// describeMissing returns text such as "3 missing  " for a column of numbers that has missing values, or "".
func describeMissing(column matfile.ColumnPreview) string {
	if column.IsNumeric && column.Missing > 0 {
		return strconv.Itoa(column.Missing) + " missing  "
	}
	return ""
}

// columnStyle returns the style for a column's text. Columns that do not hold numbers are dimmed.
func columnStyle(column matfile.ColumnPreview, theme chart.Theme) chart.Style {
	if column.IsNumeric {
		return widget.Normal
	}
	return theme.Muted
}
