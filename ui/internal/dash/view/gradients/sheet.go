package gradients

import (
	"errors"
	"math"
	"slices"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

// Sheet implements view.Exporter.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	a := v.answer
	switch {
	case a == nil || !a.Done:
		return export.Sheet{}, errors.New("nothing to save yet: the options are not all in")
	case !a.hasCurves():
		return export.Sheet{}, errors.New("nothing to save: this gradient has no curve of errors")
	}
	sheet := export.Sheet{
		Name:   "gradients",
		Charts: []picture.Chart{{Title: a.titles()[0], Plot: v.plot(s, true)}},
		Table:  a.measurementTable(),
	}
	if a.hasItems() {
		sheet.WholeBatch = true
		sheet.Charts = append(sheet.Charts, a.itemsChart(s.Theme))
	}
	return sheet, nil
}

// itemsChart plots the gradient error of each item at the user's K.
// Items that broke down or have no error are left out, because a log axis cannot show them.
func (a *answer) itemsChart(theme chart.Theme) picture.Chart {
	marks := picture.Marks{Name: "items", Style: theme.Blue}
	for i, m := range a.Now.Items {
		if itemError(m) > 0 && !m.Broken {
			marks.X = append(marks.X, float64(i+1))
			marks.Y = append(marks.Y, itemError(m))
		}
	}
	return picture.Chart{
		Title: "each item at K = " + words.Int(a.userK()),
		Marks: []picture.Marks{marks},
		Plot: chart.Plot{
			X:      chart.Axis{Label: "item"},
			Y:      chart.Axis{Label: "relative error", Scale: chart.Log},
			Levels: []chart.Level{a.tolLevel(theme)},
		},
	}
}

// measurementTable lists every measured error: the points of each option's curve, and each item at the user's K.
// The table holds the raw errors, whereas the chart shows their upper envelope.
func (a *answer) measurementTable() export.Table {
	var rows [][]any
	add := func(name string, item any, m advice.Measurement) {
		relative := m.Relative
		if m.Broken || !m.RelativeKnown {
			relative = math.NaN()
		}
		rows = append(rows, []any{name, item, m.K, relative})
	}
	options := slices.Clone(a.Options)
	if !slices.ContainsFunc(options, keepsLoop) {
		options = append(options, advice.Option{Change: advice.ChangeIters, Recipe: a.Given, Curve: a.AsItIs})
	}
	for _, option := range options {
		for _, m := range option.Curve.Errors {
			add(a.Label(option), "all", m)
		}
	}
	if a.Now != nil {
		add("yours", "all", a.Now.Gradient)
		for i, m := range a.Now.Items {
			add("yours", i+1, m)
		}
	}
	return export.Table{
		Header: []string{"option", "item", "k", "gradient_error"},
		Rows:   len(rows),
		Row:    func(i int) []any { return rows[i] },
	}
}
