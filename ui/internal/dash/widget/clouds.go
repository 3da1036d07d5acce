package widget

import (
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
)

// cellAspect is the height of a terminal cell divided by its width.
const cellAspect = 2

// CloudAxes returns a plotting frame that covers all the given groups of points, with nearly the same scale for
// both coordinates. A frame of only a few rows is drawn without axes. names holds the labels of the coordinates, if
// there are any.
func CloudAxes(
	c chart.Canvas, theme chart.Theme, clouds arrange.Clouds, names []string, groups ...[]arrange.Point,
) chart.Frame {
	const (
		// halfSpan is the distance from the centre of an axis to either end, as a fraction of the points' range. A value
		// just over 0.5 leaves a margin round the points.
		halfSpan     = 0.52
		maxStretch   = 1.5 // The scales of the two axes may differ by at most this factor.
		leastForAxes = 11
	)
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

// LabelPoints writes each point's label beside it, if there are few enough labels to read.
func LabelPoints(f chart.Frame, points []arrange.Point, labels []string, style chart.Style) {
	const cellsPerLabel = 40
	if len(labels)*cellsPerLabel > f.Width()*f.Height() {
		return
	}
	for i, label := range labels {
		f.Label(points[i].X, points[i].Y, Shorten(label, 16), style)
	}
}
