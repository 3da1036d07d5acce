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
	var eigenvalueSpot widget.Hotspot
	if !s.Compact() {
		var side chart.Canvas
		c, side = c.SplitX(c.Width() - v.sideWidth(c.Width()))
		eigenvalueSpot = v.drawSide(side, s)
	}
	m := v.mainMeasure(s)
	plot := v.plot(s, m, onScreen)
	if v.showsLag(s) && m != ratio {
		var below chart.Canvas
		c, below = c.SplitY(c.Height() - s.ViewSize.Y*2/5)
		ratioPlot := v.plot(s, ratio, onScreen)
		// The two charts get the same margin, so that their k axes line up.
		plot.Y.Margin = len("1,000%")
		ratioPlot.Y.Margin = plot.Y.Margin
		long, short := chartTitles(s, ratio)
		s.PlotPanel(below, ratioPlot, long, short)
	}
	frame := s.PlotPanel(c, plot, v.mainTitles(s, m)...)
	chartSpot := widget.Hotspot{
		Area:  frame.Bounds(),
		Click: func(at image.Point) { v.placeCursor(s, widget.ValueUnder(frame, at)) },
		Wheel: func(at image.Point, by int) { v.window.Zoom(by, float64(widget.ValueUnder(frame, at)), v.axisEnd(s)) },
	}
	return []widget.Hotspot{chartSpot, eigenvalueSpot}
}

// sideWidth returns the width of the side panel, in terminal columns, for a view of the given total width.
func (v *tab) sideWidth(width int) int {
	const narrowest, narrowestForDetails, widest = 30, 32, 56
	if v.showDetails {
		return max(narrowestForDetails, min(width*3/10, widest))
	}
	return max(narrowest, min(width*3/10, widest))
}

// showsLag reports whether the view draws the lag, which is the derivative's error divided by the plan's error.
func (v *tab) showsLag(s view.Scene) bool { return v.showLag && s.Errors.Len() > 0 && hasRatio(s) }

// mainMeasure returns what the main chart draws. This is normally the errors of the plan and its derivative. If the
// user has asked for the ratio of these errors, and there is no room for a second chart, the main chart draws the
// ratio instead.
func (v *tab) mainMeasure(s view.Scene) measure {
	const rowsForBoth = 26
	if v.showsLag(s) && s.ViewSize.Y < rowsForBoth {
		return ratio
	}
	return v.errorMeasure()
}

// mainTitles returns alternative titles for the main chart, longest first, so that a title can be chosen to fit the
// width.
func (v *tab) mainTitles(s view.Scene, m measure) []string {
	long, short := chartTitles(s, m)
	switch {
	case v.cursor != noCursor:
		cursor := "cursor at k = " + strconv.Itoa(v.cursor)
		return []string{long + ", " + cursor, short + ", " + cursor, cursor}
	case v.showsCloseUp():
		return []string{short + ", close-up of the latest steps", short + ", close-up"}
	case s.Compact() && s.Errors.Len() > 0:
		// A compact view has no panel for the spectrum, so the title gives the convergence rate.
		return []string{short + "; " + s.RateName() + " = " + words.Rate(s.PlainGap()), short}
	}
	return []string{long, short}
}

// chartTitles returns a long and a short title for a chart. m says what the chart shows: relative errors, absolute
// errors, or the derivative's error divided by the plan's error.
func chartTitles(s view.Scene, m measure) (long, short string) {
	switch {
	case s.Errors.Len() == 0:
		return "residual: " + words.Residual(s.Setup.Problem), "residual"
	case m == ratio && hasRatio(s):
		return "the lag: derivative's error ÷ plan's error", "ratio of the errors"
	case m == absolute:
		return "absolute error after k iterations", "absolute error"
	}
	return "relative error after k iterations", "relative error"
}
