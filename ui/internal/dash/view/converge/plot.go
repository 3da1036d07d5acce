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

// plot returns the chart of a measure. On the screen its legend reads the values at k, and it marks that k.
func (v *tab) plot(s view.Scene, m measure, onScreen bool) (p chart.Plot) {
	x := v.window.Axis(v.end(s))
	sample, _ := s.Sample(v.focus(s))
	residual := chart.Series{Name: "residual", Stroke: chart.Dashed, Style: s.Theme.Green, Data: s.Residuals.Curve(live.Residual, s.K)}
	if onScreen {
		residual.Name = fmt.Sprintf("residual %-7s", words.Sci(sample.Residual))
	}
	switch {
	case s.Errors.Len() == 0:
		p = chart.Plot{X: x, Y: chart.Axis{Label: "residual", Scale: chart.Log}, Series: []chart.Series{residual}}
	case m == ratio && hasRatio(s):
		p = v.ratioPlot(s, x, onScreen)
	default:
		errors := view.ErrorChart{X: x, Absolute: m == absolute, Hidden: v.hidden, ForPrint: !onScreen}
		if onScreen {
			errors.Readings = &sample
		}
		if v.pin != nil {
			errors.Other, errors.OtherName, errors.OtherOnTop = view.TraceOf(v.pin.Snapshot), "pinned", true
		} else if plain, has := s.Plain(); has {
			errors.Other, errors.OtherName = plain, "plain"
		}
		if p = errors.Plot(s); m == absolute && !v.hideResidual {
			p.Series = append(p.Series, residual)
			if _, high := p.YRange(); p.Y.Max > 0 {
				p.Y.Max = max(p.Y.Max, min(high, 1e3*p.Y.Max))
			}
		}
		v.addGuides(&p, s, errors, onScreen)
	}
	p.Rules = append(p.Rules, v.rules(s, onScreen)...)
	return p
}

// addGuides adds the floors, and the slopes that theory gives. Theory leaves their
// heights open, so each is set beside the curve that it speaks of.
func (v *tab) addGuides(p *chart.Plot, s view.Scene, errors view.ErrorChart, onScreen bool) {
	t := view.TraceOf(s.Snapshot)
	height := func(q live.Quantity, sample solver.Sample) float64 { return q.Of(sample) / t.Unit(q, errors.Absolute) }
	add := func(name string, stroke chart.Stroke, style chart.Style, guide func(k float64) float64) {
		p.Series = append(p.Series, chart.Series{Name: name, Stroke: stroke, Style: style, Guide: guide})
	}
	// On the screen a law is named beside its dots, which saves the legend a row.
	law := func(name string, q live.Quantity, stroke chart.Stroke, guide func(k float64) float64) {
		from, to := p.X.Min, min(p.X.Max, float64(t.At(t.Len()-1).K))
		if late := guide; p.X.Scale == chart.LogCount { // which gives most of its width to the first steps, where no law holds
			guide = func(k float64) float64 {
				if k < to/10 {
					return math.NaN()
				}
				return late(k)
			}
		}
		if onScreen {
			k := from + [2]float64{0.8, 0.22}[q]*(to-from)
			p.Notes = append(p.Notes, chart.Note{X: k, Y: guide(k), Label: name, Style: s.Theme.Muted, Bare: true, Above: q == live.DerivativeError})
			name = ""
		}
		add(name, stroke, s.Theme.Muted, guide)
	}
	for _, q := range view.Errors {
		if floor := t.Floors[q] / t.Unit(q, errors.Absolute); v.floors && !t.Stalls && !v.hidden[q] && floor > 0 {
			p.Levels = append(p.Levels, chart.Level{Y: floor, Label: view.ErrorNames[q] + "'s floor", Style: s.ErrorStyle(q)})
			p.Y.Min = min(p.Y.Min, floor)
		}
	}
	rate, pace := s.RateName(), s.Limit.Pace
	if !v.hideSlope && pace > 0 && p.Y.Min > 0 && errors.OtherName == "" && !s.Relaxed() && followsLaw(s) {
		apart := math.Pow(p.Y.Max/p.Y.Min, 0.1)
		if q := live.PlanError; !v.hidden[q] {
			late := t.At(t.Late(q))
			law(rate+"^k", q, chart.Dotted, slope(late.K, height(q, late)/apart, pace))
		}
		if q := live.DerivativeError; !v.hidden[q] && t.Norms[q] > 0 {
			late := t.At(t.Late(q))
			falling := slope(late.K, height(q, late)*apart, pace)
			law("k "+rate+"^k", q, chart.Colons, func(k float64) float64 { return falling(k) * k / float64(max(late.K, 1)) })
		}
	}
	if !v.bounds || !hasBounds(s) {
		return
	}
	_, peak := t.Curve(live.DerivativeError, t.Len(), errors.Absolute).Extremes(0, t.Measured.Len())
	add("√"+rate+"^k", chart.Waves, s.Theme.Purple, slope(0, peak, advice.LocalGap(s.Limit)))
	if birkhoff := v.birkhoff.Result(s.Run); birkhoff.Has {
		add("κ²^k", chart.Ground, s.Theme.Blue, slope(0, height(live.PlanError, t.At(0)), math.Exp(birkhoff.Value)))
		add("√ρ^k", chart.Double, s.Theme.Orange, slope(0, peak, math.Exp(advice.GuaranteedLogGap(s.Limit, birkhoff.Value))))
	}
}

