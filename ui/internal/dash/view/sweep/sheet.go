package sweep

import (
	"errors"
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	if v.showFigure {
		return v.figure.Sheet(s)
	}
	points := slices.Clone(v.points)
	if len(points) == 0 || slices.ContainsFunc(points, func(p sweepRow) bool { return !p.done }) && v.job.Result(s.Run).Busy {
		return export.Sheet{}, errors.New("nothing to save yet: the sweep has not finished")
	}
	points = slices.DeleteFunc(points, func(p sweepRow) bool { return !p.done })
	return export.Sheet{Name: "sweep", Charts: []picture.Chart{v.countChart(s), v.gapChart(s)}, Table: export.Table{
		Header: []string{"eps", "gap", "plan_iterations", "plan_count_is", "derivative_iterations", "derivative_count_is", "status", "limit_status"},
		Rows:   len(points), Row: func(i int) []any {
			p := points[i]
			return slices.Concat([]any{p.Eps, p.Gap}, countCells(p.Plan), countCells(p.Derivative), []any{string(p.Status), string(p.LimitStatus)})
		},
	}}, nil
}

// countCells returns a count and its kind.
func countCells(c solver.Count) []any {
	switch {
	case c.AtLeast:
		return []any{c.K, "a lower bound"}
	case c.Predicted:
		return []any{c.K, "forecast"}
	case c.Known:
		return []any{c.K, "measured"}
	}
	return []any{math.NaN(), words.Count(c)}
}
