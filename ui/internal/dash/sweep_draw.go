package dash

import (
	"fmt"
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

func (v *sweepView) draw(c chart.Canvas, s scene) {
	v.frames, v.rows = v.frames[:0], tablePlace{}
	var gaps, counts, list chart.Canvas
	switch {
	case v.showFigure:
		v.figure.draw(c, s)
		return
	case len(v.points) == 0:
		explain(panel(c, s.theme, "sweep"), s.theme, "Setting up the sweep…")
		return
	case isReduced(c):
		v.drawTable(c, s)
		return
	case c.Height() >= 29:
		c, list = c.SplitY(c.Height() - min(len(v.points)+3, c.Height()*2/5+2))
		gaps, counts = c.SplitX(c.Width() / 2)
	default:
		const leastChart = 9 // rows; with fewer, the table's column of gaps says more
		list, counts = c.SplitX(min(c.Width()-36, 42))
		if rows := len(v.points) + 3; list.Height()-rows >= leastChart {
			list, gaps = list.SplitY(rows)
		}
	}
	v.drawTable(list, s)
	if gaps.Height() > 0 {
		v.drawCurves(gaps, s, "gap 1 − λ₂", 1, v.series("", chart.Thin, s.theme.Green, func(p sweepRow) float64 { return max(p.Gap, solver.ResolvedGap) }))
	}
	v.drawCurves(counts, s, "iterations to "+words.Short(s.Tol), 10,
		v.series("derivative", chart.Heavy, s.theme.Orange, func(p sweepRow) float64 {
			if p.inDoubt() {
				return math.NaN()
			}
			return countHeight(p.Derivative)
		}),
		v.series("plan", chart.Thin, s.theme.Blue, func(p sweepRow) float64 { return countHeight(p.Plan) }))
}

func countHeight(count solver.Count) float64 {
	if !count.Known {
		return math.NaN()
	}
	return float64(max(count.K, 1)) // 0 has no logarithm
}

func (v *sweepView) series(name string, stroke chart.Stroke, style chart.Style, height func(sweepRow) float64) chart.Series {
	var points chart.Points
	for _, p := range slices.Backward(v.points) {
		if p.done && !math.IsNaN(height(p)) {
			points.X, points.Y = append(points.X, p.Eps), append(points.Y, height(p))
		}
	}
	return chart.Series{Name: name, Stroke: stroke, Style: style, Data: points}
}

// drawCurves draws series against ε, on an axis that reaches at least to leastTop.
func (v *sweepView) drawCurves(c chart.Canvas, s scene, title string, leastTop float64, series ...chart.Series) {
	if !slices.ContainsFunc(series, func(one chart.Series) bool { return one.Data.Len() > 0 }) {
		reason := "No count can be predicted: the gap is too small at every ε here."
		if result := v.job.Result(s.Run); result.Busy || !v.points[0].done {
			reason = waitingWords(s, result, "the sweep")
		}
		explain(panel(c, s.theme, title), s.theme, reason)
		return
	}
	plot := chart.Plot{
		X: chart.Axis{Label: "ε", Scale: chart.Log, Min: v.points[len(v.points)-1].Eps, Max: v.points[0].Eps},
		Y: chart.Axis{Scale: chart.Log}, Series: series,
		Rules: []chart.Rule{{X: v.liveEps, Label: "live", Style: s.theme.Muted}},
	}
	low, high := plot.YRange()
	plot.Y.Max = max(high, leastTop)
	plot.Y.Min = min(low, plot.Y.Max/10)
	if v.selected != v.liveEps {
		plot.Rules = append(plot.Rules, chart.Rule{X: v.selected, Label: words.Short(v.selected), Style: s.theme.Purple, Solid: true})
	}
	f := plotPanel(c, s, plot, title)
	for _, one := range slices.Backward(series) {
		for i := range one.Data.Len() {
			x, y := one.Data.Point(i)
			f.Mark(x, y, map[chart.Stroke]rune{chart.Thin: '○', chart.Heavy: '●'}[one.Stroke], one.Style)
		}
	}
	v.frames = append(v.frames, f)
}

func (v *sweepView) drawTable(c chart.Canvas, s scene) {
	inside := panel(c, s.theme, "iterations to "+words.Short(s.Tol)+" at each ε")
	list := table{header: []string{"", "ε", "gap", "plan", "deriv."}, widths: []int{1, 9, 7, 8, 8}}
	note := "▶ live  ~ predicted"
	if inside.Width() >= 72 {
		list = table{header: []string{"", "ε", "gap", "plan", "derivative", "λ₂", "steps a digit", "  status"}, widths: []int{1, 9, 12, 14, 14, 12, 14, -20}}
		note = "▶ the live run"
	}
	if slices.ContainsFunc(v.points, sweepRow.inDoubt) {
		note += "  ? in doubt"
	}
	list.rows, list.selected = len(v.points), v.find(v.selected, sameEps)
	list.row = func(i int) []string { return v.row(v.points[i], list.widths[3])[:len(list.header)] }
	v.rows = list.draw(inside, s.theme)
	if waiting := slices.DeleteFunc(slices.Clone(v.points), func(p sweepRow) bool { return p.done }); len(waiting) > 0 {
		note = fmt.Sprintf("computing: %d of %d done", len(v.points)-len(waiting), len(v.points))
	}
	if err := v.job.Result(s.Run).Err; err != nil {
		note = shorten(err.Error(), c.Width()-4)
	}
	caption(c, line{{note, s.theme.Muted}})
}

func (v *sweepView) row(p sweepRow, countWidth int) []string {
	count := func(c solver.Count) string {
		return fitting(countWidth, words.Count(c), tighten.Replace(words.Count(c)), "~"+words.Sci(float64(c.K)))
	}
	row := []string{"", words.Short(p.Eps), "…", "…", "…", "…", "…", ""}
	if p.done {
		row = append(row[:2], words.Gap(p.Gap), count(p.Plan), count(p.Derivative), words.Rate(p.Gap), words.PerDigit(p.Gap), "  "+words.Status(p.Status))
	}
	if p.inDoubt() {
		row[4] += "?"
	}
	if p.Eps <= v.liveEps*sameEps && v.liveEps <= p.Eps*sameEps {
		row[0] = "▶"
	}
	return row
}
