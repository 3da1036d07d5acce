package converge

import (
	"errors"
	"math"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
)

// Sheet implements view.Exporter.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	if s.Errors.Len() == 0 && s.LimitErr == nil {
		return export.Sheet{}, errors.New("nothing to save yet: the errors wait for the limit")
	}
	title, _ := chartTitles(s, v.measure)
	sheet := export.Sheet{
		Name:   "converge",
		Charts: []picture.Chart{{Title: title, Plot: v.plot(s, v.measure, forPrint)}},
	}
	// A chart of two runs leaves the table unset. The export then writes one column for each curve.
	_, showsPlainLoop := s.Plain()
	showsTwoRuns := showsPlainLoop || v.pinned != nil
	if s.Errors.Len() > 0 && !showsTwoRuns {
		sheet.Table = errorTable(s)
	}
	if plane, ok := s.PlanePlot(); ok {
		sheet.Charts = append(sheet.Charts, plane.Chart(s.Theme))
	}
	return sheet, nil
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
