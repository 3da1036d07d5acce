package view

import (
	"fmt"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// ErrorChart describes a chart of a run's errors against the iteration k.
// The chart also shows the tolerance, and where each error crosses it.
type ErrorChart struct {
	X        chart.Axis
	Absolute bool    // The chart shows absolute errors instead of relative errors.
	Hidden   [2]bool // Hidden says which of the two errors to leave out. It is indexed by live.Quantity.
	ForPrint bool    // ForPrint is true for an exported chart, whose legend uses longer names.
	Ahead    bool    // If Ahead is true, the curves continue in grey beyond the current iteration.
	ToFloor  bool    // ToFloor lets the y axis go below the tolerance, as far as the rounding floor.

	// Readings, if it is not nil, holds the errors at one iteration. The legend prints these errors beside the names
	// of the curves.
	Readings *solver.Sample

	// Other is a second run to compare with. It is drawn only if OtherName is set. Its points are drawn as separate
	// symbols, instead of being joined by lines.
	Other     Trace
	OtherName string
	// If OtherOnTop is true, the run in Other is drawn in colour over the main curves, instead of in grey behind them.
	OtherOnTop bool
}

// ErrorNames and ErrorStrokes give the name and the line style of each error's curve. They are indexed by
// live.Quantity.
var (
	ErrorNames   = [2]string{live.PlanError: "plan", live.DerivativeError: "derivative"}
	ErrorStrokes = [2]chart.Stroke{live.PlanError: chart.Thin, live.DerivativeError: chart.Heavy}
)

// ErrorStyle returns the colour that every chart uses for the given error.
func (s Scene) ErrorStyle(q live.Quantity) chart.Style {
	if q == live.PlanError {
		return s.Theme.Blue
	}
	return s.Theme.Orange
}

// oppositeError returns the other of the two errors: live.DerivativeError if q is live.PlanError, and otherwise
// live.PlanError.
func oppositeError(q live.Quantity) live.Quantity {
	if q == live.PlanError {
		return live.DerivativeError
	}
	return live.PlanError
}

// Plot builds the chart. At least one iteration's errors must already have been measured.
func (e ErrorChart) Plot(s Scene) chart.Plot {
	t := TraceOf(s.Snapshot)
	p := chart.Plot{
		X:      e.X,
		Y:      RelativeErrorAxis("relative error"),
		Levels: e.levels(s, t),
		Rules:  verticalRules(s),
	}
	if e.Absolute {
		p.Y = chart.Axis{Label: "absolute error", Scale: chart.Log}
	}
	if !t.HasRelativeDerivative() {
		// The derivative is then plotted as an absolute error, so the tick labels cannot be percentages.
		p.Y.Format = nil
	}
	var future, compared []chart.Series
	for _, q := range Errors {
		if e.Hidden[q] {
			continue
		}
		p.Series = append(p.Series, chart.Series{
			Name:   e.legendName(s, t, q),
			Label:  ErrorNames[q],
			Stroke: ErrorStrokes[q],
			Style:  s.ErrorStyle(q),
			Data:   t.MeasuredCurve(q, s.K, e.Absolute),
		})
		if t.Len() > s.K+1 && s.Halt != live.AtFloor {
			future = append(future, e.futureSeries(s, t, q))
		}
		p.Notes = append(p.Notes, e.crossingNote(s, t, q, s.ErrorStyle(q).Strong())...)
		if e.OtherName == "" {
			p.Notes = append(p.Notes, e.userKNote(s, t, q)...)
			continue
		}
		other := e.otherSeries(s, q)
		compared = append(compared, other)
		if e.Other.Needs[q].K != t.Needs[q].K {
			p.Notes = append(p.Notes, e.crossingNote(s, e.Other, q, other.Style)...)
		}
	}
	// The y range covers the future parts of the curves even if they are not drawn, so that the axis does not change
	// from one iteration to the next.
	whole := chart.Plot{X: p.X, Y: p.Y, Series: slices.Concat(p.Series, future, compared)}
	p.Y.Min, p.Y.Max = e.yRange(s, t, whole)
	if e.Ahead && len(future) > 0 {
		future[0].Name = "still to come"
		// Move each label from the coloured curve, which ends at the current iteration, to the grey curve of the whole
		// run. The longer curve has more room for a label.
		for i := range future {
			future[i].Label = p.Series[i].Label
			future[i].LabelStyle = p.Series[i].Style
			p.Series[i].Label = ""
		}
		p.Series = append(p.Series, future...)
	}
	p.Series = append(p.Series, compared...)
	for i := range p.Series {
		p.Series[i].Clipped = e.endsAtTol(s, t)
	}
	return p
}

// futureSeries returns a grey curve of an error over the whole run, including the iterations still to come. q
// selects the plan's error or the derivative's error. The coloured curve of the same error is drawn over the grey
// curve, up to the current iteration.
func (e ErrorChart) futureSeries(s Scene, t Trace, q live.Quantity) chart.Series {
	return chart.Series{Stroke: ErrorStrokes[q], Style: s.Theme.Border, Data: t.WholeCurve(q, e.Absolute)}
}

// otherSeries returns an error curve of e.Other, the run that the current run is compared with. q selects the
// plan's error or the derivative's error.
func (e ErrorChart) otherSeries(s Scene, q live.Quantity) chart.Series {
	strokes := [2]chart.Stroke{live.PlanError: chart.Rings, live.DerivativeError: chart.Crosses}
	series := chart.Series{
		Name:   ErrorNames[q] + " " + e.OtherName,
		Stroke: strokes[q],
		Style:  s.Theme.Muted,
		Data:   e.Other.WholeCurve(q, e.Absolute),
		Over:   e.OtherOnTop,
	}
	if e.OtherOnTop {
		series.Style = s.ErrorStyle(q)
	}
	return series
}

// levels returns the chart's horizontal reference lines. One line marks the tolerance. If low precision stalls the
// run, another line marks the level at which the errors stop falling.
func (e ErrorChart) levels(s Scene, t Trace) []chart.Level {
	var levels []chart.Level
	if e.showsTol(s) {
		label := "tolerance " + words.RelativeError(s.Tol)
		levels = append(levels, chart.Level{Y: s.Tol, Label: label, Style: s.Theme.Muted})
	}
	if t.Stalls {
		floor := min(t.Floor(live.PlanError, e.Absolute), t.Floor(live.DerivativeError, e.Absolute))
		levels = append(levels, chart.Level{Y: floor, Label: s.DtypeName() + " floor", Style: s.Theme.Purple})
	}
	return levels
}

// showsTol reports whether the chart has a line for the tolerance. The tolerance is a relative error, so a chart of
// absolute errors has no such line.
func (e ErrorChart) showsTol(s Scene) bool { return s.Tol > 0 && !e.Absolute }

// verticalRules returns vertical lines that mark the iteration at which the user's own loop ends, and the iteration
// at which the loop breaks down numerically.
func verticalRules(s Scene) []chart.Rule {
	var rules []chart.Rule
	if s.UserLoop.Known {
		rules = append(rules, s.UserKRule(s.UserLoop.K))
	}
	if breakdown := s.KnownBreakdown(); breakdown != nil {
		label := "✗ breakdown at " + words.Int(breakdown.K)
		rules = append(rules, chart.Rule{X: float64(breakdown.K), Label: label, Style: s.Theme.Orange.Strong()})
	}
	return rules
}

// UserKRule returns the vertical line that marks iteration k as the end of the user's loop.
func (s Scene) UserKRule(k int) chart.Rule {
	return chart.Rule{X: float64(k), Label: "K = " + words.Int(k), Style: s.Theme.Green.Strong(), Solid: true}
}

// legendName returns the legend's text for an error curve. q selects the plan's error or the derivative's error. If
// e.Readings is set, the text includes the error's value. The value is padded to a fixed width, so that the legend
// does not shift as the value changes.
func (e ErrorChart) legendName(s Scene, t Trace, q live.Quantity) string {
	name := ErrorNames[q]
	if q == live.DerivativeError && e.ForPrint {
		name += " with respect to " + words.Param(s.Setup.Spec.Wrt)
	}
	if t.Norms[q] == 0 && !e.Absolute {
		name += " (absolute)"
	}
	if e.Readings == nil {
		return name
	}
	reading := "…"
	if e.Readings.K < t.Measured.Len() {
		reading = t.ErrorText(q, *e.Readings, e.Absolute)
	}
	return fmt.Sprintf("%s %-7s", name, reading)
}

// crossingNote returns a chart annotation at the iteration where an error falls within the tolerance and stays
// there. q selects the plan's error or the derivative's error. The result is nil if that iteration is not known.
func (e ErrorChart) crossingNote(s Scene, t Trace, q live.Quantity, style chart.Style) []chart.Note {
	needs := t.Needs[q]
	if !needs.Known || t.Norms[q] == 0 {
		return nil
	}
	// To keep the two labels apart, the curve that reaches the tolerance later is labelled above, and the earlier one
	// below.
	oppositeK := t.Needs[oppositeError(q)].K
	isLater := needs.K > oppositeK || needs.K == oppositeK && q == live.DerivativeError
	return []chart.Note{{
		X:     float64(needs.K),
		Y:     max(s.Tol*t.Norms[q], t.Floors[q]) / t.divisor(q, e.Absolute),
		Label: words.Count(needs),
		Style: style,
		Above: isLater,
	}}
}

// userKNote returns a chart annotation that gives an error's value at the iteration where the user's own loop ends.
// q selects the plan's error or the derivative's error. The result is nil until that iteration has been measured.
func (e ErrorChart) userKNote(s Scene, t Trace, q live.Quantity) []chart.Note {
	if !s.UserLoop.Known || s.UserLoop.K >= t.Measured.Len() {
		return nil
	}
	sample := t.At(s.UserLoop.K)
	value := t.ErrorOf(q, sample, e.Absolute)
	return []chart.Note{{
		X:     float64(s.UserLoop.K),
		Y:     value,
		Label: t.ErrorText(q, sample, e.Absolute),
		Style: s.ErrorStyle(q).Strong(),
		Above: value > t.ErrorOf(oppositeError(q), sample, e.Absolute),
	}}
}

// endsAtTol reports whether the y axis should be cut off just below the tolerance. It returns false in these cases:
//   - The user has asked to see the errors fall to rounding level.
//   - The dashboard's run continues after reaching the tolerance.
//   - The user's own loop continues after reaching the tolerance.
func (e ErrorChart) endsAtTol(s Scene, t Trace) bool {
	if e.ForPrint {
		return false // A printed figure has room for the whole of each curve.
	}
	reachedAt, reaches := s.TolK()
	userLoopGoesOn := s.UserLoop.Known && s.UserLoop.K > min(s.PlanNeeds.K, s.DerivativeNeeds.K)
	goesOn := reaches && (s.K > reachedAt || userLoopGoesOn)
	return e.showsTol(s) && !e.ToFloor && e.X.Min == 0 && t.HasRelativeDerivative() && !goesOn
}

// yRange returns a range for the y axis that covers the visible curves, or 0, 0 if there is no such range. The
// range also includes the tolerance when the chart shows a whole run that has not stalled in low precision.
func (e ErrorChart) yRange(s Scene, t Trace, p chart.Plot) (low, high float64) {
	const (
		highest = 1e15 // The axis goes no higher than this, even if the run diverges.
		// The axis goes no lower than the rounding floor divided by this factor, because smaller errors mean nothing.
		belowFloor = 100
		// An axis that is cut off at the tolerance goes no lower than the tolerance divided by this factor.
		belowTol  = 3
		leastSpan = 2 // The top of the axis is at least this many times its bottom.
	)
	low, high = p.YRange()
	floor := t.Floor(live.PlanError, e.Absolute)
	if t.Floors[live.DerivativeError] > 0 && !e.Hidden[live.DerivativeError] {
		floor = min(floor, t.Floor(live.DerivativeError, e.Absolute))
	}
	showsWholeRun := e.X.Min == 0 && e.X.Max >= float64(s.LastChartedK())
	if e.showsTol(s) && showsWholeRun && !t.Stalls {
		low = min(low, s.Tol)
		high = max(high, s.Tol)
	}
	low = max(low, floor/belowFloor)
	if e.endsAtTol(s, t) {
		low = max(low, s.Tol/belowTol)
	}
	high = min(high, highest)
	if high < leastSpan*low { // The range is too narrow. Extend it downwards, because the curves are falling.
		high = max(high, low)
		low = high / leastSpan
	}
	if low > 0 && low < high {
		return low, high
	}
	return 0, 0
}
