package converge

import (
	"errors"
	"math"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
)

func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	if s.Errors.Len() == 0 && s.LimitErr == nil {
		return export.Sheet{}, errors.New("nothing to save yet: the errors wait for the limit")
	}
	plot := v.plot(s, v.measure, false)
	sheet := export.Sheet{Name: "converge", Charts: []picture.Chart{{Title: titles(s, v.measure)[0], Plot: plot}}}
	if _, relaxed := s.Plain(); s.Errors.Len() > 0 && v.pin == nil && !relaxed { // two runs get a column for each curve
		sheet.Table = errorTable(s)
	}
	if plane, has := s.PlanePlot(); has {
		sheet.Charts = append(sheet.Charts, plane.Chart(s.Theme))
	}
	return sheet, nil
}

// errorTable has every measure of the errors up to k.
func errorTable(s view.Scene) export.Table {
	return export.Table{
		Header: []string{"k", "plan_error_relative", "derivative_error_relative", "plan_error", "derivative_error", "residual"},
		Rows:   min(s.K+1, s.Errors.Len()), Row: func(k int) []any {
			sample, _ := s.Sample(k)
			plan, derivative, known := s.Limit.Relative(sample)
			if !known {
				derivative = math.NaN()
			}
			return []any{k, plan, derivative, sample.PlanError, sample.DerivativeError, sample.Residual}
		},
	}
}
