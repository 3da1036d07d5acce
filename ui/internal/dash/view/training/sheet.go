package training

import (
	"errors"
	"math"
	"slices"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Sheet implements view.Exporter. It returns the chart of errors without the cursor, and a table with a row for
// each recording.
func (v *View) Sheet(s view.Scene) (export.Sheet, error) {
	if len(v.layers) == 0 {
		return export.Sheet{}, errors.New("there are no recordings yet")
	}
	about := "each layer's error during training"
	if v.IsMeasuring() {
		about = "the errors that are measured so far"
	}
	return export.Sheet{
		Name:    "training",
		About:   about,
		Heading: words.Plural(len(v.layers), "layer") + " during training",
		Charts:  []picture.Chart{v.figure(s.Theme)},
		Table:   v.table(),
	}, nil
}

func (v *View) figure(theme chart.Theme) picture.Chart {
	p := v.plot(theme, v.errorAxis())
	p.X.Label = "training step"
	for i := range p.Series {
		series := &p.Series[i]
		if !picture.CanDraw(series.Name) {
			series.Name = "layer " + words.Int(v.layerOfSeries(i)+1)
		}
		switch {
		case series.Backdrop:
			series.Stroke = chart.Thin
		// An exported figure should not highlight the selected layer, so restore the normal line style.
		case !v.hasManyLayers():
			series.Stroke = layerStrokes[i]
		}
	}
	nans := picture.Marks{Name: "NaN", Style: theme.Purple}
	undecideds := picture.Marks{Name: "no verdict", Style: theme.Muted, Hollow: true}
	for _, l := range v.layers {
		l.addMarks(&nans, l.nans, p.Y.Max)
		l.addMarks(&undecideds, l.undecideds, p.Y.Min)
	}
	isEmpty := func(marks picture.Marks) bool { return len(marks.X) == 0 }
	marks := slices.DeleteFunc([]picture.Marks{nans, undecideds}, isEmpty)
	return picture.Chart{Title: v.titles()[0], Plot: p, Marks: marks}
}

// layerOfSeries returns the index of the layer whose name labels curve i of the plot. Normally that index is i. A
// plot of many layers names only the selected layer, and the result is then that layer's index.
func (v *View) layerOfSeries(i int) int {
	if v.hasManyLayers() {
		return v.selected().layer
	}
	return i
}

func (l *layer) addMarks(marks *picture.Marks, steps []int, y float64) {
	for _, step := range steps {
		marks.X = append(marks.X, l.curve.X[step])
		marks.Y = append(marks.Y, y)
	}
}

func (v *View) table() export.Table {
	layers, tol := v.layers, v.tol
	var points []point
	for i, l := range layers {
		for step := range l.Steps {
			points = append(points, point{layer: i, step: step})
		}
	}
	row := func(i int) []any {
		l := layers[points[i].layer]
		step := l.Steps[points[i].step]
		met := map[recordings.Verdict]string{recordings.Met: "true", recordings.Missed: "false"}[step.Verdict(tol)]
		var worst string
		if step.Worst >= 0 {
			worst = setup.IndexText(step.BatchShape, step.Worst)
		}
		return []any{
			l.Name, step.Number, blankUnless(step.HasPlan, step.PlanError),
			blankUnless(step.HasGradient, step.GradientError), met, string(step.Finding),
			worst, blankUnless(step.WorstError > 0, step.WorstError),
		}
	}
	header := []string{"layer", "step", "plan_error", "gradient_error", "met", "finding", "worst_index", "worst_error"}
	return export.Table{Header: header, Rows: len(points), Row: row, Holds: "a row for each recording"}
}

// blankUnless returns value if isKnown is true, and NaN otherwise. An exported table shows NaN as a blank cell.
func blankUnless(isKnown bool, value float64) float64 {
	if !isKnown {
		return math.NaN()
	}
	return value
}
