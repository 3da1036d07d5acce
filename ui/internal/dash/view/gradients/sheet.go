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
		return export.Sheet{}, errors.New("the options are still being tried")
	case !a.hasCurves():
		return export.Sheet{}, errors.New("there is no curve of errors to draw")
	}
	table := a.measurementTable()
	newSheet := func(name, about string, figure picture.Chart) export.Sheet {
		return export.Sheet{
			Name: name, About: about, Charts: []picture.Chart{figure},
			Table: table, WholeBatch: a.setup.Batch.Size > 1,
		}
	}
	curves := func(options []advice.Option) picture.Chart {
		// Use the second, shorter title. It omits the parameter θ, which the figure's heading already names.
		return picture.Chart{Title: a.titles()[1], Plot: a.plot(s, options, a.Label, v.invertAxis)}
	}
	sheet := newSheet("gradients", "the errors of your loop and the selected option", curves(v.selectedOptions()))
	sheet.Others = []export.Sheet{newSheet("gradients-all", "the errors of every option", curves(a.Options))}
	if a.hasItems() {
		sheet.Others = append(sheet.Others, newSheet("gradients-items", "each item's error", a.itemsChart(s.Theme)))
	}
	return sheet, nil
}

// itemsChart plots the gradient error that the user's loop has for each item of the batch. It omits the items whose
// loop broke down, and the items whose error is zero or undefined, because a logarithmic axis cannot show them.
func (a *answer) itemsChart(theme chart.Theme) picture.Chart {
	marks := picture.Marks{Name: "items", Style: theme.Blue}
	for i, m := range a.Now.Items {
		if itemError(m) > 0 && !m.Broken {
			marks.X = append(marks.X, float64(i+1))
			marks.Y = append(marks.Y, itemError(m))
		}
	}
	when := a.atUserK()
	if a.knowsK() {
		when = "after " + words.Plural(a.userK(), "iteration")
	}
	return picture.Chart{
		Title: "error of each item's " + a.Subject() + " " + when,
		Marks: []picture.Marks{marks},
		Plot: chart.Plot{
			X:      chart.Axis{Label: "item"},
			Y:      view.RelativeErrorAxis("relative error"),
			Levels: []chart.Level{a.tolLevel(theme)},
		},
	}
}

// measurementTable returns a table of every measured error, for export. It lists the points on the error curve of
// each suggested change, and then the error of the user's loop for each item of the batch. The table holds the raw
// errors, whereas the chart shows the largest error at iteration k or later.
func (a *answer) measurementTable() export.Table {
	const yours = "yours"
	var rows [][]any
	add := func(name string, item any, m advice.Measurement) {
		relative := m.Relative
		if m.Broken || !m.RelativeKnown {
			relative = math.NaN()
		}
		var k any = m.K
		if name == yours && !a.knowsK() {
			k = ""
		}
		rows = append(rows, []any{name, item, k, relative})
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
		add(yours, "all", a.Now.Gradient)
		for i, m := range a.Now.Items {
			add(yours, i+1, m)
		}
	}
	return export.Table{
		Header: []string{"option", "item", "k", a.Subject() + "_error"},
		Rows:   len(rows),
		Row:    func(i int) []any { return rows[i] },
	}
}
