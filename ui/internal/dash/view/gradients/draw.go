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
	const optionRows, leastFactRows, mostFactRows, codeRows, codeWidth = 9, 5, 9, 12, 84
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
			widget.Caption(left, widget.Styled("the worst error from k on", s.Theme.Muted))
		}
	} else {
		reason := "There is no curve of errors to draw."
		if !a.Done {
			reason = v.waitingWords(s)
		}
		widget.Explain(widget.Panel(left, s.Theme, a.titles()...), s.Theme, reason)
	}
	spare := s.Room.Y - optionRows
	if a.ranks != nil {
		spare -= max(4, s.Room.Y/5)
	}
	if factRows := min(spare, mostFactRows); spare >= leastFactRows {
		var facts, code chart.Canvas
		if spare >= factRows+codeRows && right.Width() >= codeWidth {
			right, code = right.SplitY(optionRows + factRows)
			v.drawCode(code, s, false)
		}
		right, facts = right.SplitY(right.Height() - factRows)
		v.drawFacts(facts, s)
	}
	return append(spots, v.drawOptions(right, s))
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
		if len(a.Options) < keys.Height() { // so the table does not scroll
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

func (v *tab) drawFacts(c chart.Canvas, s view.Scene) {
	a := v.answer
	inside := widget.Panel(c, s.Theme, "your gradient")
	var lines []widget.Line
	add := func(name, value string) {
		lines = append(lines, widget.Beside([]widget.Line{widget.Styled(name, s.Theme.Muted)}, []widget.Line{widget.Styled(value, widget.Normal)}, 23)...)
	}
	if a.Obstacle == advice.NoLimit {
		widget.Explain(inside, s.Theme, "There is no exact one.")
		return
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
	widget.DrawLines(inside, lines)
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
		widget.Explain(widget.Panel(c, s.Theme, "in your code"), s.Theme, "There is no option to show.")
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
