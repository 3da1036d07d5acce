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

// Sheet implements view.Exporter. If the sweep ended early with an error, Sheet exports the rows that were
// finished.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	if v.showFigure {
		return v.figure.sheet(s)
	}
	isRunning := slices.ContainsFunc(v.rows, row.isPending) && v.job.Result(s.Run).Busy
	if len(v.rows) == 0 || isRunning {
		return export.Sheet{}, errors.New("the sweep has not finished")
	}
	finished := slices.DeleteFunc(slices.Clone(v.rows), row.isPending)
	table := export.Table{
		Header: []string{
			"eps", "gap",
			"plan_iterations", "plan_count_is",
			"derivative_iterations", "derivative_count_is",
			"status", "limit_status",
		},
		Rows: len(finished),
		Row: func(i int) []any {
			r := finished[i]
			plan, planKind := exportedCount(r.Plan)
			derivative, derivativeKind := exportedCount(r.Derivative)
			return []any{r.Eps, r.Gap, plan, planKind, derivative, derivativeKind, string(r.Status), string(r.LimitStatus)}
		},
	}
	newSheet := func(name, about string, charts ...picture.Chart) export.Sheet {
		return export.Sheet{Name: name, About: about + " against ε", Charts: charts, Table: table, VariesEps: true}
	}
	counts := v.countChart(s)
	gaps := v.gapChart(s)
	sheet := newSheet("sweep", "the iterations and the spectral gap", counts, gaps)
	sheet.Others = []export.Sheet{
		newSheet("sweep-iterations", "the iterations", counts),
		newSheet("sweep-gap", "the spectral gap", gaps),
		newSheet("sweep-lag", "the derivative's lag", v.lagChart(s)),
	}
	if figure1, err := v.figure.sheet(s); err == nil {
		sheet.Others = append(sheet.Others, figure1)
	}
	return sheet, nil
}

// exportedCount returns the number of iterations, or NaN if there is none, and says how the number was obtained.
func exportedCount(c solver.Count) (iterations any, kind string) {
	switch {
	case c.AtLeast:
		return c.K, "a lower bound"
	case c.Predicted:
		return c.K, "forecast"
	case c.Known:
		return c.K, "measured"
	}
	return math.NaN(), words.Count(c)
}
