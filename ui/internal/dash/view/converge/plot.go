package converge

import (
	"fmt"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// medium says whether a chart is drawn on the screen or exported to a file.
type medium int

const (
	onScreen medium = iota
	forPrint
)

// plot returns the chart of a measure. Until the errors are known, the chart shows the residual instead.
// On the screen the chart also marks the focused iteration, and the legend gives the values there.
func (v *tab) plot(s view.Scene, m measure, where medium) chart.Plot {
	x := v.kAxis(s)
	if where == forPrint {
		x.Label = "iteration k"
	}
	var p chart.Plot
	switch {
	case s.Errors.Len() == 0:
		y := chart.Axis{Label: "residual", Scale: chart.Log}
		p = chart.Plot{X: x, Y: y, Series: []chart.Series{v.residualSeries(s, where)}}
	case m == ratio && hasRatio(s):
		p = v.ratioPlot(s, x, where)
	default:
		p = v.errorPlot(s, x, m, where)
	}
	p.Rules = append(p.Rules, v.verticalRules(s, where)...)
	return p
}

func (v *tab) residualSeries(s view.Scene, where medium) chart.Series {
	name := "residual"
	if where == onScreen {
		sample, _ := s.Sample(v.focusedK(s))
		name = fmt.Sprintf("residual %-7s", words.Sci(sample.Residual))
	}
	data := s.Residuals.Curve(live.Residual, s.K)
	return chart.Series{Name: name, Label: "residual", Stroke: chart.Dashed, Style: s.Theme.Green, Data: data}
}

// errorPlot charts both errors. It compares them with the pinned run, or else with the plain loop if ω is not 1.
func (v *tab) errorPlot(s view.Scene, x chart.Axis, m measure, where medium) chart.Plot {
	const maxResidualStretch = 1e3 // The residual may raise the top of the y axis by at most this factor.
	errors := view.ErrorChart{
		X:        x,
		Absolute: m == absolute,
		Hidden:   v.hidden,
		ForPrint: where == forPrint,
		Ahead:    v.showsWholeRun(s) && !isFinished(s),
		ToFloor:  v.showFloors,
	}
	if where == onScreen {
		sample, _ := s.Sample(v.focusedK(s))
		errors.Readings = &sample
	}
	if v.pinned != nil {
		errors.Other = view.TraceOf(v.pinned.Snapshot)
		errors.OtherName = "(pinned)"
		errors.OtherOnTop = true
	} else if plain, ok := s.Plain(); ok {
		errors.Other = plain
		errors.OtherName = view.PlainLoopName
	}
	p := errors.Plot(s)
	if m == absolute && !v.hideResidual {
		p.Series = append(p.Series, v.residualSeries(s, where))
		if p.Y.Max > 0 {
			_, high := p.YRange()
			p.Y.Max = max(p.Y.Max, min(high, maxResidualStretch*p.Y.Max))
		}
	}
	if v.showFloors {
		addFloors(&p, s, errors)
	}
	if v.showDetails && errors.OtherName == "" {
		addSlopes(&p, s, errors)
	}
	if v.showDetails && boundsApply(s) {
		v.addBounds(&p, s, errors)
	}
	return p
}

// isFinished reports whether the run has stopped by itself, with nothing to come that the chart needs to show.
func isFinished(s view.Scene) bool { return s.Halt != live.NoHalt && s.Halt != live.AtPauseK }

// markedStops returns the libraries' stopping points that the chart should mark.
// They are among the details, and lie on the curves only if the loop is like the libraries' default loops.
func (v *tab) markedStops(s view.Scene) []solver.Stop {
	if !v.showDetails || !s.Setup.Problem.Loop.Plain() {
		return nil
	}
	return v.stops.Result(s.Run).Value
}

// stopName returns the library's name, with "log" added if only the library's log-domain solver reaches the stop.
func stopName(stop solver.Stop) string {
	if stop.OutOfRange {
		return stop.Library + " log"
	}
	return stop.Library
}

// verticalRules marks the libraries' stops. On the screen it also marks the current iteration and the cursor.
func (v *tab) verticalRules(s view.Scene, where medium) []chart.Rule {
	var rules []chart.Rule
	for _, stop := range v.markedStops(s) {
		if stop.Reached {
			rules = append(rules, chart.Rule{X: float64(stop.At.K), Label: stopName(stop), Style: s.Theme.Muted})
		}
	}
	if where == forPrint {
		return rules
	}
	isRewound := v.showsWholeRun(s) && s.K > 0 && s.Residuals.Len() > s.K+1
	isAlreadyMarked := s.UserLoop.Known && s.UserLoop.K == s.K
	if isRewound && !isAlreadyMarked {
		rules = append(rules, chart.Rule{X: float64(s.K), Label: "now", Style: s.Theme.Green})
	}
	if v.cursor != noCursor {
		rules = append(rules, chart.Rule{X: float64(v.cursor), Label: "cursor", Style: s.Theme.Purple.Strong(), Solid: true})
	}
	return rules
}
