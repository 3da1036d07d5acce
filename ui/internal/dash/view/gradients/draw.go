package gradients

import (
	"slices"
	"strings"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) (spots []widget.Hotspot) {
	a := v.answer
	switch {
	case a == nil:
		widget.Explain(widget.Panel(c, s.Theme, "gradient's error"), s.Theme, v.waitingWords(s))
		return nil
	case v.showsCode:
		v.drawCode(c, s, true)
		return nil
	case s.Reduced():
		return []widget.Hotspot{v.drawOptions(c, s)}
	}
	if a.ranks != nil {
		var strip chart.Canvas
		c, strip = c.SplitY(c.Height() - max(4, s.Room.Y/5))
		spots = append(spots, v.drawItems(strip, s))
	}
	left, right := c.SplitX(c.Width() - max(39, min(c.Width()*9/20, codeWidth+6)))
	if a.hasCurves() {
		plot := v.plot(s, false)
		if s.PlotPanel(left, plot, a.titles()...); plot.Legend(left.Width()) == nil {
			caption := "the worst error from k on"
			if _, high := plot.YRange(); high > plot.Y.Max {
				caption = "the worst from k on, capped at " + words.Number(plot.Y.Max, 2)
			}
			widget.Caption(left, widget.Styled(caption, s.Theme.Muted))
		}
	} else {
		reason := "There is no curve of errors to draw."
		if !a.Done {
			reason = v.waitingWords(s)
		}
		widget.Explain(widget.Panel(left, s.Theme, a.titles()...), s.Theme, reason)
	}
	return append(spots, v.drawSide(right, s))
}

// codeWidth is that of a panel which holds the longest line of code.
const codeWidth = 84

// drawSide lists the options. More room adds the facts, and then the selected option's code, or else what each one means.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	const leastOptionRows, leastFactRows, mostFactRows, leastMoreRows, codeRows = 8, 6, 9, 6, 12
	a := v.answer
	optionRows := max(leastOptionRows, len(a.Options)+3)
	spare := s.Room.Y - optionRows
	if a.ranks != nil {
		spare -= max(4, s.Room.Y/5)
	}
	if spare < leastFactRows {
		return v.drawOptions(c, s)
	}
	lines := a.facts(s.Theme)
	factRows := min(spare, mostFactRows, len(lines)+2)
	if spare >= factRows+leastMoreRows && len(a.Options) > 0 {
		var more chart.Canvas
		c, more = c.SplitY(len(a.Options) + 3 + factRows)
		if _, code := a.setup.Program(a.Wrt).Code(a.Options[v.selected()]); code != nil && spare >= factRows+codeRows && c.Width() >= codeWidth {
			v.drawCode(more, s, false)
		} else {
			v.drawMeanings(more, s)
		}
	}
	options, facts := c.SplitY(c.Height() - factRows)
	widget.DrawLines(widget.Panel(facts, s.Theme, "your gradient"), lines)
	return v.drawOptions(options, s)
}

// drawMeanings spells out as many options as fit whole.
func (v *tab) drawMeanings(c chart.Canvas, s view.Scene) {
	const indent = 3
	inside, y := widget.Panel(c, s.Theme, "what each way asks of you"), 0
	for i, o := range v.answer.Options {
		lines := widget.Wrap(v.answer.Change(o), inside.Width()-indent, chart.Style{Bold: i == v.selected()})
		if y+len(lines) > inside.Height() {
			widget.Caption(c, widget.Styled("↑↓ tells of the rest", s.Theme.Muted))
			return
		}
		stroke, style := look(o, s.Theme)
		inside.Text(0, y, stroke.Swatch(s.Braille), style)
		widget.DrawLines(inside.Sub(indent, y, inside.Width()-indent, len(lines)), lines)
		y += len(lines)
	}
}