// hasBounds reports whether the loop is one that the paper's bounds speak of.
func hasBounds(s view.Scene) bool { return !s.Relaxed() && !s.Setup.Problem.Unbalanced() }

// followsLaw reports whether the errors fall for long enough to compare with a law.
func followsLaw(s view.Scene) bool {
	t := view.TraceOf(s.Snapshot)
	return s.Foreseen() == nil && t.Late(live.PlanError) > 1
}

// slope returns the curve through (k0, height) that is multiplied by 1 − gap at each step.
func slope(k0 int, height, gap float64) func(float64) float64 {
	logRate := max(math.Log1p(-min(gap, 1)), -50) // finite, even at the rate 0
	return func(k float64) float64 { return height * math.Exp((k-float64(k0))*logRate) }
}

// hasRatio reports whether both errors are relative, and stay above rounding for long enough to compare.
func hasRatio(s view.Scene) bool {
	t := view.TraceOf(s.Snapshot)
	return t.Norms[live.DerivativeError] > 0 && lastRatio(t) > 0
}

// lastRatio returns the index of the last sample in which neither error is rounding.
func lastRatio(t view.Trace) int { return min(t.Late(live.PlanError), t.Late(live.DerivativeError)) }

func ratioAt(s view.Scene, sample solver.Sample) float64 {
	plan, derivative, _ := s.Limit.Relative(sample)
	if plan == 0 {
		return math.NaN()
	}
	return derivative / plan
}

// ratioPlot draws the derivative's error over the plan's, which the law k λ^k makes a straight line.
func (v *tab) ratioPlot(s view.Scene, x chart.Axis, onScreen bool) chart.Plot {
	const mostPoints = 1000
	t := view.TraceOf(s.Snapshot)
	last := lastRatio(t)
	var sofar, whole chart.Points
	for i := 0; i <= last; i += 1 + i/mostPoints*4 {
		sample := t.At(i)
		whole.X, whole.Y = append(whole.X, float64(sample.K)), append(whole.Y, ratioAt(s, sample))
		if sample.K <= s.K {
			sofar = whole
		}
	}
	name := "derivative ÷ plan"
	if k := v.focus(s); onScreen && k <= last && k < t.Measured.Len() {
		name += " " + words.Number(ratioAt(s, t.At(k)), 3)
	}
	p := chart.Plot{X: x, Y: chart.Axis{Label: "ratio of the relative errors", Scale: chart.Linear}, Series: []chart.Series{
		{Name: name, Stroke: chart.Heavy, Style: s.Theme.Purple, Data: sofar},
		{Stroke: chart.Heavy, Style: s.Theme.Border, Data: whole},
	}}
	late := t.At(last)
	end := ratioAt(s, late)
	p.Notes = []chart.Note{{X: float64(late.K), Y: end, Label: words.Number(end, 3) + " at " + words.Int(late.K), Style: s.Theme.Purple.Strong(), Above: true}}
	if _, high := p.YRange(); high > 0 {
		p.Y.Max = 1.05 * high
	}
	return p
}

// marks returns the libraries' stops once they are found. They are on show where their table has
// room and the curves are those of a loop like theirs, until a key says otherwise.
func (v *tab) marks(s view.Scene) []solver.Stop {
	if apt := !s.Reduced() && s.Room.Y >= spectrumRows+stopRows && !s.Relaxed() && !s.Own.Known && !s.Setup.Problem.Loop.Dtype.LowPrecision(); apt == v.flipStops {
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

func (v *tab) rules(s view.Scene, onScreen bool) []chart.Rule {
	var rules []chart.Rule
	for _, stop := range v.marks(s) {
		if stop.Reached {
			rules = append(rules, chart.Rule{X: float64(stop.At.K), Label: stopName(stop), Style: s.Theme.Muted})
		}
	}
	if onScreen && s.Residuals.Len() > s.K+1 && s.K > 0 && (!s.Own.Known || s.Own.K != s.K) {
		rules = append(rules, chart.Rule{X: float64(s.K), Label: "now", Style: s.Theme.Green})
	}
	if onScreen && v.cursor != noCursor {
		rules = append(rules, chart.Rule{X: float64(v.cursor), Label: "cursor", Style: s.Theme.Purple.Strong(), Solid: true})
	}
	return rules
}
