package sweep

import (
	"cmp"
	"image"
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	switch {
	case v.showFigure:
		v.figure.draw(c, s)
		return nil
	case len(v.rows) == 0:
		s.ExplainInPanel(c, "Setting up the sweep…", "sweep")
		return nil
	case s.Compact():
		return []widget.Hotspot{v.drawTable(c, s)}
	}
	panels := v.layOut(c, s.ViewSize)
	spots := []widget.Hotspot{v.drawTable(panels.table, s)}
	if panels.gaps.Height() > 0 {
		spots = append(spots, v.drawChart(panels.gaps, s, v.gapChart(s)))
	}
	if panels.lags.Height() > 0 {
		spots = append(spots, v.drawChart(panels.lags, s, v.lagChart(s)))
	}
	return append(spots, v.drawChart(panels.counts, s, v.countChart(s)))
}

// layout holds the area of each panel. A panel that does not fit has an empty area.
type layout struct{ table, counts, gaps, lags chart.Canvas }

// layOut puts the charts above the table in a tall window, and beside the table in a short window.
func (v *tab) layOut(c chart.Canvas, viewSize image.Point) (l layout) {
	const (
		tallRows         = 28
		fullTableWidth   = 112
		narrowTableWidth = 42
		minLagWidth      = 48
		minCountWidth    = 36
		// minGapRows is the smallest height at which the chart of spectral gaps is drawn. A shorter chart would be less
		// useful than the table's gap column.
		minGapRows = 9
	)
	tableRows := len(v.rows) + view.TableFrameRows
	if viewSize.Y >= tallRows {
		var charts chart.Canvas
		charts, l.table = c.SplitY(c.Height() - min(tableRows, c.Height()*2/5+2))
		l.gaps, l.counts = charts.SplitX(charts.Width() / 2)
		if viewSize.X >= fullTableWidth+minLagWidth {
			l.table, l.lags = l.table.SplitX(fullTableWidth)
		}
		return l
	}
	l.table, l.counts = c.SplitX(min(c.Width()-minCountWidth, narrowTableWidth))
	if viewSize.Y-tableRows >= minGapRows {
		l.table, l.gaps = l.table.SplitY(tableRows)
	}
	return l
}

// gapChart charts the spectral gap against ε.
func (v *tab) gapChart(s view.Scene) picture.Chart {
	gaps := v.points(func(r row) float64 { return max(r.Gap, solver.ResolvedGap) })
	series := chart.Series{Stroke: chart.Thin, Mark: '○', Style: s.Theme.Green, Data: gaps}
	return v.chartAgainstEps("spectral gap 1 − "+words.Lambda(s.SlowestMode()), "spectral gap", 1, series)
}

// countChart charts the iterations that the plan and its derivative need, against ε.
//
// The two counts are often too close for a terminal to give them different rows. So on the screen the derivative
// has only marks and the plan has only a line, and neither can hide the other. An exported figure has two lines.
func (v *tab) countChart(s view.Scene) picture.Chart {
	return v.chartAgainstEps("iterations to reach "+tolName(s), "iterations", 10,
		chart.Series{
			Name: "derivative", Stroke: chart.Heavy, Mark: '●', MarksOnly: true, Style: s.Theme.Orange,
			Data: v.points(derivativeHeight),
		},
		chart.Series{Name: "plan", Stroke: chart.Thin, Style: s.Theme.Blue, Data: v.points(planHeight)})
}

// lagChart charts a ratio against ε: the iterations that the derivative needs, divided by the iterations that the
// plan needs.
func (v *tab) lagChart(s view.Scene) picture.Chart {
	const maxLinearRatio = 5 // The y axis is linear if all the ratios are below this value.
	ratios := v.points(func(r row) float64 { return derivativeHeight(r) / planHeight(r) })
	series := chart.Series{Stroke: chart.Thin, Mark: '○', Style: s.Theme.Purple, Data: ratios}
	lags := v.chartAgainstEps("iterations of the derivative ÷ the plan", "ratio of iterations", 1, series)
	if low, high := lags.Plot.YRange(); high < maxLinearRatio {
		lags.Plot.Y.Scale = chart.Linear
		lags.Plot.Y.Min = min(low, 1)
		lags.Plot.Y.Max = math.Ceil(2*max(high, 1.1)) / 2 // The axis ends at a multiple of 0.5, and at 1.5 or more.
	}
	return lags
}

