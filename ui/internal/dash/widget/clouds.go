package widget

import (
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
)

// CloudAxes frames some points, at nearly one scale for both coordinates. A
// small frame spends no cells on axes. The names are those of the coordinates.
func CloudAxes(c chart.Canvas, theme chart.Theme, clouds arrange.Clouds, names []string, groups ...[]arrange.Point) chart.Frame {
	const cellAspect, halfSpan, maxStretch, leastForAxes = 2, 0.52, 1.5, 11
	low, high := arrange.Box(groups...)
	width, height := high.X-low.X, high.Y-low.Y
	aspect := float64(max(c.Width()-6, 1)) / float64(cellAspect*max(c.Height()-2, 1))
	if width == 0 && height == 0 {
		width = max(1, math.Abs(low.X), math.Abs(low.Y))
	}
	width, height = max(width, height*aspect/maxStretch), max(height, width/aspect/maxStretch)
	axis := func(from, to, size float64) chart.Axis {
		return chart.Axis{Scale: chart.Linear, Min: (from+to)/2 - halfSpan*size, Max: (from+to)/2 + halfSpan*size}
	}
	x, y := axis(low.X, high.X, width), axis(low.Y, high.Y, height)
	if c.Height() < leastForAxes {
		return chart.Frame{Canvas: c, X: x, Y: y}
	}
	switch {
	case clouds.Dimension > 2:
		x.Label = "PC 2 against PC 1"
	case len(names) == 2:
		x.Label = Shorten(names[1], 12) + " against " + Shorten(names[0], 12)
	default:
		x.Label = "x"
	}
	return chart.DrawAxes(c, x, y, theme)
}

// LabelPoints writes the names from a file beside the points, if they are few enough to read.
func LabelPoints(f chart.Frame, points []arrange.Point, labels []string, style chart.Style) {
	const cellsPerLabel = 40
	if len(labels)*cellsPerLabel > f.Width()*f.Height() {
		return
	}
	for i, label := range labels {
		f.Label(points[i].X, points[i].Y, Shorten(label, 16), style)
	}
}
