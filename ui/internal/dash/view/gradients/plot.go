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

// look returns the stroke and the colour of an option, which stay the same as others come and go.
func look(o advice.Option, theme chart.Theme) (chart.Stroke, chart.Style) {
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

// titles names the gradient, the longest first.
func (a *answer) titles() []string {
	loss := map[solver.Loss]string{"": "your loss", solver.CostLoss: "⟨C, P⟩", solver.Divergence: "the divergence"}[a.setup.Grad.Loss]
	switch {
	case a.setup.Spec.Loss == setup.TypicalLoss:
		loss = "a typical loss"
	case loss == "":
		loss = "the " + string(a.setup.Grad.Loss) + " loss"
	}
	wrt := words.Param(a.Wrt)
	if slices.Contains([]model.Param{model.Cost, model.Scores, model.Source, model.Target, model.Dustbin}, a.Wrt) {
		wrt = "the " + wrt
	}
	return []string{"relative error of the gradient of " + loss + " in " + wrt, "gradient of " + loss + " in " + wrt, "gradient of " + loss, "gradient's error"}
}

// span returns the first and the last k that the picture must show. What lies much further would only squash the curves.
func (a *answer) span() (first, last int) {
	first = math.MaxInt
	show := func(k int) { first, last = min(first, k), max(last, k+k/4+1) }
	if a.Now != nil {
		show(a.ownK())
	}
	reached := false
	for _, o := range a.Options {
		if !o.Predicted {
			show(o.Iters)
			reached = reached || o.Change == advice.ChangeIters
		}
	}
	if measured := a.AsItIs.Errors; !reached && len(measured) > 0 {
		last = max(last, measured[len(measured)-1].K)
	}
	return min(first, last), last
}

// points returns the worst error from each k on, which is what a count holds to. An error that passes through zero
// would otherwise draw a stroke to the axis. The curve ends where it leaves the chart, and does not run along the edge.
func points(curve advice.Curve, bottom float64) (p chart.Points) {
	for _, m := range curve.Errors {
		if m.RelativeKnown && !m.Broken {
			p.X, p.Y = append(p.X, float64(m.K)), append(p.Y, m.Relative)
		}
	}
	for i := len(p.Y) - 2; i >= 0; i-- {
		p.Y[i] = max(p.Y[i], p.Y[i+1])
	}
	if below := slices.IndexFunc(p.Y, func(y float64) bool { return y < bottom }); below >= 0 {
		p.X, p.Y = p.X[:below+1], p.Y[:below+1]
	}
	return p
}

// isDrawn reports whether option i has a curve on the screen. A batch's strip leaves a short window
// too few rows to tell them all apart, so it shows the selected one and the loop as it is.
func (v *tab) isDrawn(s view.Scene, i int) bool {
	const roomForAll = 20
	return v.answer.ranks == nil || s.Room.Y >= roomForAll || i == v.selected() || v.answer.Options[i].Change == advice.ChangeIters
}

// plot draws a curve for each option. On the screen their table is the legend.
func (v *tab) plot(s view.Scene, forPrint bool) chart.Plot {
	const belowTol, share, few = 10, 20, 5
	a, selected := v.answer, v.selected()
	first, last := a.span()
	axis := widget.Window{Log: last > share*max(first, few) != v.flipLog}
	p := chart.Plot{
		X: axis.Axis(widget.RoundEnd(last)), Y: chart.Axis{Label: "worst relative error from k on", Scale: chart.Log},
		Levels: []chart.Level{{Y: a.Tol, Label: "tol " + words.Short(a.Tol), Style: s.Theme.Muted}},
	}
	bottom := a.Tol / belowTol
	if now := a.Now; now != nil {
		p.Rules = []chart.Rule{{X: float64(a.ownK()), Label: "K = " + words.Int(a.ownK()), Style: s.Theme.Green.Strong(), Solid: true}}
		if m := now.Gradient; m.RelativeKnown && !m.Broken && m.Relative > 0 {
			p.Notes = []chart.Note{{X: float64(a.ownK()), Y: m.Relative, Label: words.Sci(m.Relative), Style: s.Theme.Green.Strong(), Above: true}}
			bottom = min(bottom, m.Relative)
		}
	}
	asItIs := chart.Series{Name: "as it is", Stroke: chart.Thin, Style: s.Theme.Blue, Data: points(a.AsItIs, bottom)}
	if a.Given.Loop.Dtype.LowPrecision() {
		asItIs.Name += ", in float64"
	}
	for i, o := range a.Options {
		if !forPrint && !v.isDrawn(s, i) {
			continue
		}
		series := chart.Series{Data: points(o.Curve, bottom), Over: i == selected}
		if series.Stroke, series.Style = look(o, s.Theme); forPrint {
			series.Name = a.Label(o)
		}
		p.Series = append(p.Series, series)
		isOwn := o.Change == advice.ChangeIters
		if !o.Predicted && (isOwn || i == selected || forPrint) {
			p.Notes = append(p.Notes, chart.Note{X: float64(o.Iters), Y: a.Tol, Label: words.Int(o.Iters), Style: series.Style.Strong(), Above: isOwn})
		}
		if isOwn {
			asItIs.Data = nil
		}
	}
	if asItIs.Data != nil {
		p.Series = append(p.Series, asItIs)
	}
	if f := a.Precision; f != nil && f.Breakdown == nil && f.Error >= bottom {
		p.Levels = append(p.Levels, chart.Level{Y: f.Error, Label: string(f.Dtype), Style: s.Theme.Purple})
	}
	_, high := p.YRange()
	high = min(high, 1) // a gradient that is further off is no use at all
	for _, note := range p.Notes {
		high = max(high, note.Y)
	}
	p.Y.Min, p.Y.Max = bottom, max(high, min(10*a.Tol, 1))
	return p
}

func (a *answer) hasCurves() bool { return len(a.Options) > 0 || points(a.AsItIs, 0).Len() > 0 }
