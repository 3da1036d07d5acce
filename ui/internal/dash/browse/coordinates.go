package browse

import (
	"encoding/csv"
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
)

// coordinatePicker is the pane in which the user ticks the columns that are the coordinates of the points.
// Above the columns it shows the on-off options that apply to points.
type coordinatePicker struct {
	browser  *Browser
	switches []option
	// selected is the index of the row under the cursor. The on-off options come first, and the columns follow.
	selected int
}

// newCoordinatePicker returns a picker whose cursor is on the first column of numbers.
func (b *Browser) newCoordinatePicker() *coordinatePicker {
	switches := slices.DeleteFunc(options(), func(o option) bool { return o.isOn == nil || !o.appliesTo(cloud) })
	firstNumeric := slices.IndexFunc(b.preview.Columns, func(c matfile.ColumnPreview) bool { return c.IsNumeric })
	return &coordinatePicker{browser: b, switches: switches, selected: len(switches) + max(firstNumeric, 0)}
}

func (p *coordinatePicker) title() string { return "tick the coordinates, for both clouds" }

func (p *coordinatePicker) cursor() (*int, int) {
	return &p.selected, len(p.switches) + len(p.browser.preview.Columns)
}

func (p *coordinatePicker) lines(width int, theme chart.Theme) []widget.Line {
	const noCheckbox = "    "
	b := p.browser
	var lines []widget.Line
	for _, o := range p.switches {
		lines = append(lines, checkbox(*o.isOn(&b.spec), theme).Add(o.help, theme.Blue))
	}
	descriptions := describeColumns(b.preview.Columns, width-len(noCheckbox), theme)
	for j, ticked := range b.tickedColumns() {
		line := checkbox(ticked, theme)
		if !ticked && !b.preview.Columns[j].IsNumeric {
			line = widget.Styled(noCheckbox, widget.Normal)
		}
		lines = append(lines, append(line, descriptions[j]...))
	}
	return lines
}

func checkbox(ticked bool, theme chart.Theme) widget.Line {
	if ticked {
		return widget.Styled("[x] ", theme.Green.Strong())
	}
	return widget.Styled("[ ] ", widget.Normal)
}

func (p *coordinatePicker) hints() []widget.Hint {
	return []widget.Hint{{Key: "space", Does: "tick"}, {Key: "enter", Does: "done"}}
}

func (p *coordinatePicker) press(key string) {
	b := p.browser
	switch {
	case key == "enter":
		b.pane = nil
	case key == "space" && p.selected < len(p.switches):
		o := p.switches[p.selected]
		isOn := o.isOn(&b.spec)
		*isOn = !*isOn
		b.given[o.name] = true
	case key == "space":
		b.toggleColumn(p.selected - len(p.switches))
	}
}

// tickedColumns reports, for each column of the previewed table, whether the column is chosen as a coordinate of
// the points. If b.spec does not name any columns, the table's default columns count as chosen.
func (b *Browser) tickedColumns() []bool {
	columns := b.preview.Columns
	reader := csv.NewReader(strings.NewReader(b.spec.Columns))
	reader.TrimLeadingSpace = true
	// A failed read just means that no columns are named, as when b.spec.Columns is empty, so the error is ignored.
	keys, _ := reader.Read()
	ticked := make([]bool, len(columns))
	for j, column := range columns {
		ticked[j] = keys == nil && column.IsDefault
	}
	for _, key := range keys {
		j := slices.IndexFunc(columns, func(c matfile.ColumnPreview) bool { return strings.EqualFold(c.Key, key) })
		if number, err := strconv.Atoi(key); j < 0 && err == nil {
			j = number - 1
		}
		if j >= 0 && j < len(ticked) {
			ticked[j] = true
		}
	}
	return ticked
}

// needsDropMissing reports whether a column that is chosen as a coordinate has missing values while --drop-missing
// is off. Loading the file would then fail.
func (b *Browser) needsDropMissing() bool {
	for j, ticked := range b.tickedColumns() {
		if ticked && b.preview.Columns[j].Missing > 0 {
			return !b.spec.DropMissing
		}
	}
	return false
}

// toggleColumn selects or deselects a column of the previewed table as a coordinate of the points. It stores the
// new selection in b.spec.Columns.
func (b *Browser) toggleColumn(index int) {
	columns := b.preview.Columns
	ticked := b.tickedColumns()
	ticked[index] = !ticked[index]
	if ticked[index] && !columns[index].IsNumeric {
		b.errorText = columns[index].Name + " holds text, so it cannot be a coordinate."
		return
	}
	if b.preview.MoreColumns > 0 && b.spec.Columns == "" {
		b.errorText = "There are too many columns to tick. Press m, and type those that you want."
		return
	}
	var keys []string
	for j, column := range columns {
		if ticked[j] {
			keys = append(keys, column.Key)
		}
	}
	if keys == nil {
		b.errorText = "A point needs a coordinate: tick another one first."
		return
	}
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{keys}) // Writing to a strings.Builder cannot fail.
	b.spec.Columns = strings.TrimSpace(line.String())
	b.given["columns"] = true
}
