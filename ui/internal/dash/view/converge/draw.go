package converge

import (
	"image"
	"strconv"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	const minSideWidth, maxSideWidth = 27, 56
	var eigenvalueSpot widget.Hotspot
	plot := v.plot(s, v.measure, onScreen)
	if !s.Compact() {
		var side chart.Canvas
		c, side = c.SplitX(c.Width() - max(minSideWidth, min(c.Width()*3/10, maxSideWidth)))
		eigenvalueSpot = v.drawSide(side, s)
		if v.showsSeparateRatio(s) {
			var below chart.Canvas
			c, below = c.SplitY(c.Height() - s.ViewSize.Y/3)
			ratioPlot := v.plot(s, ratio, onScreen)
			// The two charts get the same margin, so that their k axes line up.
			plot.Y.Margin = len("1e-15")
			ratioPlot.Y.Margin = plot.Y.Margin
			long, short := chartTitles(s, ratio)
			s.PlotPanel(below, ratioPlot, long, short)
		}
	}
	frame := s.PlotPanel(c, plot, v.mainTitles(s)...)
	chartSpot := widget.Hotspot{
		Area:  frame.Bounds(),
		Click: func(at image.Point) { v.cursor = widget.Clamp(widget.ValueUnder(frame, at), s.Residuals.Len()) },
		Wheel: func(at image.Point, by int) { v.window.Zoom(by, float64(widget.ValueUnder(frame, at)), v.axisEnd(s)) },
	}
	return []widget.Hotspot{chartSpot, eigenvalueSpot}
}

// showsSeparateRatio reports whether the ratio of the two errors gets its own chart under the main chart.
func (v *tab) showsSeparateRatio(s view.Scene) bool {
	const minRows = 40
	return s.ViewSize.Y >= minRows && v.measure != ratio && s.Errors.Len() > 0 && hasRatio(s) && !s.Relaxed()
}

// mainTitles returns the possible titles of the main chart, the longest first.
func (v *tab) mainTitles(s view.Scene) []string {
	long, short := chartTitles(s, v.measure)
	switch {
	case v.cursor != noCursor:
		cursor := "cursor at " + strconv.Itoa(v.cursor)
		return []string{long + ", " + cursor, short + ", " + cursor, cursor}
	case s.Errors.Len() == 0:
		return []string{long, short}
	case s.Compact():
		// A compact view has no panel for the spectrum, so the title gives the convergence rate.
		return []string{short + "; " + s.RateName() + " " + words.Rate(s.PlainGap()), short}
	}
	hint := " (m: " + measureNames[v.measure.next()] + ")"
	return []string{long + hint, short + hint, short}
}

// chartTitles returns a long and a short title for the chart of a measure.
func chartTitles(s view.Scene, m measure) (long, short string) {
	switch {
	case s.Errors.Len() == 0:
		return "residual: " + words.Residual(s.Setup.Problem), "residual"
	case m == ratio && hasRatio(s):
		return "the derivative's relative error over the plan's", "ratio of the errors"
	case m == absolute:
		return "absolute error against the limit", "absolute error"
	}
	return "relative error against the limit", "relative error"
}
