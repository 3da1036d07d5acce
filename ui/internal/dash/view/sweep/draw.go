package sweep

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	const wholeTable, leastLags = 110, 48
	var gaps, counts, lags, list chart.Canvas
	switch {
	case v.showFigure:
		v.figure.Draw(c, s)
		return nil
	case len(v.points) == 0:
		widget.Explain(widget.Panel(c, s.Theme, "sweep"), s.Theme, "Setting up the sweep…")
		return nil
	case s.Reduced():
		return []widget.Hotspot{v.drawTable(c, s)}
	case s.Room.Y >= 28:
		c, list = c.SplitY(c.Height() - min(len(v.points)+3, c.Height()*2/5+2))
		gaps, counts = c.SplitX(c.Width() / 2)
		if s.Room.X >= wholeTable+leastLags {
			list, lags = list.SplitX(wholeTable)
		}
	default:
		const leastChart = 9 // rows; with fewer, the table's column of gaps says more
		list, counts = c.SplitX(min(c.Width()-36, 42))
		if rows := len(v.points) + 3; s.Room.Y-rows >= leastChart {
			list, gaps = list.SplitY(rows)
		}
	}
	spots := []widget.Hotspot{v.drawTable(list, s)}
	if gaps.Height() > 0 {
		spots = append(spots, v.drawCurves(gaps, s, v.gapChart(s)))
	}
	if lags.Height() > 0 {
		spots = append(spots, v.drawCurves(lags, s, v.lagChart(s)))
	}
	return append(spots, v.drawCurves(counts, s, v.countChart(s)))
}

func (v *tab) gapChart(s view.Scene) picture.Chart {
	gap := v.series("", chart.Thin, s.Theme.Green, func(p sweepRow) float64 { return max(p.Gap, solver.ResolvedGap) })
	return v.chart("gap 1 − "+words.Lambda(s.Slowest()), "gap", 1, gap)
}

func (v *tab) countChart(s view.Scene) picture.Chart {
	return v.chart("iterations to "+s.TolName("the floor"), "iterations", 10,
		v.series("derivative", chart.Heavy, s.Theme.Orange, func(p sweepRow) float64 {
			if p.inDoubt() {
				return math.NaN()
			}
			return countHeight(p.Derivative)
		}),
		v.series("plan", chart.Thin, s.Theme.Blue, func(p sweepRow) float64 { return countHeight(p.Plan) }))
}

func (v *tab) lagChart(s view.Scene) picture.Chart {
	const mostLinear = 5
	figure := v.chart("the derivative's count over the plan's", "ratio", 1, v.series("", chart.Thin, s.Theme.Purple, func(p sweepRow) float64 {
		if p.inDoubt() {
			return math.NaN()
		}
		return countHeight(p.Derivative) / countHeight(p.Plan)
	}))
	if low, high := figure.Plot.YRange(); high < mostLinear {
		figure.Plot.Y.Scale, figure.Plot.Y.Min, figure.Plot.Y.Max = chart.Linear, min(low, 1), math.Ceil(2*max(high, 1.1))/2
	}
	return figure
}

// chart sets series against ε, on an axis that reaches at least to leastTop.
func (v *tab) chart(title, yLabel string, leastTop float64, series ...chart.Series) picture.Chart {
	plot := chart.Plot{
		X: chart.Axis{Label: "ε", Scale: chart.Log, Min: v.points[len(v.points)-1].Eps, Max: v.points[0].Eps},
		Y: chart.Axis{Label: yLabel, Scale: chart.Log}, Series: series,
	}
	low, high := plot.YRange()
	plot.Y.Max = max(high, leastTop)
	plot.Y.Min = min(low, plot.Y.Max/10)
	return picture.Chart{Title: title, Plot: plot}
}

func countHeight(count solver.Count) float64 {
	if !count.Known {
		return math.NaN()
	}
	return float64(max(count.K, 1)) // 0 has no logarithm
}

func (v *tab) series(name string, stroke chart.Stroke, style chart.Style, height func(sweepRow) float64) chart.Series {
	var points chart.Points
	for _, p := range slices.Backward(v.points) {
		if p.done && !math.IsNaN(height(p)) {
			points.X, points.Y = append(points.X, p.Eps), append(points.Y, height(p))
		}
	}
	return chart.Series{Name: name, Stroke: stroke, Style: style, Data: points}
}

