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

// columns ticks the coordinates of the points, and the two options that go with them.
type columns struct {
	b        *Browser
	at       int
	switches []option
}

func (b *Browser) newColumns() *columns {
	first := slices.IndexFunc(b.preview.Columns, func(c matfile.ColumnPreview) bool { return c.Numbers })
	switches := options()[:2]
	return &columns{b: b, at: len(switches) + max(first, 0), switches: switches}
}

func (c *columns) title() string { return "tick the coordinates, for both clouds" }

func (c *columns) cursor() (*int, int) { return &c.at, len(c.switches) + len(c.b.preview.Columns) }

// ticked reports which columns of the previewed table are coordinates.
func (b *Browser) ticked() []bool {
	line := csv.NewReader(strings.NewReader(b.spec.Columns))
	line.TrimLeadingSpace = true
	picked, _ := line.Read() // none, if it cannot be read
	ticks := make([]bool, len(b.preview.Columns))
	for j, column := range b.preview.Columns {
		ticks[j] = picked == nil && column.Default
	}
	for _, key := range picked {
		j := slices.IndexFunc(b.preview.Columns, func(c matfile.ColumnPreview) bool { return strings.EqualFold(c.Key, key) })
		if number, err := strconv.Atoi(key); j < 0 && err == nil {
			j = number - 1
		}
		if j >= 0 && j < len(ticks) {
			ticks[j] = true
		}
	}
	return ticks
}

// ticksGaps reports whether a ticked column lacks a value, for which the file would be refused.
func (b *Browser) ticksGaps() bool {
	for j, ticked := range b.ticked() {
		if ticked && b.preview.Columns[j].Missing > 0 {
			return !b.spec.DropMissing
		}
	}
	return false
}

func box(ticked bool, theme chart.Theme) widget.Line {
	if ticked {
		return widget.Styled("[x] ", theme.Green.Strong())
	}
	return widget.Styled("[ ] ", widget.Normal)
}

func (c *columns) lines(width int, theme chart.Theme) (lines []widget.Line) {
	for _, o := range c.switches {
		lines = append(lines, box(*o.isOn(&c.b.spec), theme).Add(o.advice, theme.Blue))
	}
	described := describeColumns(c.b.preview.Columns, width-4, theme)
	for j, ticked := range c.b.ticked() {
		start := box(ticked, theme)
		if !ticked && !c.b.preview.Columns[j].Numbers {
			start = widget.Styled("    ", widget.Normal)
		}
		lines = append(lines, append(start, described[j]...))
	}
	return lines
}

// describeColumns gives each a line with its name, its gaps and its first values.
func describeColumns(all []matfile.ColumnPreview, width int, theme chart.Theme) (lines []widget.Line) {
	const widest = 12
	gaps := func(column matfile.ColumnPreview) string {
		if column.Numbers && column.Missing > 0 {
			return strconv.Itoa(column.Missing) + " missing  "
		}
		return ""
	}
	nameWidth, gapsWidth, valueWidths := 0, 0, make([]int, max(width, 0)/3+1)
	for _, column := range all {
		nameWidth, gapsWidth = min(max(nameWidth, chart.TextWidth(column.Name)), width/2), max(gapsWidth, len(gaps(column)))
		for i, value := range column.Values[:min(len(column.Values), len(valueWidths))] {
			valueWidths[i] = min(max(valueWidths[i], chart.TextWidth(value)), widest)
		}
	}
	for _, column := range all {
		style := theme.Muted
		if column.Numbers {
			style = widget.Normal
		}
		line := widget.Styled(padded(widget.Shorten(column.Name, nameWidth), nameWidth+2), style).Add(padded(gaps(column), gapsWidth), theme.Orange)
		for i, value := range column.Values[:min(len(column.Values), len(valueWidths))] {
			if line.Width()+valueWidths[i] > width {
				break
			}
			line = line.Add(padded(widget.Shorten(value, widest), min(valueWidths[i]+2, width-line.Width())), theme.Muted)
		}
		lines = append(lines, line)
	}
	return lines
}

func (c *columns) hints() []widget.Hint {
	return []widget.Hint{{Key: "space", Does: "tick"}, {Key: "enter", Does: "done"}}
}

func (c *columns) press(key string) {
	switch b := c.b; {
	case key == "enter":
		b.pane = nil
	case key != "space":
	case c.at < len(c.switches):
		o := c.switches[c.at]
		*o.isOn(&b.spec), b.given[o.name] = !*o.isOn(&b.spec), true
	default:
		b.tick(c.at - len(c.switches))
	}
}

func (b *Browser) tick(j int) {
	ticks, all := b.ticked(), b.preview.Columns
	if ticks[j] = !ticks[j]; ticks[j] && !all[j].Numbers {
		b.refusal = all[j].Name + " holds text, so it cannot be a coordinate."
		return
	}
	if b.preview.MoreColumns > 0 && b.spec.Columns == "" {
		b.refusal = "There are too many columns to tick. Press m, and type those that you want."
		return
	}
	var keys []string
	for j, ticked := range ticks {
		if ticked {
			keys = append(keys, all[j].Key)
		}
	}
	if keys == nil {
		b.refusal = "A point needs a coordinate: tick another one first."
		return
	}
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{keys}) // a Builder takes it all
	b.spec.Columns, b.given["columns"] = strings.TrimSpace(line.String()), true
}

// column picks the one that holds a vector.
type column struct {
	b    *Browser
	role role
	at   int
}

func (b *Browser) numberColumns() []matfile.ColumnPreview {
	return slices.DeleteFunc(slices.Clone(b.preview.Columns), func(c matfile.ColumnPreview) bool { return !c.Numbers })
}

func (c *column) title() string { return "which column is " + c.role.name + "?" }

func (c *column) cursor() (*int, int) { return &c.at, len(c.b.numberColumns()) }

func (c *column) lines(width int, theme chart.Theme) []widget.Line {
	return describeColumns(c.b.numberColumns(), width, theme)
}

func (c *column) hints() []widget.Hint { return []widget.Hint{{Key: "enter", Does: "choose"}} }

func (c *column) press(key string) {
	if key == "enter" || key == "space" {
		c.b.give(c.role, c.b.folder.path()+":"+c.b.numberColumns()[c.at].Key)
		c.b.pane = nil
	}
}
