package gradients

import (
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

const (
	codeWidth   = 84 // A panel of this width holds the longest line of suggested code.
	swatchWidth = 3  // A sample of an option's line takes this many columns.
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) (spots []widget.Hotspot) {
	const minSideWidth, maxSideWidth = 39, codeWidth + 6
	switch {
	case v.answer == nil:
		s.ExplainInPanel(c, v.waitingWords(s), "gradient's error")
		return nil
	case v.showsCode:
		v.drawCode(c, s, true)
		return nil
	case s.Compact():
		return []widget.Hotspot{v.drawOptions(c, s)}
	}
	if v.answer.hasItems() {
		var items chart.Canvas
		c, items = c.SplitY(c.Height() - itemsPanelRows(s))
		spots = append(spots, v.drawItems(items, s))
	}
	left, right := c.SplitX(c.Width() - max(minSideWidth, min(c.Width()*9/20, maxSideWidth)))
	v.drawCurves(left, s)
	return append(spots, v.drawSide(right, s))
}

func itemsPanelRows(s view.Scene) int { return max(4, s.ViewSize.Y/5) }

// drawCurves charts the gradient's error against k for each option.
func (v *tab) drawCurves(c chart.Canvas, s view.Scene) {
	a := v.answer
	if !a.hasCurves() {
		reason := "There is no curve of errors to draw."
		if !a.Done {
			reason = v.waitingWords(s)
		}
		s.ExplainInPanel(c, reason, a.titles()...)
		return
	}
	plot := v.plot(s, false)
	s.PlotPanel(c, plot, a.titles()...)
	if plot.Legend(c.Width()) != nil {
		return // The legend occupies the bottom border, where the caption would go.
	}
	caption := "the worst error from k on"
	if _, high := plot.YRange(); high > plot.Y.Max {
		caption = "the worst from k on, capped at " + words.Number(plot.Y.Max, 2)
	}
	s.Caption(c, caption)
}

// drawSide draws the table of options. A taller window adds the facts about the user's gradient.
// A still taller window adds the selected option's code or, if no code fits, a description of each option.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	const (
		minOptionRows            = 8
		minFactRows, maxFactRows = 6, 9
		minDescriptionRows       = 6
		minCodeRows              = 12
	)
	a := v.answer
	optionRows := len(a.Options) + view.TableFrameRows
	spareRows := s.ViewSize.Y - max(minOptionRows, optionRows)
	if a.hasItems() {
		spareRows -= itemsPanelRows(s)
	}
	if spareRows < minFactRows {
		return v.drawOptions(c, s)
	}
	factLines := a.factLines(s.Theme)
	factRows := min(spareRows, maxFactRows, len(factLines)+2)
	spareRows -= factRows
	if spareRows >= minDescriptionRows && len(a.Options) > 0 {
		var bottom chart.Canvas
		c, bottom = c.SplitY(optionRows + factRows)
		_, code := a.setup.Program(a.Wrt).Code(a.Options[v.selected()])
		if code != nil && spareRows >= minCodeRows && c.Width() >= codeWidth {
			v.drawCode(bottom, s, false)
		} else {
			v.drawDescriptions(bottom, s)
		}
	}
	options, facts := c.SplitY(c.Height() - factRows)
	widget.DrawLines(widget.Panel(facts, s.Theme, "your gradient"), factLines)
	return v.drawOptions(options, s)
}

// drawDescriptions describes each option in a sentence. It stops at the first description that does not fit whole.
func (v *tab) drawDescriptions(c chart.Canvas, s view.Scene) {
	inside := widget.Panel(c, s.Theme, "what each way asks of you")
	textWidth := inside.Width() - swatchWidth
	y := 0
	for i, option := range v.answer.Options {
		lines := widget.Wrap(v.answer.Change(option), textWidth, chart.Style{Bold: i == v.selected()})
		if y+len(lines) > inside.Height() {
			s.Caption(c, "↑↓ tells of the rest")
			return
		}
		drawSwatch(inside, y, option, s)
		widget.DrawLines(inside.Sub(swatchWidth, y, textWidth, len(lines)), lines)
		y += len(lines)
	}
}

// drawSwatch draws a sample of an option's line at the start of row y.
func drawSwatch(c chart.Canvas, y int, option advice.Option, s view.Scene) {
	stroke, style := optionLine(option, s.Theme)
	c.Text(0, y, stroke.Swatch(s.Braille), style)
}

