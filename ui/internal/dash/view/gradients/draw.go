package gradients

import (
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) (spots []widget.Hotspot) {
	const (
		minSideWidth, maxSideWidth = 43, codeWidth + 6
		minRowsForItemsBelow       = 24
	)
	switch {
	case v.answer == nil:
		s.ExplainInPanel(c, v.waitingWords(s), "advice")
		return nil
	case v.showsCode:
		return v.drawCode(c, s)
	case s.Compact():
		return []widget.Hotspot{v.drawOptions(c, s)}
	}
	// In a short window, the items go beside the chart, so that the chart has the full height.
	isShort := s.ViewSize.Y < minRowsForItemsBelow
	if v.answer.hasItems() && !isShort {
		var items chart.Canvas
		c, items = c.SplitY(c.Height() - itemsPanelRows(s))
		spots = append(spots, v.drawItems(items, s))
	}
	left, right := c.SplitX(c.Width() - max(minSideWidth, min(c.Width()*9/20, maxSideWidth)))
	v.drawCurves(left, s)
	if v.answer.hasItems() && isShort {
		return v.drawOptionsAndItems(right, s)
	}
	return append(spots, v.drawSide(right, s))
}

func itemsPanelRows(s view.Scene) int { return s.ViewSize.Y / 5 }

// drawOptionsAndItems draws the table of options, and under it the errors of the batch's items.
func (v *tab) drawOptionsAndItems(c chart.Canvas, s view.Scene) []widget.Hotspot {
	const minItemRows, maxItemRows = 3, 6
	itemRows := max(minItemRows, min(c.Height()-v.answer.optionsPanelRows(), maxItemRows))
	options, items := c.SplitY(c.Height() - itemRows)
	return []widget.Hotspot{v.drawOptions(options, s), v.drawItems(items, s)}
}

// drawCurves charts the error against the number of iterations, for the user's current loop and for the suggested
// change that is selected.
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
	s.PlotPanel(c, a.plot(s, v.selectedOptions(), a.BriefLabel, v.invertAxis), a.titles()...)
}

// drawSide draws the column beside the chart. The column has up to three panels, from top to bottom: suggested
// changes to the user's loop, facts about the user's gradient, and Python code for the selected change. The facts
// and the code appear only if there is room. When the code is missing or too large, the bottom panel describes each
// change instead.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	const (
		minOptionRows            = 8
		minFactRows, maxFactRows = 6, 9
		minDescriptionRows       = 6
		minCodeRows              = 12
	)
	a := v.answer
	optionRows := a.optionsPanelRows()
	spareRows := s.ViewSize.Y - max(minOptionRows, optionRows)
	if a.hasItems() {
		spareRows -= itemsPanelRows(s)
	}
	if spareRows < minFactRows {
		return v.drawOptions(c, s)
	}
	factLines := a.factLines(s.Theme)
	if len(factLines) == 0 {
		return v.drawOptions(c, s)
	}
	factRows := min(spareRows, maxFactRows, len(factLines)+2)
	spareRows -= factRows
	if spareRows >= minDescriptionRows && len(a.Options) > 0 {
		var bottom chart.Canvas
		c, bottom = c.SplitY(optionRows + factRows)
		_, code := v.selectedCode()
		if code != nil && spareRows >= minCodeRows && c.Width() >= codeWidth {
			v.drawCodePreview(bottom, s)
		} else {
			v.drawDescriptions(bottom, s)
		}
	}
	// If there are too few rows for both panels, the table of options keeps its height and the panel of facts shrinks.
	// This can happen when the text above the view is long.
	options, facts := c.SplitY(max(optionRows, c.Height()-factRows))
	widget.DrawLines(widget.Panel(facts, s.Theme, "your "+a.Subject()), factLines)
	return v.drawOptions(options, s)
}

// factLines returns the lines of the panel that describes the user's gradient and the exact gradient.
// For a loop that takes no gradient, the lines describe only the plan.
func (a *answer) factLines(theme chart.Theme) (lines []widget.Line) {
	const nameWidth = 24
	if a.Obstacle == advice.NoLimit {
		return []widget.Line{widget.Styled("The limit was not found.", theme.Muted)}
	}
	add := func(name, value string) {
		left := []widget.Line{widget.Styled(name, theme.Muted)}
		right := []widget.Line{widget.Styled(value, widget.Normal)}
		lines = append(lines, widget.Beside(left, right, nameWidth)...)
	}
	if a.Now != nil {
		add("error "+a.atUserK(), errorWords(a.Now.Gradient))
	}
	if p := a.Precision; p != nil && p.Breakdown == nil && a.Obstacle != advice.Vanished {
		add("error from "+string(p.Dtype), words.RelativeError(p.Error))
	}
	if a.PlanOnly {
		return lines
	}
	gradient := a.Exact.Of(a.Wrt)
	rows, cols := gradient.Dims()
	if now := a.Now; now != nil {
		hasDirection := rows*cols > 1
		if now.Breakdown == nil && now.Gradient.AngleKnown && hasDirection {
			add("error in direction", words.Number(now.Gradient.Angle, 3)+"°")
		}
		if now.Breakdown == nil || now.Breakdown.Backward {
			add("error of the plan", words.RelativeError(now.PlanError))
		}
	}
	if a.Now == nil || !a.Now.LoopUnknown {
		add("method", methodWords(a.Given))
	}
	add("exact loss", words.Number(a.Exact.Value, 6))
	if rows*cols == 1 {
		add("exact gradient", words.Number(gradient.At(0, 0), 6))
	} else {
		add("norm of exact gradient", words.Number(a.gradientNorm, 6))
	}
	return lines
}

func methodWords(r advice.Recipe) string {
	if r.Backprop != nil {
		return words.BackpropLabel(r.Backprop)
	}
	return string(r.Method)
}
