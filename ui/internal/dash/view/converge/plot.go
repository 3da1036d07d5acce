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

// plot returns the main chart. The argument m chooses what is drawn: relative errors, absolute errors, or the
// derivative's error divided by the plan's error. Until the errors are known, the chart shows the residual instead.
// On the screen, the chart also marks the selected iteration, and the legend gives the values there. An exported
// chart does neither.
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

// errorPlot returns the chart of the errors of the plan and its derivative. For comparison, the chart also shows
// the run that the user has pinned. With no pinned run, an over-relaxed loop is compared with the same loop at ω =
// 1.
func (v *tab) errorPlot(s view.Scene, x chart.Axis, m measure, where medium) chart.Plot {
	// Adding the residual's curve may raise the top of the y axis by at most this factor.
	const maxResidualStretch = 1e3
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

// isFinished reports whether the run has stopped for good, so that the chart has no future iterations to show. An
// automatic pause does not count.
func isFinished(s view.Scene) bool { return s.Halt != live.NoHalt && s.Halt != live.AtPauseK }

// markedStops returns the iterations at which the libraries OTT and POT would stop, for marking on the chart. It
// returns nil unless the user has turned on the details. It also returns nil if the loop differs from the
// libraries' default loops, because their stopping points would then not lie on the curves.
func (v *tab) markedStops(s view.Scene) []solver.Stop {
	if !v.showDetails || !s.Setup.Problem.Loop.Plain() {
		return nil
	}
	return v.stops.Result(s.Run).Value
}

// stopName returns the chart label for the iteration at which a library, such as POT, would stop. The label is the
// library's name, followed by "log" if only the library's log-domain solver can get that far.
func stopName(stop solver.Stop) string {
	if stop.OutOfRange {
		return stop.Library + " log"
	}
	return stop.Library
}

// verticalRules returns vertical lines that mark the iterations at which the libraries OTT and POT would stop. For
// a chart on the screen, it also returns lines for the current iteration and the cursor.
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
