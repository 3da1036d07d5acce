package browse

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Draw implements widget.Dialog. A narrow window shows only the side that has the keys.
func (b *Browser) Draw(c chart.Canvas, theme chart.Theme) {
	const leastForBoth, leastFiles, mostFiles = 60, 26, 44
	c.Clear()
	summary := b.summary(c.Width()-4, theme)
	top, foot := c.SplitY(max(c.Height()-len(summary)-2, c.Height()/2))
	widget.DrawLines(widget.Panel(foot, theme, "the problem"), summary[widget.Clamp(len(summary)-foot.Height()+2, len(summary)):])
	files, right := top.SplitX(min(max(leastFiles, c.Width()*3/10), mostFiles))
	wide := c.Width() >= leastForBoth
	if !wide {
		files, right = top, top
	}
	if b.pane == nil || wide {
		b.drawFiles(files, theme)
	}
	if b.pane != nil {
		inside := widget.Panel(right, widget.Focused(theme), b.pane.title())
		at, _ := b.pane.cursor()
		lines := b.pane.lines(inside.Width(), theme)
		drawList(right, len(lines), func(i int) widget.Line { return lines[i] }, *at, true, theme)
	} else if wide {
		b.drawPreview(right, theme)
	}
	if b.form != nil {
		b.form.Draw(c, theme)
	}
}

// drawList fills a panel with the rows around the cursor.
func drawList(panel chart.Canvas, rows int, row func(i int) widget.Line, at int, focused bool, theme chart.Theme) {
	c := panel.Sub(2, 1, panel.Width()-3, panel.Height()-2)
	first := max(0, min(at-c.Height()/2, rows-c.Height()))
	for y := range min(c.Height(), rows-first) {
		line := row(first + y)
		if first+y == at {
			panel.Set(1, y+1, '▸', theme.Blue.Strong())
			for i := range line {
				line[i].Style.Bold = true
				if focused && line[i].Style.Fg == nil {
					line[i].Style.Reverse = true
				}
			}
		}
		line.Draw(c, 0, y)
	}
	if first+c.Height() < rows {
		panel.Text(panel.Width()-11, panel.Height()-1, " ↓ more ", theme.Blue.Strong())
	}
}

func (b *Browser) drawFiles(c chart.Canvas, theme chart.Theme) {
	dir, frame := absolute(b.folder.dir), theme
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(dir, home+string(filepath.Separator)) {
		dir = "~" + dir[len(home):]
	}
	if b.pane == nil {
		frame = widget.Focused(theme)
	}
	width := widget.Panel(c, frame, setup.Clean(dir)).Width() + 1
	drawList(c, len(b.folder.entries), func(i int) widget.Line {
		e := b.folder.entries[i]
		name, style, tag := setup.Clean(e.name), widget.Normal, "run"
		if e.isFolder {
			name += string(filepath.Separator)
			if i != b.folder.at {
				style = theme.Blue
			}
		}
		if !e.isRun {
			played := b.rolesOf(b.folder.pathOf(e))
			if tag = roleNames(played); len(played) > 1 {
				tag = widget.Fitting(width/2, tag, words.Plural(len(played), "role"))
			}
			tag = widget.Shorten(tag, width/2)
		}
		room := width - chart.TextWidth(tag) - 1
		name = widget.Shorten(name, room)
		return widget.Styled(name, style).Add(strings.Repeat(" ", max(room-chart.TextWidth(name), 0)+1)+tag, theme.Green.Strong())
	}, b.folder.at, b.pane == nil, theme)
	if b.folder.partial {
		widget.Caption(c, widget.Styled("only "+words.Int(maxListed), theme.Muted))
	}
}

func (b *Browser) previewTitle() string {
	name, p := setup.Clean(b.folder.current().name), b.preview
	switch {
	case p == nil:
		return name
	case len(p.Arrays) == 1 && p.Arrays[0].Name == "":
		return name + ": " + p.Arrays[0].About
	case p.Arrays != nil:
		return name + ": " + words.Plural(len(p.Arrays), "array")
	}
	rows := words.Plural(p.Rows, "row")
	if p.Partial {
		rows = "over " + rows
	}
	return fmt.Sprintf("%s: %s, %s", name, rows, words.Plural(len(p.Columns)+p.MoreColumns, "column"))
}

