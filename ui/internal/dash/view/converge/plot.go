package converge

import (
	"fmt"
	"math"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// plot returns the error curves with their overlays, the topmost first.
func (v *tab) plot(s view.Scene) chart.Plot {
	p := chart.Plot{X: v.window.Axis(v.end(s)), Rules: v.rules(s)}
	p.Series = append(v.curves(s), v.pinnedCurves(s)...)
	p.Y = v.errorAxis(s, p)
	if s.Errors.Len() > 0 {
		p.Series = append(p.Series, v.guides(s, p.Y)...)
	}
	return p
}

// curves returns the run's own curves. What lies beyond k, after a rewind, is muted.
func (v *tab) curves(s view.Scene) []chart.Series {
	sample, hasErrors := s.Sample(v.focus(s))
	var curves, ahead []chart.Series
	add := func(hidden bool, name string, value float64, known bool, history *live.History, q live.Quantity, stroke chart.Stroke, style chart.Style) {
		if hidden {
			return
		}
		reading := "…"
		if known {
			reading = words.Sci(value)
		}
		curves = append(curves, chart.Series{Name: fmt.Sprintf("%s %-7s", name, reading), Stroke: stroke, Style: style, Data: history.Curve(q, s.K)})
		if history.Len() > s.K+1 {
			ahead = append(ahead, chart.Series{Stroke: stroke, Style: s.Theme.Border, Data: history.Curve(q, history.Len())})
		}
	}
	add(v.hidePlan || s.Limit == nil, "plan", sample.PlanError, hasErrors, &s.Errors, live.PlanError, chart.Thin, s.Theme.Blue)
	add(v.hideDerivative || s.Limit == nil, "derivative", sample.DerivativeError, hasErrors, &s.Errors, live.DerivativeError, chart.Heavy, s.Theme.Orange)
	add(v.hideResidual && s.Limit != nil, "residual", sample.Residual, true, &s.Residuals, live.Residual, chart.Dashed, s.Theme.Green)
	return append(curves, ahead...)
}

func (v *tab) pinnedCurves(s view.Scene) []chart.Series {
	if v.pin == nil {
		return nil
	}
	var curves []chart.Series
	pinned := &v.pin.Errors
	if !v.hidePlan {
		curves = append(curves, chart.Series{Name: "pinned plan", Stroke: chart.Rings, Style: s.Theme.Blue, Data: pinned.Curve(live.PlanError, pinned.Len())})
	}
	if !v.hideDerivative {
		curves = append(curves, chart.Series{Name: "pinned derivative", Stroke: chart.Crosses, Style: s.Theme.Orange, Data: pinned.Curve(live.DerivativeError, pinned.Len())})
	}
	return curves
}

// errorAxis fits the curves on show. Nothing far below the floors means anything.
func (v *tab) errorAxis(s view.Scene, p chart.Plot) chart.Axis {
	p.Y.Scale = chart.Log
	low, high := p.YRange()
	if s.Limit != nil {
		floor := s.Limit.PlanFloor
		if s.Limit.DerivativeFloor > 0 && !v.hideDerivative {
			floor = min(floor, s.Limit.DerivativeFloor)
		}
		if low = max(low, floor/100); v.floors || horizonInSight(s) && !v.window.Zoomed() {
			low = min(low, floor)
		}
		high = max(high, 10*low)
	}
	if low < high && low > 0 {
		p.Y.Min, p.Y.Max = low, high
	}
	return p.Y
}

// guides returns the slopes that theory gives. Theory leaves their heights
// open, so each is set beside the curve that it speaks of.
func (v *tab) guides(s view.Scene, y chart.Axis) []chart.Series {
	var guides []chart.Series
	add := func(name string, stroke chart.Stroke, style chart.Style, guide func(k float64) float64) {
		guides = append(guides, chart.Series{Name: name, Stroke: stroke, Style: style, Guide: guide})
	}
	if !v.hideSlope && s.Limit.Pace > 0 && y.Min > 0 {
		k, height := lastAboveFloor(s)
		offset := math.Pow(y.Min/y.Max, 0.1)
		add("slope "+rateName(s)+"^k", chart.Dotted, s.Theme.Muted, slope(k, height*offset, s.Limit.Pace))
	}
	if v.bounds {
		_, peak := s.Errors.Curve(live.DerivativeError, s.Errors.Len()).Extremes(0, s.Errors.Len())
		add("√"+rateName(s)+"^k", chart.Waves, s.Theme.Purple, slope(0, peak, advice.LocalGap(s.Limit)))
		if birkhoff := v.birkhoff.Result(s.Run); birkhoff.Has {
			add("κ²^k", chart.Double, s.Theme.Blue, slope(0, s.Errors.Samples()[0].PlanError, math.Exp(birkhoff.Value)))
			add("√ρ^k", chart.Double, s.Theme.Orange, slope(0, peak, math.Exp(advice.GuaranteedLogGap(s.Limit, birkhoff.Value))))
		}
	}
	if v.floors {
		add("floors", chart.Ground, s.Theme.Blue, slope(0, s.Limit.PlanFloor, 0))
		add("", chart.Ground, s.Theme.Orange, slope(0, s.Limit.DerivativeFloor, 0))
	}
	return guides
}

// slope returns the curve through (k0, height) that is multiplied by 1 − gap at each step.
func slope(k0 int, height, gap float64) func(float64) float64 {
	logRate := max(math.Log1p(-min(gap, 1)), -50) // finite, even at the rate 0
	return func(k float64) float64 { return height * math.Exp((k-float64(k0))*logRate) }
}

// lastAboveFloor returns a late point of the plan's error that rounding has not touched.
func lastAboveFloor(s view.Scene) (k int, planError float64) {
	samples := s.Errors.Samples()
	k = len(samples) - 1
	for k > 0 && samples[k].PlanError < 1000*s.Limit.PlanFloor {
		k = k * 9 / 10
	}
	return k, samples[k].PlanError
}

// marks returns the libraries' stops, once they are found and unless they are hidden.
func (v *tab) marks(s view.Scene) []solver.Stop {
	if v.hideStops {
		return nil
	}
	return v.stops.Result(s.Run).Value
}

// stopName marks a stop that only the library's log-domain solver gets to.
func stopName(stop solver.Stop) string {
	if stop.OutOfRange {
		return stop.Library + " log"
	}
	return stop.Library
}

func (v *tab) rules(s view.Scene) []chart.Rule {
	var rules []chart.Rule
	for _, stop := range v.marks(s) {
		if stop.Reached {
			rules = append(rules, chart.Rule{X: float64(stop.At.K), Label: stopName(stop), Style: s.Theme.Muted})
		}
	}
	if s.Residuals.Len() > s.K+1 {
		rules = append(rules, chart.Rule{X: float64(s.K), Label: "now", Style: s.Theme.Green})
	}
	if v.cursor != noCursor {
		rules = append(rules, chart.Rule{X: float64(v.cursor), Label: "cursor", Style: s.Theme.Purple.Strong(), Solid: true})
	}
	return rules
}
