package dash

import (
	"fmt"
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// plot returns the error curves with their overlays, the topmost first.
func (v *convergeView) plot(s scene) chart.Plot {
	p := chart.Plot{X: v.window.axis(v.end(s)), Rules: v.rules(s)}
	p.Series = append(v.curves(s), v.pinnedCurves(s)...)
	p.Y = v.errorAxis(s, p)
	if s.Errors.Len() > 0 {
		p.Series = append(p.Series, v.guides(s, p.Y)...)
	}
	return p
}

// curves returns the run's own curves. What lies beyond k, after a rewind, is muted.
func (v *convergeView) curves(s scene) []chart.Series {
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
			ahead = append(ahead, chart.Series{Stroke: stroke, Style: s.theme.Border, Data: history.Curve(q, history.Len())})
		}
	}
	add(v.hidePlan || s.Limit == nil, "plan", sample.PlanError, hasErrors, &s.Errors, live.PlanError, chart.Thin, s.theme.Blue)
	add(v.hideDerivative || s.Limit == nil, "derivative", sample.DerivativeError, hasErrors, &s.Errors, live.DerivativeError, chart.Heavy, s.theme.Orange)
	add(v.hideResidual && s.Limit != nil, "residual", sample.Residual, true, &s.Residuals, live.Residual, chart.Dashed, s.theme.Green)
	return append(curves, ahead...)
}

func (v *convergeView) pinnedCurves(s scene) []chart.Series {
	if v.pin == nil {
		return nil
	}
	var curves []chart.Series
	errors := &v.pin.errors
	if !v.hidePlan {
		curves = append(curves, chart.Series{Name: "pinned plan", Stroke: chart.Rings, Style: s.theme.Blue, Data: errors.Curve(live.PlanError, errors.Len())})
	}
	if !v.hideDerivative {
		curves = append(curves, chart.Series{Name: "pinned derivative", Stroke: chart.Crosses, Style: s.theme.Orange, Data: errors.Curve(live.DerivativeError, errors.Len())})
	}
	return curves
}

// errorAxis fits the curves on show. Nothing far below the floors means anything.
func (v *convergeView) errorAxis(s scene, p chart.Plot) chart.Axis {
	p.Y.Scale = chart.Log
	low, high := p.YRange()
	if s.Limit != nil {
		floor := s.Limit.PlanFloor
		if s.Limit.DerivativeFloor > 0 && !v.hideDerivative {
			floor = min(floor, s.Limit.DerivativeFloor)
		}
		if low = max(low, floor/100); v.floors || horizonInSight(s) && !v.window.zoomed() {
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
func (v *convergeView) guides(s scene, y chart.Axis) []chart.Series {
	var guides []chart.Series
	add := func(name string, stroke chart.Stroke, style chart.Style, guide func(k float64) float64) {
		guides = append(guides, chart.Series{Name: name, Stroke: stroke, Style: style, Guide: guide})
	}
	logRate := logRateOf(s.Limit.Pace)
	if !v.hideSlope && s.Limit.Pace > 0 && y.Min > 0 {
		k, height := lastAboveFloor(s)
		offset := math.Pow(y.Min/y.Max, 0.1)
		add("slope "+paceName(s)+"^k", chart.Dotted, s.theme.Muted, slope(k, height*offset, logRate))
	}
	if v.bounds {
		_, peak := s.Errors.Curve(live.DerivativeError, s.Errors.Len()).Extremes(0, s.Errors.Len())
		add("√"+paceName(s)+"^k", chart.Waves, s.theme.Purple, slope(0, peak, logRate/2))
		if birkhoff := v.birkhoff.Result(s.Run); birkhoff.Has {
			logBound := logRateOf(math.Exp(birkhoff.Value))
			add("κ²^k", chart.Double, s.theme.Blue, slope(0, s.Errors.Samples()[0].PlanError, logBound))
			add("√ρ^k", chart.Double, s.theme.Orange, slope(0, peak, logBound/2))
		}
	}
	if v.floors {
		add("floors", chart.Ground, s.theme.Blue, slope(0, s.Limit.PlanFloor, 0))
		add("", chart.Ground, s.theme.Orange, slope(0, s.Limit.DerivativeFloor, 0))
	}
	return guides
}

// logRateOf returns log(1 − gap), kept finite.
func logRateOf(gap float64) float64 { return max(math.Log1p(-min(gap, 1)), -50) }

// slope returns the curve through (k0, height) that falls by exp(logRate) a step.
func slope(k0 int, height, logRate float64) func(float64) float64 {
	return func(k float64) float64 { return height * math.Exp((k-float64(k0))*logRate) }
}

// lastAboveFloor returns a late point of the plan's error that rounding has not touched.
func lastAboveFloor(s scene) (k int, planError float64) {
	samples := s.Errors.Samples()
	k = len(samples) - 1
	for k > 0 && samples[k].PlanError < 1000*s.Limit.PlanFloor {
		k = k * 9 / 10
	}
	return k, samples[k].PlanError
}

func (v *convergeView) rules(s scene) []chart.Rule {
	var rules []chart.Rule
	for _, stop := range s.Stops {
		if stop.Reached && !v.hideStops {
			rules = append(rules, chart.Rule{X: float64(stop.At.K), Label: stop.Library, Style: s.theme.Muted})
		}
	}
	if s.Residuals.Len() > s.K+1 {
		rules = append(rules, chart.Rule{X: float64(s.K), Label: "now", Style: s.theme.Green})
	}
	if v.cursor != noCursor {
		rules = append(rules, chart.Rule{X: float64(v.cursor), Label: "cursor", Style: s.theme.Purple.Strong(), Solid: true})
	}
	return rules
}