func (b *Browser) drawPreview(c chart.Canvas, theme chart.Theme) {
	inside := widget.Panel(c, theme, b.previewTitle())
	switch e, p := b.folder.current(), b.preview; {
	case e.isRun || e.name == setup.RunFile:
		widget.Explain(inside, theme, "A saved run: enter opens it.")
	case e.isFolder:
		widget.Explain(inside, theme, "A folder: enter goes into it.")
	case b.fault != nil:
		reason := b.fault.Error()
		if fault, ok := errors.AsType[*matfile.Error](b.fault); ok {
			reason = fault.Reason
		}
		widget.DrawLines(inside, widget.Wrap("No preview: "+reason, inside.Width(), theme.Muted))
	case p == nil:
	case len(p.Arrays) > 0 && p.Arrays[0].Name != "":
		widget.DrawLines(inside, (&arrays{b: b}).lines(inside.Width(), theme))
	case len(p.Columns) > 0 && len(p.Columns[0].Values) > 0:
		if hidden := drawTable(inside, p.Columns, theme) + p.MoreColumns; hidden > 0 {
			widget.Caption(c, widget.Styled("and "+words.Plural(hidden, "more column"), theme.Muted))
		}
	default:
		widget.Explain(inside, theme, describeArray(p.Arrays[0]))
	}
}

func describeArray(array matfile.ArrayPreview) string {
	if rank := len(array.Shape); array.Usable && rank > 2 {
		return fmt.Sprintf("A batch of matrices, each %d × %d.", array.Shape[rank-2], array.Shape[rank-1])
	}
	if !array.Usable {
		return "It holds " + array.About + ", not real numbers."
	}
	return "One array: " + array.About + "."
}

// drawTable returns the number of columns that did not fit.
func drawTable(c chart.Canvas, all []matfile.ColumnPreview, theme chart.Theme) (hidden int) {
	const widest = 18
	x := 0
	for j, column := range all {
		cells, width := append([]string{column.Name}, column.Values[:min(len(column.Values), c.Height())]...), 0
		for _, cell := range cells {
			width = min(max(width, chart.TextWidth(cell)), widest)
		}
		if x+width > c.Width() && j > 0 {
			return len(all) - j
		}
		for y, cell := range cells {
			style, cell := widget.Bold, widget.Shorten(cell, width)
			if y > 0 {
				style = map[bool]chart.Style{true: widget.Normal, false: theme.Muted}[column.Numbers]
			}
			if column.Numbers {
				cell = strings.Repeat(" ", max(0, width-chart.TextWidth(cell))) + cell
			}
			c.Text(x, y, cell, style)
		}
		x += width + 2
	}
	return 0
}

// summary lists the roles and the options so far, and ends in what to do next.
func (b *Browser) summary(width int, theme chart.Theme) []widget.Line {
	var lines []widget.Line
	add := func(name, value string) {
		item := widget.Styled(name+" ", theme.Green).Add(widget.Shorten(setup.Clean(value), width-len(name)-1), widget.Normal)
		if last := len(lines) - 1; last >= 0 && lines[last].Width()+3+item.Width() <= width {
			lines[last] = append(lines[last].Add("   ", widget.Normal), item...)
		} else {
			lines = append(lines, item)
		}
	}
	if b.spec.Load != "" {
		add("saved run", b.spec.Load)
	} else if b.spec.Preset != "" && len(b.given) > 0 {
		add("preset", b.spec.Preset)
	}
	for _, r := range roles() {
		if path := *r.place(&b.spec); path != "" {
			add(r.name, filepath.Base(path))
		}
	}
	for _, o := range options() {
		if value := o.get(&b.spec); value != o.get(new(setup.Spec)) {
			add(o.name, value)
		}
	}
	if b.refusal != "" {
		return append(lines, widget.Wrap("✗ "+b.refusal, width, theme.Orange.Strong())...)
	}
	return append(lines, widget.Wrap(b.prompt(), width, widget.Bold)...)
}

func (b *Browser) prompt() string {
	_, ticking := b.pane.(*columns)
	switch {
	case ticking && b.ticksGaps():
		return "Space ticks, enter ends. For the missing values, tick the first box."
	case ticking:
		return "Tick or untick with space, and press enter when you are done."
	case b.lack() != "":
		return b.lack()
	case b.spec == b.start && !b.has(cloud) && !b.has(table):
		return "Choose two files of points, or one of costs or scores."
	case b.spec == b.start:
		return "Choose a file to add or swap. o reads the files again, and x starts anew."
	case b.has(loss):
		return "Press o to open it. Then e sets your loop's iterations and format."
	}
	return "Press o to open it, or first add weights or a cotangent."
}
