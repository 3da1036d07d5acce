package gradients

import (
	"slices"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// recommendedMark is the symbol at the start of the recommended row in the table of options.
const recommendedMark = "★"

// drawOptions draws the table of suggested changes to the user's loop (the options). The last row shows the user's
// current loop, for comparison.
func (v *tab) drawOptions(c chart.Canvas, s view.Scene) widget.Hotspot {
	a := v.answer
	ways := "ways to " + words.RelativeError(a.Tol)
	inside := widget.Panel(c, s.Theme, "fastest "+ways+" error", ways)
	key := v.fitOptionsKey(inside, s.Theme)
	if !a.Done && v.job.Result(s.Lasting).Err == nil {
		key.caption = "more may come…"
	}
	s.Caption(c, key.caption)
	if len(a.Options) == 0 {
		reason := "No option has been found yet."
		if a.Done {
			reason = "No option was found."
		}
		widget.Explain(inside, s.Theme, reason)
		return widget.Hotspot{}
	}
	table, below := inside.SplitY(inside.Height() - len(key.lines))
	widget.DrawLines(below, key.lines)
	rows, widths := a.fitOptionRows(table.Width())
	return widget.Table{
		Header:   rows[0],
		Widths:   widths,
		Rows:     len(rows) - 1,
		Row:      func(i int) []string { return rows[i+1] },
		Selected: v.selected(),
		Select:   v.selectOption,
	}.Draw(table, s.Theme)
}

// tableRows returns the height of the table of options, with its header.
func (a *answer) tableRows() int {
	if a.HasPresentCost() {
		return len(a.Options) + 2
	}
	return len(a.Options) + 1
}

// optionsPanelRows returns the height that the panel of options needs for its borders, its table and its short key.
func (a *answer) optionsPanelRows() int {
	const borderRows, keyRows = 2, 1
	return a.tableRows() + borderRows + keyRows
}

// fitOptionRows returns the header and rows of the table of suggested changes, and column widths that fit in width.
// It shortens the labels if the iterations, time and memory columns need the room. The error column is shown only
// if there is room left.
func (a *answer) fitOptionRows(width int) (rows [][]string, widths []int) {
	const labelColumn, minLabelWidth = 1, 10
	rows = a.optionRows()
	errorColumn := len(rows[0]) - 1
	widths = make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], chart.TextWidth(cell))
		}
	}
	spare := width + 1 // Every column but the last is followed by a space.
	for _, columnWidth := range widths[:errorColumn] {
		spare -= columnWidth + 1
	}
	numberColumns := len(widths) - labelColumn - 1
	roomForLabels := max(widths[labelColumn]+spare, minLabelWidth)
	// A full label is used only if it leaves room for every column, with two spaces between the numbers.
	roomForFullLabels := roomForLabels - numberColumns - widths[errorColumn] - 1
	for i, option := range a.Options {
		cell := &rows[i+1][labelColumn]
		label := widget.FirstThatFits(roomForFullLabels, *cell, a.BriefLabel(option.WithMargin()))
		*cell = widget.Shorten(label, roomForLabels)
	}
	labelWidth := 0
	for _, row := range rows {
		labelWidth = max(labelWidth, chart.TextWidth(row[labelColumn]))
	}
	widths[labelColumn] = -labelWidth
	// Numbers are easier to read with two spaces between them.
	spare = roomForLabels - labelWidth
	for i := labelColumn + 1; i < errorColumn && spare > 0; i++ {
		widths[i]++
		spare--
	}
	widths[errorColumn]++
	return rows, widths
}

// optionRows returns the cells of the table of suggested changes to the user's loop. The first row is the header.
// Each change then has a row, whose iteration count includes a safety margin. The last row shows the user's current
// loop.
func (a *answer) optionRows() [][]string {
	markIf := func(isRecommended bool) string {
		if isRecommended && a.Done {
			return recommendedMark
		}
		return " "
	}
	keepsSetting := a.Decision() == advice.Keep
	rows := [][]string{{"", "", "K", "time", "memory", "error"}}
	for i, option := range a.Options {
		safe := option.WithMargin()
		count := words.Int(safe.Iters)
		errorCell := words.RelativeError(safe.Error)
		if option.Predicted {
			count = "about " + count
			errorCell = "forecast"
		}
		rows = append(rows, []string{
			markIf(i == 0 && !keepsSetting), a.Label(safe), shortCount(count, safe.Iters),
			a.TimeCell(option), words.MemoryCell(option.Recommended.Cost), errorCell,
		})
	}
	if a.HasPresentCost() {
		rows = append(rows, []string{
			markIf(keepsSetting), "your loop now", words.Int(a.userK()),
			"1×", words.MemoryCell(a.Now.Cost), errorWords(a.Now.Gradient),
		})
	}
	// Drop the memory column. It gives the memory of the backward pass, and this loop has no backward pass.
	if a.PlanOnly {
		const memoryColumn = 4
		for i, row := range rows {
			rows[i] = slices.Delete(row, memoryColumn, memoryColumn+1)
		}
	}
	return rows
}

// shortCount fits an iteration count into a table column. `written` is the count's full text. If that text is too
// wide, shortCount returns an approximation such as "about 1.2e7".
func shortCount(written string, count int) string {
	const maxWidth = len("about 100,000")
	return widget.FirstThatFits(maxWidth, written, "about "+words.Sci(float64(count)))
}

// drawDescriptions writes a sentence that describes each suggested change (option). It stops at the first
// description that does not fit completely.
func (v *tab) drawDescriptions(c chart.Canvas, s view.Scene) {
	const indent = 2
	inside := widget.Panel(c, s.Theme, "the options in words")
	textWidth := inside.Width() - indent
	y := 0
	for i, option := range v.answer.Options {
		lines := widget.Wrap(v.answer.Change(option.WithMargin()), textWidth, chart.Style{Bold: i == v.selected()})
		if y+len(lines) > inside.Height() {
			s.Caption(c, "press ↓ for the others")
			return
		}
		inside.Text(0, y, "•", s.Theme.Muted)
		widget.DrawLines(inside.Sub(indent, y, textWidth, len(lines)), lines)
		y += len(lines)
	}
}
