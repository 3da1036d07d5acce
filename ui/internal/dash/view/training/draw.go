package training

import (
	"fmt"
	"image"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// These are the widths of two columns in the table of layers: the first step that misses the tolerance, and the
// latest error.
const missWidth, latestWidth = 9, 7

// Draw implements view.View. It draws the chart of errors. If there are many layers or the window is wide, it also
// draws a table of the layers beside the chart.
func (v *View) Draw(c chart.Canvas, s view.Scene) (spots []widget.Hotspot) {
	const wideWindow, minNameWidth, bordersAndGaps = 110, 5, 7
	if len(v.layers) == 0 {
		v.drawWaiting(c, s)
		return nil
	}
	isWide := s.ViewSize.X >= wideWindow
	if !s.Compact() && (isWide || len(v.layers) >= maxLayersInVerdict) {
		nameWidth := minNameWidth
		for _, l := range v.layers {
			nameWidth = max(nameWidth, min(chart.TextWidth(l.shortName()), c.Width()/6))
		}
		if isWide {
			nameWidth = max(nameWidth, c.Width()/8)
		}
		var side chart.Canvas
		c, side = c.SplitX(c.Width() - nameWidth - missWidth - latestWidth - bordersAndGaps)
		if isWide {
			side = v.drawFacts(side, s)
		}
		spots = append(spots, v.drawLayers(side, s, nameWidth))
	}
	frame := s.PlotPanel(c, v.screenPlot(s.Theme, c.Width(), c.Height()), v.titles()...)
	selectUnder := func(at image.Point) {
		l, _ := v.selection()
		v.selectStep(l, l.nearest(widget.ValueUnder(frame, at)))
	}
	return append(spots, widget.Hotspot{Area: frame.Bounds(), Click: selectUnder})
}

// drawWaiting fills the view while there is nothing to chart. It shows instructions for recording a Sinkhorn layer.
// If the first recordings are already being measured, it shows a short message instead.
func (v *View) drawWaiting(c chart.Canvas, s view.Scene) {
	if v.IsMeasuring() {
		s.ExplainInPanel(c, "The chart fills in as the recordings are measured.", "relative error")
		return
	}
	inside := widget.Panel(c, s.Theme, "how to record a layer")
	var lines []widget.Line
	add := func(instruction string, code ...string) {
		lines = append(lines, widget.Wrap(instruction, inside.Width(), widget.Normal)...)
		for _, line := range code {
			lines = append(lines, widget.Styled("     "+line, s.Theme.Green))
		}
		if !s.Compact() {
			lines = append(lines, nil)
		}
	}
	add("1. Save the recorder beside your training script:", "sinkscope recorder > sinkscope_recorder.py")
	call := []string{`sinkhorn = record(sinkhorn, "mixing",`, fmt.Sprintf("folder=%q)", setup.Clean(v.flags.Load))}
	if oneLine := strings.Join(call, " "); chart.TextWidth(oneLine)+5 <= inside.Width() {
		call = []string{oneLine}
	} else {
		call[1] = "    " + call[1]
	}
	add("2. Wrap each Sinkhorn layer of your PyTorch model, and give it a name:",
		append([]string{"from sinkscope_recorder import record"}, call...)...)
	add("3. Start the training. Each recording appears here as soon as it is saved.")
	widget.DrawLines(inside, lines)
}

// drawLayers draws a table with one row for each layer. A row gives the first training step at which the layer's
// error exceeds the tolerance, and the layer's latest error.
func (v *View) drawLayers(c chart.Canvas, s view.Scene, nameWidth int) widget.Hotspot {
	row := func(i int) []string {
		l := v.layers[i]
		miss := "never"
		if l.firstMiss != none {
			miss = words.Int(l.Steps[l.firstMiss].Number)
		} else if l.met == 0 {
			miss = string(noVerdictMark)
		}
		return []string{widget.Shorten(l.Name, nameWidth), miss, errorCell(l.Steps[l.lastIndex()])}
	}
	table := widget.Table{
		Header:   []string{"layer", "missed at", "latest"},
		Widths:   []int{-nameWidth, missWidth, latestWidth},
		Rows:     len(v.layers),
		Row:      row,
		Selected: v.selected().layer,
		Select:   v.selectLayer,
	}
	return table.Draw(widget.Panel(c, s.Theme, words.Plural(len(v.layers), "layer")), s.Theme)
}

func errorCell(step recordings.Step) string {
	if step.IsNaN() {
		return "NaN"
	}
	return errorOrDash(step.JudgedError())
}

func errorOrDash(relative float64, isKnown bool) string {
	if !isKnown {
		return widget.NoValue
	}
	return words.RelativeError(relative)
}

// drawFacts draws a panel with details of the selected recording (one saved Sinkhorn call): its errors, its ε and
// its array shape. The panel goes at the bottom of the canvas, if there is room. drawFacts returns the unused part
// of the canvas.
func (v *View) drawFacts(c chart.Canvas, s view.Scene) chart.Canvas {
	const nameWidth, minTableRows = 18, 8
	l, step := v.selection()
	shape, eps := widget.NoValue, widget.NoValue
	if step.Rows > 0 {
		shape = ""
		for _, size := range step.BatchShape {
			shape += fmt.Sprintf("%d × ", size)
		}
		shape += fmt.Sprintf("%d × %d", step.Rows, step.Cols)
	}
	if step.Eps > 0 {
		eps = words.Number(step.Eps, 3)
	}
	var lines []widget.Line
	for _, fact := range [][2]string{
		{"gradient's error", errorOrDash(step.GradientError, step.HasGradient)},
		{"plan's error", errorOrDash(step.PlanError, step.HasPlan)},
		{"ε", eps},
		{"shape", shape},
	} {
		// A long value, such as a batch's shape, is moved left so that it fits.
		column := min(nameWidth, view.CaptionWidth(c)-chart.TextWidth(fact[1]))
		name := fmt.Sprintf("%-*s ", max(column-1, 0), fact[0])
		lines = append(lines, widget.Styled(name, s.Theme.Muted).Add(fact[1], widget.Normal))
	}
	rows := len(lines) + 2
	if s.ViewSize.Y < rows+minTableRows {
		return c
	}
	rest, facts := c.SplitY(c.Height() - rows)
	widget.DrawLines(widget.Panel(facts, s.Theme, stepName(step)+" of "+l.shortName(), stepName(step)), lines)
	return rest
}
