package training

import (
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// These symbols mark two kinds of training step on the chart: steps with a NaN, and steps that could not be judged
// against the tolerance.
const nanMark, noVerdictMark = '✗', '?'

// layerStrokes holds the line styles that distinguish the layers' curves. They are used only if each layer can have
// its own style. The selected layer is always drawn with a heavy line.
var layerStrokes = []chart.Stroke{chart.Thin, chart.Double, chart.Dashed, chart.Rings}

func (v *View) hasManyLayers() bool { return len(v.layers) > len(layerStrokes) }

// titles returns the possible titles of the chart, the longest first.
func (v *View) titles() []string {
	var hasGradient, hasPlan bool
	for _, l := range v.layers {
		hasGradient = hasGradient || l.hasGradient
		hasPlan = hasPlan || l.hasPlan
	}
	switch {
	case hasGradient && hasPlan:
		return []string{
			"relative error of the gradient, or of the plan where there is no gradient",
			"error of the gradient, or else of the plan", "relative error",
		}
	case hasPlan:
		return []string{"relative error of the plan", "error of the plan"}
	}
	return []string{"relative error of the gradient", "error of the gradient"}
}

// plot charts each layer's error against the training step, and draws a line at the tolerance. If there are many
// layers, only the selected layer is labelled, and the other curves are drawn faintly.
func (v *View) plot(theme chart.Theme, errorAxis chart.Axis) chart.Plot {
	p := chart.Plot{
		X:      v.stepAxis(),
		Y:      errorAxis,
		Levels: []chart.Level{{Y: v.tol, Label: "tolerance " + words.RelativeError(v.tol), Style: theme.Muted}},
	}
	selected := v.selected().layer
	var backdrop []chart.Series
	for i, l := range v.layers {
		curve, style := clamped{Points: l.curve, axis: p.Y}, v.styleOf(i, selected, theme)
		series := chart.Series{Name: l.shortName(), Label: l.shortName(), Data: curve, Style: style}
		switch {
		case i == selected:
			series.Stroke, series.Over = chart.Heavy, true
			series.LabelStyle = series.Style.Strong()
		case v.hasManyLayers():
			backdrop = append(backdrop, chart.Series{Data: curve, Stroke: chart.Dotted, Style: style, Backdrop: true})
			continue
		default:
			series.Stroke = layerStrokes[i]
		}
		p.Series = append(p.Series, series)
	}
	if len(backdrop) > 0 {
		backdrop[0].Name = "the other " + words.Plural(len(backdrop), "layer")
	}
	p.Series = append(p.Series, backdrop...)
	return p
}

// styleOf returns the colour of layer i, given the index of the selected layer.
func (v *View) styleOf(i, selected int, theme chart.Theme) chart.Style {
	switch {
	case !v.hasManyLayers():
		return []chart.Style{theme.Blue, theme.Orange, theme.Green, theme.Purple}[i]
	case i == selected:
		return theme.Blue
	}
	return theme.Border
}

// screenPlot returns the chart of the layers' errors, prepared for the terminal. It marks the selected point, and
// the steps that have a NaN or could not be judged. It also leaves room for a label at the end of each curve.
func (v *View) screenPlot(theme chart.Theme, width, height int) chart.Plot {
	const (
		axisWidth     = 12
		otherRows     = 5 // otherRows counts the rows taken by the borders, the x axis and the lowest tick.
		rowsPerDecade = 2
		maxDecades    = 8
	)
	p := v.plot(theme, v.shortErrorAxis(min(float64(height-otherRows)/rowsPerDecade, maxDecades)))
	labelWidth := 0
	for _, series := range p.Series {
		labelWidth = max(labelWidth, chart.TextWidth(series.Label)+2)
	}
	columns := max(width-axisWidth, 1)
	if 3*labelWidth < columns {
		p.X.Max += (p.X.Max - p.X.Min) * float64(labelWidth) / float64(columns-labelWidth)
	}

	at := v.selected()
	style := v.styleOf(at.layer, at.layer, theme).Strong()
	x, y := v.layers[at.layer].curve.Point(at.step)
	p.Rules = []chart.Rule{{X: x, Style: theme.Muted}}
	p.Notes = v.markNotes(p.Y, theme)
	if !math.IsNaN(y) {
		onAxis := max(p.Y.Min, min(y, p.Y.Max))
		p.Notes = append(p.Notes, chart.Note{X: x, Y: onAxis, Label: words.RelativeError(y), Style: style, Above: true})
	}
	return p
}

// markNotes returns the chart's markers for exceptional training steps. Steps with a NaN are marked along the top
// edge. Steps that could not be judged against the tolerance are marked along the bottom edge. The earliest marker
// of each kind gets a label. The selected layer's markers come last, so that they are drawn on top.
func (v *View) markNotes(y chart.Axis, theme chart.Theme) []chart.Note {
	selected := v.selected().layer
	marks := func(kind chart.Note, stepsOf func(*layer) []int) (notes []chart.Note) {
		earliest := 0
		for offset := range v.layers {
			i := (selected + 1 + offset) % len(v.layers)
			style := v.styleOf(i, selected, theme).Strong()
			for _, step := range stepsOf(v.layers[i]) {
				notes = append(notes, chart.Note{X: v.layers[i].curve.X[step], Y: kind.Y, Mark: kind.Mark, Style: style})
				if last := len(notes) - 1; notes[last].X <= notes[earliest].X {
					earliest = last
				}
			}
		}
		if len(notes) > 0 {
			notes[earliest].Label, notes[earliest].Above = kind.Label, true
		}
		return notes
	}
	return append(
		marks(chart.Note{Y: y.Max, Mark: nanMark, Label: " NaN"}, nanSteps),
		marks(chart.Note{Y: y.Min, Mark: noVerdictMark, Label: " no verdict"}, undecidedSteps)...)
}

func nanSteps(l *layer) []int { return l.nans }

func undecidedSteps(l *layer) []int { return l.undecideds }