func (v *tab) drawOptions(c chart.Canvas, s view.Scene) widget.Hotspot {
	const swatch = 3
	a := v.answer
	title := "ways to " + words.Short(a.Tol)
	inside := widget.Panel(c, s.Theme, title+", the cheapest first", title)
	if !a.Done && v.job.Result(s.Lasting).Err == nil {
		widget.Caption(c, widget.Styled("more may come…", s.Theme.Muted))
	}
	if len(a.Options) == 0 {
		widget.Explain(inside, s.Theme, map[bool]string{true: "None was found.", false: "None yet."}[a.Done])
		return widget.Hotspot{}
	}
	keys, list := inside.SplitX(swatch)
	table := widget.Table{Header: []string{"", "K", "passes", "error"}, Widths: []int{0, 6, 7, 8}, Rows: len(a.Options), Selected: v.selected(), Select: v.selectOption}
	labels := 0
	for _, o := range a.Options {
		labels = max(labels, chart.TextWidth(a.Label(o)))
	}
	table.Widths[0] = -min(labels, list.Width()-table.Widths[1]-1) // the columns after K give way to a long label
	table.Row = func(i int) []string {
		o := a.Options[i]
		label := widget.Fitting(-table.Widths[0], a.Label(o), briefLabel.Replace(a.Label(o)))
		row := []string{widget.Shorten(label, -table.Widths[0]), countCell(o.Iters, "", 6), countCell(o.Passes, "", 7), words.Sci(o.Error)}
		if o.Predicted {
			row[1], row[2], row[3] = countCell(o.Iters, "~", 6), countCell(o.Passes, "~", 7), "forecast"
		}
		return row
	}
	for i, o := range a.Options {
		if len(a.Options) < keys.Height() && v.isDrawn(s, i) { // so the table does not scroll
			stroke, style := look(o, s.Theme)
			keys.Text(0, i+1, stroke.Swatch(s.Braille), style)
		}
	}
	return table.Draw(list, s.Theme)
}

var briefLabel = strings.NewReplacer(" in the log domain", ", log", " in ", ", ", " = ", " ")

func countCell(count int, mark string, width int) string {
	return widget.Fitting(width, mark+words.Int(count), mark+words.Sci(float64(count)))
}

func (a *answer) facts(theme chart.Theme) (lines []widget.Line) {
	add := func(name, value string) {
		lines = append(lines, widget.Beside([]widget.Line{widget.Styled(name, theme.Muted)}, []widget.Line{widget.Styled(value, widget.Normal)}, 23)...)
	}
	if a.Obstacle == advice.NoLimit {
		return []widget.Line{widget.Styled("There is no exact one.", theme.Muted)}
	}
	gradient := a.Exact.Of(a.Wrt)
	rows, cols := gradient.Dims()
	if now := a.Now; now != nil {
		add("error at K = "+words.Int(a.ownK()), errorWords(now.Gradient))
		if now.Breakdown == nil && now.Gradient.AngleKnown && rows*cols > 1 { // one number has no direction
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
		add("its gradient's norm", words.Number(a.norm, 6))
	}
	return lines
}

func methodWords(r advice.Recipe) string {
	if r.Backprop != nil {
		return "backprop " + words.Int(*r.Backprop)
	}
	return string(r.Method)
}

// drawCode leaves out the sides of a bare panel, so that the lines can be copied.
func (v *tab) drawCode(c chart.Canvas, s view.Scene, bare bool) {
	a, i := v.answer, v.selected()
	if i < 0 {
		widget.Explain(widget.Panel(c, s.Theme, "in your code"), s.Theme, map[bool]string{true: "There is no option to show.", false: "No option has been found yet."}[a.Done])
		return
	}
	o := a.Options[i]
	inside := widget.Panel(c, s.Theme, "in your code: "+a.Label(o), "in your code")
	if bare {
		inside = c.Sub(0, 1, c.Width(), c.Height()-2)
		inside.Clear()
	}
	lead, code := a.setup.Program(a.Wrt).Code(o)
	if code == nil {
		lead = "There is no short way to write this change."
	}
	var lines []widget.Line
	for _, line := range code {
		lines = append(lines, widget.Styled(line, widget.Normal))
	}
	lines = slices.Concat(widget.Wrap(lead, inside.Width(), s.Theme.Muted), lines)
	if widget.DrawLines(inside, lines); len(lines) > inside.Height() {
		widget.Caption(c, widget.Styled("cut short: enlarge the window, or run the command under c", s.Theme.Orange))
	}
}
