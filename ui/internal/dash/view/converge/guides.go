package converge

import (
	"math"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
)

// guide is a reference curve that shows what theory predicts. The function returns the curve's y value at iteration
// k, or NaN to draw nothing there.
type guide = func(k float64) float64

// geometricDecay returns the curve height·(1 − gap)^(k − k0).
func geometricDecay(k0 int, height, gap float64) guide {
	const minLogRate = -50 // This limit keeps the logarithm finite when the rate 1 − gap is 0.
	logRate := max(math.Log1p(-min(gap, 1)), minLogRate)
	return func(k float64) float64 { return height * math.Exp((k-float64(k0))*logRate) }
}

// addFloors adds a horizontal line to the plot for each visible error curve. The line marks the curve's rounding
// floor, which is the level below which rounding stops the error from falling.
func addFloors(p *chart.Plot, s view.Scene, errors view.ErrorChart) {
	t := view.TraceOf(s.Snapshot)
	if t.Stalls {
		return // A run that stalls in low precision already has its rounding floor drawn on the chart.
	}
	for _, q := range view.Errors {
		floor := t.Floor(q, errors.Absolute)
		if !errors.Hidden[q] && floor > 0 {
			p.Levels = append(p.Levels, chart.Level{Y: floor, Label: view.ErrorNames[q] + "'s floor", Style: s.ErrorStyle(q)})
			p.Y.Min = min(p.Y.Min, floor)
		}
	}
}

// addSlopes adds two reference curves that show how theory predicts the errors to fall near the limit. The curves
// are λ^k for the plan's error and k λ^k for the derivative's error, where λ is the convergence rate. Theory does
// not give the constant factors, so each reference curve is scaled to run beside its error curve at a late
// iteration.
func addSlopes(p *chart.Plot, s view.Scene, errors view.ErrorChart) {
	t := view.TraceOf(s.Snapshot)
	gap := s.Limit.Pace
	fallsLongEnough := s.KnownBreakdown() == nil && t.LastAboveFloor(live.PlanError) > 1
	hasSlopes := gap > 0 && p.Y.Min > 0 && !s.Relaxed() && fallsLongEnough
	if !hasSlopes {
		return
	}
	offset := math.Pow(p.Y.Max/p.Y.Min, 0.1) // On the log axis, this factor is a tenth of the chart's height.
	if !errors.Hidden[live.PlanError] {
		late := t.At(t.LastAboveFloor(live.PlanError))
		height := t.ErrorOf(live.PlanError, late, errors.Absolute) / offset
		curve := lateOnly(p.X, geometricDecay(late.K, height, gap))
		label := s.RateName() + "^k"
		addGuide(p, errors, chart.Series{Label: label, Stroke: chart.Dotted, Style: s.Theme.Muted, Guide: curve})
	}
	if !errors.Hidden[live.DerivativeError] && t.HasRelativeDerivative() {
		late := t.At(t.LastAboveFloor(live.DerivativeError))
		height := t.ErrorOf(live.DerivativeError, late, errors.Absolute) * offset
		decay := geometricDecay(late.K, height, gap)
		curve := lateOnly(p.X, func(k float64) float64 { return decay(k) * k / float64(max(late.K, 1)) })
		label := "k " + s.RateName() + "^k"
		addGuide(p, errors, chart.Series{Label: label, Stroke: chart.Colons, Style: s.Theme.Muted, Guide: curve})
	}
}

// lateOnly returns the reference curve with its early iterations hidden, if the x axis is logarithmic. The curve
// shows an asymptotic rate, which does not hold in the early iterations. A logarithmic axis would give most of its
// width to that misleading part.
func lateOnly(x chart.Axis, curve guide) guide {
	return func(k float64) float64 {
		if x.Scale == chart.LogCount && k < x.Max/10 {
			return math.NaN()
		}
		return curve(k)
	}
}

// addGuide adds a labelled reference curve to the plot. If the plot is being exported for print, the curve's label
// also appears in the legend.
func addGuide(p *chart.Plot, errors view.ErrorChart, series chart.Series) {
	if errors.ForPrint {
		series.Name = series.Label
	}
	p.Series = append(p.Series, series)
}

// boundsApply reports whether Pauwels and Vaiter's bounds on the convergence rate hold for this run. The bounds
// need a balanced problem and no over-relaxation (ω = 1).
func boundsApply(s view.Scene) bool { return !s.Relaxed() && !s.Setup.Problem.Unbalanced() }

// addBounds draws Pauwels and Vaiter's bounds on the convergence rates:
//
//	plan:        (κ²)^k, starting at the plan's first error
//	derivative:  (√λ)^k and (√ρ)^k, starting at the derivative's largest error
//
// Here κ² is Birkhoff's rate, λ is the rate near the limit, and ρ = max(κ², λ). A small chart shows only (√ρ)^k,
// the bound from the paper's theorem. The table beside the chart still lists all three bounds.
func (v *tab) addBounds(p *chart.Plot, s view.Scene, errors view.ErrorChart) {
	const rowsForAll = 22
	drawsAll := errors.ForPrint || s.ViewSize.Y >= rowsForAll
	absolute := errors.Absolute
	add := func(name string, stroke chart.Stroke, style chart.Style, start, gap float64) {
		series := chart.Series{Name: name, Stroke: stroke, Style: style, Guide: geometricDecay(0, start, gap)}
		p.Series = append(p.Series, series)
	}
	t := view.TraceOf(s.Snapshot)
	_, derivativePeak := t.WholeCurve(live.DerivativeError, absolute).Extremes(0, t.Len())
	if drawsAll {
		add("√"+s.RateName()+"^k", chart.Waves, s.Theme.Purple, derivativePeak, advice.LocalGap(s.Limit))
	}

	birkhoff := v.birkhoff.Result(s.Run)
	if !birkhoff.Has {
		return
	}
	if drawsAll {
		planStart := t.ErrorOf(live.PlanError, t.At(0), absolute)
		add("κ²^k", chart.Ground, s.Theme.Blue, planStart, math.Exp(birkhoff.Value))
	}
	add("√ρ^k", chart.Double, s.Theme.Orange, derivativePeak, math.Exp(advice.GuaranteedLogGap(s.Limit, birkhoff.Value)))
}
