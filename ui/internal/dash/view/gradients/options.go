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
	inside := widget.Panel(c, s.Theme, "fastest "+ways+" on data like this", ways+" on data like this", ways)
	s.Caption(c, widget.FirstThatFits(view.CaptionWidth(c), v.optionsCaptions(s)...))
	if len(a.Options) == 0 {
		reason := "No option has been found yet."
		if a.Done {
			reason = "No option was found."
		}
		widget.Explain(inside, s.Theme, reason)
		return widget.Hotspot{}
	}
	rows, widths := a.fitOptionRows(inside.Width())
	return widget.Table{
		Header:   rows[0],
		Widths:   widths,
		Rows:     len(rows) - 1,
		Row:      func(i int) []string { return rows[i+1] },
		Selected: v.selected(),
		Select:   v.selectOption,
	}.Draw(inside, s.Theme)
}

// optionsCaptions returns alternative captions for the table of suggested changes, longest first, so that the
// caller can pick the first caption that fits.
func (v *tab) optionsCaptions(s view.Scene) []string {
	a := v.answer
	if !a.Done && v.job.Result(s.Lasting).Err == nil {
		return []string{"more may come…"}
	}
	if len(a.Options) == 0 {
		return []string{""}
	}
	legend := recommendedMark + " recommended  "
	margin := "K includes a margin"
	if !a.Options[v.selected()].Recommended.HasMargin {
		margin = "this K has no margin"
	}
	return []string{legend + margin + "  times are estimates for a CPU", legend + margin, margin}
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
	for i := labelColumn + 1; i < len(widths); i++ {
		widths[i]++ // Numbers are easier to read with two spaces between them.
	}
	for _, columnWidth := range widths[:errorColumn] {
		spare -= columnWidth + 1
	}
	labelWidth := min(widths[labelColumn], max(widths[labelColumn]+spare, minLabelWidth))
	for i, option := range a.Options {
		cell := &rows[i+1][labelColumn]
		*cell = widget.Shorten(widget.FirstThatFits(labelWidth, *cell, a.BriefLabel(option.WithMargin())), labelWidth)
	}
	widths[labelColumn] = -labelWidth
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
			count = "~" + count
			errorCell = "forecast"
		}
		rows = append(rows, []string{
			markIf(i == 0 && !keepsSetting), a.Label(safe), shortCount(count, safe.Iters),
			a.TimeCell(option), words.MemoryCell(option.Recommended.Cost), errorCell,
		})
	}
	if a.HasPresentCost() {
		rows = append(rows, []string{
			markIf(keepsSetting), "yours now", words.Int(a.userK()),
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
// wide, shortCount returns an approximation such as "~1.2e7".
func shortCount(written string, count int) string {
	const maxWidth = 7
	return widget.FirstThatFits(maxWidth, written, "~"+words.Sci(float64(count)))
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