// drawOptions draws the table of options. Its swatches make it the legend of the chart.
func (v *tab) drawOptions(c chart.Canvas, s view.Scene) widget.Hotspot {
	a := v.answer
	title := "ways to " + words.Short(a.Tol)
	inside := widget.Panel(c, s.Theme, title+", the cheapest first", title)
	if !a.Done && v.job.Result(s.Lasting).Err == nil {
		s.Caption(c, "more may come…")
	}
	if len(a.Options) == 0 {
		reason := "None yet."
		if a.Done {
			reason = "None was found."
		}
		widget.Explain(inside, s.Theme, reason)
		return widget.Hotspot{}
	}
	swatches, list := inside.SplitX(swatchWidth)
	// The swatches cannot scroll, so they are drawn only if the whole table fits.
	if len(a.Options) < swatches.Height() {
		for i, option := range a.Options {
			if v.showsCurve(s, i) {
				drawSwatch(swatches, i+1, option, s)
			}
		}
	}
	// A long label may push the passes and the error out of the panel, but K always stays visible.
	labelWidth := 0
	for _, option := range a.Options {
		labelWidth = max(labelWidth, chart.TextWidth(a.Label(option)))
	}
	labelWidth = min(labelWidth, list.Width()-itersWidth-1)
	return widget.Table{
		Header:   []string{"", "K", "passes", "error"},
		Widths:   []int{-labelWidth, itersWidth, passesWidth, errorWidth},
		Rows:     len(a.Options),
		Row:      func(i int) []string { return a.optionCells(a.Options[i], labelWidth) },
		Selected: v.selected(),
		Select:   v.selectOption,
	}.Draw(list, s.Theme)
}

// These are the widths of the numeric columns in the table of options.
const itersWidth, passesWidth, errorWidth = 6, 7, 8

func (a *answer) optionCells(option advice.Option, labelWidth int) []string {
	label := widget.FirstThatFits(labelWidth, a.Label(option), a.BriefLabel(option))
	prefix := ""
	errorCell := words.Sci(option.Error)
	if option.Predicted {
		prefix = "~"
		errorCell = "forecast"
	}
	countCell := func(count, width int) string {
		return widget.FirstThatFits(width, prefix+words.Int(count), prefix+words.Sci(float64(count)))
	}
	return []string{
		widget.Shorten(label, labelWidth),
		countCell(option.Iters, itersWidth),
		countCell(option.Passes, passesWidth),
		errorCell,
	}
}

// factLines returns the lines of the panel that describes the user's gradient and the exact gradient.
func (a *answer) factLines(theme chart.Theme) (lines []widget.Line) {
	const nameWidth = 23
	if a.Obstacle == advice.NoLimit {
		return []widget.Line{widget.Styled("There is no exact one.", theme.Muted)}
	}
	add := func(name, value string) {
		left := []widget.Line{widget.Styled(name, theme.Muted)}
		right := []widget.Line{widget.Styled(value, widget.Normal)}
		lines = append(lines, widget.Beside(left, right, nameWidth)...)
	}
	gradient := a.Exact.Of(a.Wrt)
	rows, cols := gradient.Dims()
	if now := a.Now; now != nil {
		add("error at K = "+words.Int(a.userK()), errorWords(now.Gradient))
		hasDirection := rows*cols > 1
		if now.Breakdown == nil && now.Gradient.AngleKnown && hasDirection {
			add("angle to the exact", words.Number(now.Gradient.Angle, 3)+"°")
		}
		if now.Breakdown == nil || now.Breakdown.Backward {
			add("the plan's error", words.Sci(now.PlanError))
		}
	}
	if p := a.Precision; p != nil && p.Breakdown == nil && a.Obstacle != advice.Vanished {
		add(string(p.Dtype)+" alone leaves", words.Sci(p.Error))
	}
	add("method", methodWords(a.Given))
	add("loss at the limit", words.Number(a.Exact.Value, 6))
	if rows*cols == 1 {
		add("its gradient", words.Number(gradient.At(0, 0), 6))
	} else {
		add("its gradient's norm", words.Number(a.gradientNorm, 6))
	}
	return lines
}

func methodWords(r advice.Recipe) string {
	if r.Backprop != nil {
		return "backprop " + words.Int(*r.Backprop)
	}
	return string(r.Method)
}

// drawCode shows how to make the selected option's change in the user's own program.
// With forCopying, the panel has no side borders, so that the user can select and copy whole lines.
func (v *tab) drawCode(c chart.Canvas, s view.Scene, forCopying bool) {
	a := v.answer
	if v.selected() < 0 {
		reason := "No option has been found yet."
		if a.Done {
			reason = "There is no option to show."
		}
		s.ExplainInPanel(c, reason, "in your code")
		return
	}
	option := a.Options[v.selected()]
	inside := widget.Panel(c, s.Theme, "in your code: "+a.Label(option), "in your code")
	if forCopying {
		inside = c.Sub(0, 1, c.Width(), c.Height()-2)
		inside.Clear()
	}
	introduction, code := a.setup.Program(a.Wrt).Code(option)
	if code == nil {
		introduction = "There is no short way to write this change."
	}
	lines := widget.Wrap(introduction, inside.Width(), s.Theme.Muted)
	for _, line := range code {
		lines = append(lines, widget.Styled(line, widget.Normal))
	}
	widget.DrawLines(inside, lines)
	if len(lines) > inside.Height() {
		widget.Caption(c, widget.Styled("cut short: enlarge the window, or run the command under c", s.Theme.Orange))
	}
}
