package gradients

import (
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// optionLine returns the stroke and the colour of an option's curve.
// Both depend only on the kind of option, so a curve keeps its look as other options arrive.
func optionLine(o advice.Option, theme chart.Theme) (chart.Stroke, chart.Style) {
	switch {
	case o.Change == advice.ChangeOmega:
		return chart.Heavy, theme.Orange
	case o.Change == advice.ChangeBackprop:
		return chart.Rings, theme.Green
	case o.Change == advice.ChangeEps:
		return chart.Crosses, theme.Muted
	case o.Change == advice.ChangeMethod && o.Method == solver.Implicit:
		return chart.Double, theme.Purple
	case o.Change == advice.ChangeMethod:
		return chart.Dashed, theme.Purple
	}
	return chart.Thin, theme.Blue
}

// keepsLoop reports whether an option keeps the user's loop and changes only its number of iterations.
func keepsLoop(o advice.Option) bool { return o.Change == advice.ChangeIters }

// titles returns the possible titles of the chart, the longest first.
func (a *answer) titles() []string {
	param := words.Param(a.Wrt)
	if slices.Contains([]model.Param{model.Cost, model.Scores, model.Source, model.Target, model.Dustbin}, a.Wrt) {
		param = "the " + param
	}
	gradient := "gradient of " + a.lossName()
	withParam := gradient + " in " + param
	return []string{"relative error of the " + withParam, withParam, gradient, "gradient's error"}
}

func (a *answer) lossName() string {
	loss := a.setup.Grad.Loss
	switch {
	case a.setup.Spec.Loss == setup.TypicalLoss:
		return "a typical loss"
	case loss == "":
		return "your loss"
	case loss == solver.CostLoss:
		return "⟨C, P⟩"
	case loss == solver.Divergence:
		return "the divergence"
	}
	return "the " + string(loss) + " loss"
}

// iterationRange returns the smallest iteration that the chart marks, and the iteration at which the chart ends.
// The chart covers the user's K and every measured option. A forecast option may lie far beyond, and is left out.
func (a *answer) iterationRange() (first, last int) {
	first = math.MaxInt
	include := func(k int) {
		first = min(first, k)
		last = max(last, k+k/4+1)
	}
	if a.Now != nil {
		include(a.userK())
	}
	usersLoopReachesTol := false
	for _, option := range a.Options {
		if !option.Predicted {
			include(option.Iters)
			usersLoopReachesTol = usersLoopReachesTol || keepsLoop(option)
		}
	}
	if measured := a.AsItIs.Errors; !usersLoopReachesTol && len(measured) > 0 {
		last = max(last, measured[len(measured)-1].K)
	}
	return min(first, last), last
}

// upperEnvelope returns, for each measured k, the largest error at iteration k or later.
// The advice counts iterations by the same rule, and the raw error would spike downwards wherever it changes sign.
// The result ends at its first point below bottom, so that the curve does not run along the edge of the chart.
func upperEnvelope(curve advice.Curve, bottom float64) (p chart.Points) {
	for _, m := range curve.Errors {
		if m.RelativeKnown && !m.Broken {
			p.X = append(p.X, float64(m.K))
			p.Y = append(p.Y, m.Relative)
		}
	}
	for i := len(p.Y) - 2; i >= 0; i-- {
		p.Y[i] = max(p.Y[i], p.Y[i+1])
	}
	if firstBelow := slices.IndexFunc(p.Y, func(y float64) bool { return y < bottom }); firstBelow >= 0 {
		p.X = p.X[:firstBelow+1]
		p.Y = p.Y[:firstBelow+1]
	}
	return p
}

func (a *answer) hasCurves() bool { return len(a.Options) > 0 || upperEnvelope(a.AsItIs, 0).Len() > 0 }

// showsCurve reports whether the screen shows the curve of option i.
// In a short window, a batch's panel of items leaves too few rows to tell all the curves apart.
// The chart then shows only the selected option and the user's unchanged loop.
func (v *tab) showsCurve(s view.Scene, i int) bool {
	const minRowsForAll = 20
	allFit := !v.answer.hasItems() || s.ViewSize.Y >= minRowsForAll
	return allFit || i == v.selected() || keepsLoop(v.answer.Options[i])
}

// plot charts the gradient's error against k, with one curve for each option.
func (v *tab) plot(s view.Scene, forPrint bool) chart.Plot {
	a := v.answer
	first, last := a.iterationRange()
	window := widget.Window{Log: view.NeedsLogAxis(first, float64(last))}
	if v.invertAxis {
		window.Log = !window.Log
	}
	p := chart.Plot{
		X:      window.Axis(widget.RoundEnd(last)),
		Y:      chart.Axis{Label: "worst relative error from k on", Scale: chart.Log},
		Levels: []chart.Level{a.tolLevel(s.Theme)},
	}
	// The chart ends a decade below the tolerance, or lower if the user's gradient is more accurate than that.
	bottom := a.Tol / 10
	if a.Now != nil {
		rule := s.UserKRule(a.userK())
		p.Rules = []chart.Rule{rule}
		if m := a.Now.Gradient; m.RelativeKnown && !m.Broken && m.Relative > 0 {
			p.Notes = []chart.Note{{X: rule.X, Y: m.Relative, Label: words.Sci(m.Relative), Style: rule.Style, Above: true}}
			bottom = min(bottom, m.Relative)
		}
	}
	v.addOptionCurves(&p, s, bottom, forPrint)
	if !slices.ContainsFunc(a.Options, keepsLoop) {
		p.Series = append(p.Series, a.usersLoopSeries(s.Theme, bottom))
	}
	if rounding := a.Precision; rounding != nil && rounding.Breakdown == nil && rounding.Error >= bottom {
		p.Levels = append(p.Levels, chart.Level{Y: rounding.Error, Label: string(rounding.Dtype), Style: s.Theme.Purple})
	}
	// A gradient with a relative error above 1 is useless, so the axis goes higher only to show a label.
	_, top := p.YRange()
	top = min(top, 1)
	for _, note := range p.Notes {
		top = max(top, note.Y)
	}
	p.Y.Min = bottom
	p.Y.Max = max(top, min(10*a.Tol, 1))
	return p
}

func (a *answer) tolLevel(theme chart.Theme) chart.Level {
	return chart.Level{Y: a.Tol, Label: "tol " + words.Short(a.Tol), Style: theme.Muted}
}

// addOptionCurves adds a curve for each option, and labels some of the iterations at which they reach the tolerance.
// The curves have names only in print, because on the screen the table of options serves as the legend.
func (v *tab) addOptionCurves(p *chart.Plot, s view.Scene, bottom float64, forPrint bool) {
	a := v.answer
	for i, option := range a.Options {
		if !forPrint && !v.showsCurve(s, i) {
			continue
		}
		isSelected := i == v.selected()
		series := chart.Series{Data: upperEnvelope(option.Curve, bottom), Over: isSelected}
		series.Stroke, series.Style = optionLine(option, s.Theme)
		if forPrint {
			series.Name = a.Label(option)
		}
		p.Series = append(p.Series, series)
		if !option.Predicted && (keepsLoop(option) || isSelected || forPrint) {
			p.Notes = append(p.Notes, chart.Note{
				X:     float64(option.Iters),
				Y:     a.Tol,
				Label: words.Int(option.Iters),
				Style: series.Style.Strong(),
				Above: keepsLoop(option),
			})
		}
	}
}

// usersLoopSeries returns the curve of the user's unchanged loop. That curve is always measured in float64.
func (a *answer) usersLoopSeries(theme chart.Theme, bottom float64) chart.Series {
	name := "as it is"
	if a.Given.Loop.Dtype.LowPrecision() {
		name += ", in float64"
	}
	return chart.Series{Name: name, Stroke: chart.Thin, Style: theme.Blue, Data: upperEnvelope(a.AsItIs, bottom)}
}
