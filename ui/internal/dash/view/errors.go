package view

import (
	"fmt"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// ErrorChart is the picture of a run's errors against k, with the tolerance and where they cross it.
type ErrorChart struct {
	X        chart.Axis
	Absolute bool
	Hidden   [2]bool
	ForPrint bool           // where no help says what grey means
	Readings *solver.Sample // if set, the legend gives its errors

	// Other is a run to compare with, if it has a name. It is drawn in marks, over the curves if OtherOnTop.
	Other      Trace
	OtherName  string
	OtherOnTop bool
}

// ErrorNames names the Errors.
var ErrorNames = [2]string{"plan", "derivative"}

// ErrorStyle returns the colour of an error, wherever it is drawn.
func (s Scene) ErrorStyle(q live.Quantity) chart.Style {
	return [2]chart.Style{s.Theme.Blue, s.Theme.Orange}[q]
}

// Plot draws a run that has errors. What lies beyond k, measured or forecast, is muted.
func (e ErrorChart) Plot(s Scene) chart.Plot {
	t := TraceOf(s.Snapshot)
	p := chart.Plot{X: e.X, Y: chart.Axis{Label: "relative error", Scale: chart.Log}}
	if e.Absolute {
		p.Y.Label = "absolute error"
	}
	var ahead, others []chart.Series
	for _, q := range Errors {
		if e.Hidden[q] {
			continue
		}
		stroke := [2]chart.Stroke{chart.Thin, chart.Heavy}[q]
		p.Series = append(p.Series, chart.Series{Name: e.name(s, t, q), Stroke: stroke, Style: s.ErrorStyle(q), Data: t.Curve(q, s.K, e.Absolute)})
		if t.Len() > s.K+1 && s.Halt != live.AtFloor {
			var name string
			if e.ForPrint {
				name = ErrorNames[q] + ", to come"
			}
			ahead = append(ahead, chart.Series{Name: name, Stroke: stroke, Style: s.Theme.Border, Data: t.Whole(q, e.Absolute)})
		}
		p.Notes = append(p.Notes, e.crossing(s, t, q, s.ErrorStyle(q).Strong())...)
		if s.Own.Known && s.Own.K < t.Measured.Len() && e.OtherName == "" {
			value := q.Of(t.At(s.Own.K)) / t.Unit(q, e.Absolute)
			other := (1 - q).Of(t.At(s.Own.K)) / t.Unit(1-q, e.Absolute)
			p.Notes = append(p.Notes, chart.Note{X: float64(s.Own.K), Y: value, Label: words.Sci(value), Style: s.ErrorStyle(q).Strong(), Above: value > other})
		}
		if e.OtherName == "" {
			continue
		}
		style := s.Theme.Muted
		if e.OtherOnTop {
			style = s.ErrorStyle(q)
		}
		others = append(others, chart.Series{
			Name: e.OtherName + " " + ErrorNames[q], Stroke: [2]chart.Stroke{chart.Rings, chart.Crosses}[q], Style: style,
			Data: e.Other.Whole(q, e.Absolute), Over: e.OtherOnTop,
		})
		if e.Other.Needs[q].K != t.Needs[q].K {
			p.Notes = append(p.Notes, e.crossing(s, e.Other, q, style)...)
		}
	}
	p.Series = append(append(p.Series, ahead...), others...)
	if s.Tol > 0 && !e.Absolute {
		p.Levels = []chart.Level{{Y: s.Tol, Label: "tol " + words.Short(s.Tol), Style: s.Theme.Muted}}
	}
	if t.Stalls {
		floor := min(t.Floors[0]/t.Unit(0, e.Absolute), t.Floors[1]/t.Unit(1, e.Absolute))
		p.Levels = append(p.Levels, chart.Level{Y: floor, Label: s.Format() + "'s floor", Style: s.Theme.Purple})
	}
	if s.Own.Known {
		p.Rules = append(p.Rules, chart.Rule{X: float64(s.Own.K), Label: "K = " + words.Int(s.Own.K), Style: s.Theme.Green.Strong(), Solid: true})
	}
	if breakdown := s.Foreseen(); breakdown != nil {
		p.Rules = append(p.Rules, chart.Rule{X: float64(breakdown.K), Label: "✗ " + words.Int(breakdown.K), Style: s.Theme.Orange.Strong()})
	}
	p.Y.Min, p.Y.Max = e.span(s, t, p)
	return p
}

func (e ErrorChart) name(s Scene, t Trace, q live.Quantity) string {
	name := ErrorNames[q]
	if q == live.DerivativeError {
		name += " in " + words.Param(s.Setup.Spec.Wrt)
	}
	if t.Norms[q] == 0 && !e.Absolute {
		name += " (absolute)"
	}
	if e.Readings == nil {
		return name
	}
	if e.Readings.K >= t.Measured.Len() {
		return fmt.Sprintf("%s %-7s", name, "…")
	}
	return fmt.Sprintf("%s %-7s", name, words.Sci(q.Of(*e.Readings)/t.Unit(q, e.Absolute)))
}

// crossing marks the k from which an error stays within the tolerance, if there is one.
func (e ErrorChart) crossing(s Scene, t Trace, q live.Quantity, style chart.Style) []chart.Note {
	needs := t.Needs[q]
	if !needs.Known || t.Norms[q] == 0 {
		return nil
	}
	return []chart.Note{{
		X: float64(needs.K), Y: max(s.Tol*t.Norms[q], t.Floors[q]) / t.Unit(q, e.Absolute),
		Label: BriefCount(needs), Style: style, Above: needs.K > t.Needs[1-q].K || needs.K == t.Needs[1-q].K && q == live.DerivativeError,
	}}
}

// BriefCount writes a count for a chart or a narrow column.
func BriefCount(c solver.Count) string {
	if c.Unreachable || !c.Known && !c.AtLeast {
		return widget.NoValue
	}
	return strings.Replace(widget.Tighten.Replace(words.Count(c)), "at least ", "≥", 1)
}

// span fits the curves on show, and the tolerance unless the axis is zoomed in. Nothing far below the floors means anything.
func (e ErrorChart) span(s Scene, t Trace, p chart.Plot) (low, high float64) {
	const highest = 1e15 // a run that diverges leaves by the top
	low, high = p.YRange()
	floor := t.Floors[live.PlanError] / t.Unit(live.PlanError, e.Absolute)
	if q := live.DerivativeError; t.Floors[q] > 0 && !e.Hidden[q] {
		floor = min(floor, t.Floors[q]/t.Unit(q, e.Absolute))
	}
	if s.Tol > 0 && !e.Absolute && e.X.Min == 0 && e.X.Max >= float64(s.LastWorthShowing()) {
		low, high = min(low, s.Tol), max(high, s.Tol)
	}
	low = max(low, floor/100)
	if t.Stalls && s.Tol > 0 && !e.Absolute {
		low = min(low, s.Tol) // to show how far out of reach it is
	}
	high = max(min(high, highest), 10*low)
	if !(low > 0 && low < high) {
		return 0, 0
	}
	return low, high
}

// LastWorthShowing returns the k up to which the errors are charted: all that is left of the run, so
// that the axes hold still while the curves fall, or else enough of it to show the counts.
func (s Scene) LastWorthShowing() int {
	last := s.Residuals.Len() - 1
	if s.Own.Known && s.Own.K <= live.MaxK {
		last = max(last, s.Own.K+s.Own.K/8)
	}
	if breakdown := s.Foreseen(); breakdown != nil {
		return max(last, breakdown.K)
	}
	if s.Horizon.Known && s.Horizon.K <= live.MaxK {
		return max(last, s.Horizon.K)
	}
	for _, needs := range []solver.Count{s.PlanNeeds, s.DerivativeNeeds} {
		if needs.Known {
			last = max(last, needs.K+needs.K/4)
		} else if needs.AtLeast {
			last = max(last, needs.K-1)
		}
	}
	return last
}

// RateName names the eigenvalue that sets the rate of the plain loop. Where forbidden pairs
// split the problem into blocks, λ₂ is 1 and it is the largest within a block.
func (s Scene) RateName() string {
	if s.Limit != nil && s.Limit.PlainPace > s.Limit.Gap {
		return "λ(block)"
	}
	return words.Lambda(s.Slowest())
}
