package converge

import (
	"errors"
	"math"
	"slices"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
)

// Sheet implements view.Exporter.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	if s.Errors.Len() == 0 && s.LimitErr == nil {
		return export.Sheet{}, errors.New("nothing to save yet: the errors cannot be measured until the limit is found")
	}
	sheets := []export.Sheet{v.errorSheet(s)}
	if s.Errors.Len() > 0 && hasRatio(s) {
		sheets = append(sheets, export.Sheet{
			Name:   "ratio",
			About:  "the derivative's error divided by the plan's",
			Charts: []picture.Chart{{Title: "Ratio of the errors", Plot: v.plot(s, ratio, forPrint)}},
		})
	}
	if v.showsLag(s) {
		slices.Reverse(sheets)
	}
	if plane, ok := s.PlanePlot(); ok {
		sheets = append(sheets, s.PlaneSheet(plane))
	}
	sheets[0].Others = slices.Clone(sheets[1:])
	return sheets[0], nil
}

// errorSheet returns the error chart for export, as the screen shows it, together with a table of the errors.
func (v *tab) errorSheet(s view.Scene) export.Sheet {
	title, about := "Convergence of the plan and its derivative", "the errors at each iteration"
	if s.Errors.Len() == 0 {
		title, about = "Residual", "the residual at each iteration"
	}
	sheet := export.Sheet{
		Name:   "converge",
		About:  about,
		Charts: []picture.Chart{{Title: title, Plot: v.plot(s, v.errorMeasure(), forPrint)}},
	}
	// If the chart shows two runs, leave sheet.Table unset. The export then writes one column for each curve.
	_, showsPlainLoop := s.Plain()
	showsTwoRuns := showsPlainLoop || v.pinned != nil
	if s.Errors.Len() > 0 && !showsTwoRuns {
		sheet.Table = errorTable(s)
	}
	return sheet
}

// errorTable lists the relative errors, the absolute errors and the residual at each iteration so far.
func errorTable(s view.Scene) export.Table {
	return export.Table{
		Header: []string{
			"k", "plan_error_relative", "derivative_error_relative", "plan_error", "derivative_error", "residual",
		},
		Rows: min(s.K+1, s.Errors.Len()),
		Row: func(k int) []any {
			sample, _ := s.Sample(k)
			plan, derivative, derivativeKnown := s.Limit.Relative(sample)
			if !derivativeKnown {
				derivative = math.NaN()
			}
			return []any{k, plan, derivative, sample.PlanError, sample.DerivativeError, sample.Residual}
		},
	}
}