func (v *tab) drawCurves(c chart.Canvas, s view.Scene, figure picture.Chart) widget.Hotspot {
	title, plot, series := figure.Title, figure.Plot, figure.Plot.Series
	if !slices.ContainsFunc(series, func(one chart.Series) bool { return one.Data.Len() > 0 }) {
		reason := "No ε here has a count to draw."
		if result := v.job.Result(s.Run); result.Busy || !v.points[0].done {
			reason = view.WaitingWords(s, result, "the sweep")
		}
		widget.Explain(widget.Panel(c, s.Theme, title), s.Theme, reason)
		return widget.Hotspot{}
	}
	plot.Rules = []chart.Rule{{X: v.liveEps, Label: "live", Style: s.Theme.Muted}}
	if v.selected != v.liveEps {
		plot.Rules = append(plot.Rules, chart.Rule{X: v.selected, Label: words.Short(v.selected), Style: s.Theme.Purple, Solid: true})
	}
	f := s.PlotPanel(c, plot, title)
	for _, one := range slices.Backward(series) {
		for i := range one.Data.Len() {
			x, y := one.Data.Point(i)
			f.Mark(x, y, map[chart.Stroke]rune{chart.Thin: '○', chart.Heavy: '●'}[one.Stroke], one.Style)
		}
	}
	return widget.Hotspot{Area: f.Bounds(), Click: func(at image.Point) {
		distance := func(p sweepRow) float64 { return math.Abs(math.Log(p.Eps / f.ValueAt(at.X-f.Bounds().Min.X))) }
		v.selected = slices.MinFunc(v.points, func(a, b sweepRow) int { return cmp.Compare(distance(a), distance(b)) }).Eps
	}}
}

func (v *tab) drawTable(c chart.Canvas, s view.Scene) widget.Hotspot {
	inside := widget.Panel(c, s.Theme, "iterations to "+s.TolName("the floor")+" at each ε")
	list := widget.Table{Header: []string{"", "ε", "gap", "plan", "deriv."}, Widths: []int{1, 9, 7, 8, 8}}
	note := "▶ live"
	if inside.Width() >= 72 {
		list = widget.Table{Header: []string{"", "ε", "gap", "plan", "derivative", words.Lambda(s.Slowest()), "steps a digit", "  status"}, Widths: []int{1, 9, 12, 14, 14, 12, 14, -20}}
		note = "▶ the live run"
	}
	if note += v.legend("  ~ predicted", func(c solver.Count) bool { return c.Predicted }); inside.Width() < 72 {
		note += v.legend("  ≥ bound", func(c solver.Count) bool { return c.AtLeast }) +
			v.legend("  "+widget.NoValue+" not reachable", func(c solver.Count) bool { return c.Unreachable })
	}
	if slices.ContainsFunc(v.points, sweepRow.inDoubt) {
		note += "  ? in doubt"
	}
	if i := slices.IndexFunc(v.points, sweepRow.broke); i >= 0 {
		note += "  ✗ " + words.Status(v.points[i].Status)
	}
	note = widget.Fitting(c.Width()-4, note, briefLegend.Replace(note))
	list.Rows, list.Selected = len(v.points), v.find(v.selected, sameEps)
	list.Row = func(i int) []string { return v.row(v.points[i], list.Widths[3])[:len(list.Header)] }
	list.Select = func(i int) { v.selected = v.points[i].Eps }
	if waiting := slices.DeleteFunc(slices.Clone(v.points), func(p sweepRow) bool { return p.done }); len(waiting) > 0 {
		note = fmt.Sprintf("computing: %d of %d done", len(v.points)-len(waiting), len(v.points))
	}
	if err := v.job.Result(s.Run).Err; err != nil {
		note = widget.Shorten(err.Error(), c.Width()-4)
	}
	widget.Caption(c, widget.Styled(note, s.Theme.Muted))
	return list.Draw(inside, s.Theme)
}

var briefLegend = strings.NewReplacer("▶ live  ", "", "predicted", "about", "not reachable", "none")

// legend returns text if some count is of its kind.
func (v *tab) legend(text string, isOfKind func(solver.Count) bool) string {
	if slices.ContainsFunc(v.points, func(p sweepRow) bool { return isOfKind(p.Plan) || isOfKind(p.Derivative) }) {
		return text
	}
	return ""
}

func countCell(c solver.Count, width int) string {
	text := words.Count(c)
	switch {
	case c.Unreachable:
		return widget.Fitting(width, text, widget.NoValue)
	case c.AtLeast:
		unit := math.Pow10(max(len(strconv.Itoa(c.K))-2, 0)) // a bound is rounded down
		return widget.Fitting(width, text, strings.Replace(text, "at least ", "≥", 1), "≥"+words.Sci(unit*math.Floor(float64(c.K)/unit)))
	}
	return widget.Fitting(width, widget.Tighten.Replace(text), "~"+words.Sci(float64(c.K)))
}

func (v *tab) row(p sweepRow, countWidth int) []string {
	count := func(c solver.Count) string { return countCell(c, countWidth) }
	row := []string{"", words.Short(p.Eps), "…", "…", "…", "…", "…", ""}
	if p.done {
		row = append(row[:2], words.Gap(p.Gap), count(p.Plan), count(p.Derivative), words.Rate(p.Gap), words.PerDigit(p.Pace), "  "+words.Status(p.Status))
	}
	if p.broke() {
		row[3], row[4] = "✗", "✗"
	}
	if p.inDoubt() {
		row[4] += "?"
	}
	if p.Eps <= v.liveEps*sameEps && v.liveEps <= p.Eps*sameEps {
		row[0] = "▶"
	}
	return row
}