// chartAgainstEps returns a log-log chart of the series against ε. The top of the y axis is at least minTop, and
// the axis spans at least a factor of 10.
func (v *tab) chartAgainstEps(title, yLabel string, minTop float64, series ...chart.Series) picture.Chart {
	smallest, largest := v.rows[len(v.rows)-1].Eps, v.rows[0].Eps
	plot := chart.Plot{
		X:      chart.Axis{Label: "ε", Scale: chart.Log, Min: smallest, Max: largest, Format: words.Short},
		Y:      chart.Axis{Label: yLabel, Scale: chart.Log, Format: words.Short},
		Series: series,
	}
	low, high := plot.YRange()
	plot.Y.Max = max(high, minTop)
	plot.Y.Min = min(low, plot.Y.Max/10)
	return picture.Chart{Title: title, Plot: plot}
}

func planHeight(r row) float64 { return countHeight(r.Plan) }

// derivativeHeight returns the number of iterations that the derivative needs, as a y value for a chart. It returns
// NaN if the limit is ill-conditioned, because the number is then unreliable.
func derivativeHeight(r row) float64 {
	if r.isIllConditioned() {
		return math.NaN()
	}
	return countHeight(r.Derivative)
}

// countHeight returns an iteration count as a y value for a log axis, or NaN if the count is not known. A count of
// 0 is drawn at 1.
func countHeight(count solver.Count) float64 {
	if !count.Known {
		return math.NaN()
	}
	return float64(max(count.K, 1))
}

// points returns a chart point (ε, y) for each finished row of the sweep, in order of increasing ε. The given
// function computes y from a row. Rows whose y is NaN are left out.
func (v *tab) points(height func(row) float64) (points chart.Points) {
	for _, r := range slices.Backward(v.rows) {
		if r.done && !math.IsNaN(height(r)) {
			points.X = append(points.X, r.Eps)
			points.Y = append(points.Y, height(r))
		}
	}
	return points
}

// drawChart draws a chart against ε. It marks the ε of the current run and the ε that the user has selected. A
// click selects the nearest ε.
func (v *tab) drawChart(c chart.Canvas, s view.Scene, figure picture.Chart) widget.Hotspot {
	plot := figure.Plot
	hasPoints := slices.ContainsFunc(plot.Series, func(series chart.Series) bool { return series.Data.Len() > 0 })
	if !hasPoints {
		reason := "None of these values of ε has a result to draw."
		if result := v.job.Result(s.Run); result.Busy || v.rows[0].isPending() {
			reason = view.WaitingWords(s, result, "the sweep")
		}
		s.ExplainInPanel(c, reason, figure.Title)
		return widget.Hotspot{}
	}
	plot.Rules = []chart.Rule{{X: v.liveEps, Label: "your ε", Style: s.Theme.Muted}}
	if v.selectedEps != v.liveEps {
		selected := chart.Rule{X: v.selectedEps, Label: words.Short(v.selectedEps), Style: s.Theme.Purple, Solid: true}
		plot.Rules = append(plot.Rules, selected)
	}
	frame := s.PlotPanel(c, plot, figure.Title, plot.Y.Label)
	return widget.Hotspot{
		Area:  frame.Bounds(),
		Click: func(at image.Point) { v.selectNearest(frame.ValueAt(at.X - frame.Bounds().Min.X)) },
	}
}

// selectNearest selects the row whose ε is nearest to eps on a log scale.
func (v *tab) selectNearest(eps float64) {
	distance := func(r row) float64 { return math.Abs(math.Log(r.Eps / eps)) }
	nearest := slices.MinFunc(v.rows, func(a, b row) int { return cmp.Compare(distance(a), distance(b)) })
	v.selectedEps = nearest.Eps
}
