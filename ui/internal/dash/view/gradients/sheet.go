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

func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	a := v.answer
	switch {
	case a == nil || !a.Done:
		return export.Sheet{}, errors.New("nothing to save yet: the options are not all in")
	case !a.hasCurves():
		return export.Sheet{}, errors.New("nothing to save: this gradient has no curve of errors")
	}
	sheet := export.Sheet{Name: "gradients", Charts: []picture.Chart{{Title: a.titles()[0], Plot: v.plot(s, true)}}}
	sheet.Table = a.measurements()
	if a.ranks != nil {
		sheet.WholeBatch = true
		items := picture.Marks{Name: "items", Style: s.Theme.Blue}
		for i, m := range a.Now.Items {
			if e := itemError(m); e > 0 && !m.Broken {
				items.X, items.Y = append(items.X, float64(i+1)), append(items.Y, e)
			}
		}
		sheet.Charts = append(sheet.Charts, picture.Chart{Title: "each item at K = " + words.Int(a.ownK()), Marks: []picture.Marks{items}, Plot: chart.Plot{
			X: chart.Axis{Label: "item"}, Y: chart.Axis{Label: "relative error", Scale: chart.Log}, Levels: sheet.Charts[0].Plot.Levels[:1],
		}})
	}
	return sheet, nil
}

// measurements lists every error as it was measured: each curve's, and each item's at the user's K.
func (a *answer) measurements() export.Table {
	var rows [][]any
	add := func(name string, item any, m advice.Measurement) {
		relative := m.Relative
		if m.Broken || !m.RelativeKnown {
			relative = math.NaN()
		}
		rows = append(rows, []any{name, item, m.K, relative})
	}
	curves := a.Options
	if !slices.ContainsFunc(curves, func(o advice.Option) bool { return o.Change == advice.ChangeIters }) {
		curves = append(slices.Clone(curves), advice.Option{Change: advice.ChangeIters, Recipe: a.Given, Curve: a.AsItIs})
	}
	for _, o := range curves {
		for _, m := range o.Curve.Errors {
			add(a.Label(o), "all", m)
		}
	}
	if a.Now != nil {
		add("yours", "all", a.Now.Gradient)
		for i, m := range a.Now.Items {
			add("yours", i+1, m)
		}
	}
	return export.Table{Header: []string{"option", "item", "k", "gradient_error"}, Rows: len(rows), Row: func(i int) []any { return rows[i] }}
}
