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

// optionLine returns the line style and the colour for the error curve of the suggested change o. Both depend only
// on the kind of change, so a curve keeps its appearance when more suggestions are added to the chart.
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

// keepsLoop reports whether the suggested change o alters only the number of iterations of the user's loop.
func keepsLoop(o advice.Option) bool { return o.Change == advice.ChangeIters }

// titles returns alternative titles for the error chart, longest first, so that a title can be chosen to fit the
// width.
func (a *answer) titles() []string {
	if a.PlanOnly {
		return []string{"relative error of the plan", "error of the plan"}
	}
	gradient := "gradient of " + a.lossName()
	return []string{
		"relative error of the " + a.gradientName(), "error of the " + gradient, "error of the gradient",
	}
}

// gradientName names the gradient in full, as in "gradient of ⟨C, P⟩ with respect to ε".
func (a *answer) gradientName() string {
	param := words.Param(a.Wrt)
	if slices.Contains([]model.Param{model.Cost, model.Scores, model.Source, model.Target, model.Dustbin}, a.Wrt) {
		param = "the " + param
	}
	return "gradient of " + a.lossName() + " with respect to " + param
}

func (a *answer) lossName() string {
	loss := a.setup.Grad.Loss
	switch {
	case a.setup.Spec.Loss == setup.TypicalLoss:
		return "a random linear loss"
	case loss == "":
		return "your loss"
	case loss == solver.CostLoss:
		return "⟨C, P⟩"
	case loss == solver.Divergence:
		return "the divergence"
	}
	return "the " + string(loss) + " loss"
}

// iterationRange returns the range of iterations that the error chart must show, with a margin at the upper end.
// The range covers:
//   - the count that the user's loop runs,
//   - the count that the user's loop needs to reach the tolerance, and
//   - the count that each suggested change (option) recommends.
//
// Counts that are only forecasts are left out, because they may lie far beyond the measured curves.
func (a *answer) iterationRange(options []advice.Option) (first, last int) {
	first = math.MaxInt
	include := func(k int) {
		first = min(first, k)
		last = max(last, k+k/4+1)
	}
	if a.knowsK() {
		include(a.userK())
	}
	for _, option := range options {
		if !option.Predicted {
			include(option.Recommended.Iters)
		}
	}
	if same := a.SameLoop(); same != nil && !same.Predicted {
		include(same.Iters)
	} else if measured := a.AsItIs.Errors; len(measured) > 0 {
		last = max(last, measured[len(measured)-1].K)
	}
	return min(first, last), last
}

// upperEnvelope smooths an error curve for plotting. For each measured iteration k, it returns the largest relative
// error at iteration k or later. This removes the downward spikes where the signed error passes through zero. The
// advised iteration counts are based on the same envelope.
//
// The argument bottom is the smallest error that the chart shows. The result ends at the first point below that
// value, so that the curve does not run along the chart's lower edge.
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

// plot charts the relative error against the iteration k, for the user's loop and for the given options (suggested
// changes to that loop). A linear or logarithmic scale is chosen automatically for the k axis. If invertAxis is
// true, the other scale is used. The function label names an option in the legend.
func (a *answer) plot(
	s view.Scene, options []advice.Option, label func(advice.Option) string, invertAxis bool,
) chart.Plot {
	first, last := a.iterationRange(options)
	window := widget.Window{Log: view.NeedsLogAxis(first, float64(last)) != invertAxis}
	p := chart.Plot{
		X:      window.Axis(widget.RoundEnd(last)),
		Y:      view.RelativeErrorAxis("largest relative error at k or later"),
		Levels: []chart.Level{a.tolLevel(s.Theme)},
	}
	// The bottom of the y axis is a tenth of the tolerance, or the error of the user's gradient if that is smaller.
	bottom := a.Tol / 10
	if a.knowsK() {
		rule := s.UserKRule(a.userK())
		p.Rules = []chart.Rule{rule}
		if m := a.Now.Gradient; m.RelativeKnown && !m.Broken && m.Relative > 0 {
			text := words.RelativeError(m.Relative)
			p.Notes = []chart.Note{{X: rule.X, Y: m.Relative, Label: text, Style: rule.Style, Above: true}}
			bottom = min(bottom, m.Relative)
		}
	}
	a.addUsersLoop(&p, s.Theme, bottom)
	for _, option := range options {
		addOption(&p, option, label(option), s.Theme, bottom)
	}
	if len(options) == 1 && !options[0].Predicted {
		p.Rules = append(p.Rules, recommendationRule(options[0], s.Theme))
	}
	if rounding := a.Precision; rounding != nil && rounding.Breakdown == nil && rounding.Error >= bottom {
		p.Levels = append(p.Levels, chart.Level{Y: rounding.Error, Label: string(rounding.Dtype), Style: s.Theme.Purple})
	}
	// A gradient whose relative error is above 1 is useless, so the axis goes above 1 only if a labelled point lies
	// there.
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
	return chart.Level{Y: a.Tol, Label: "tolerance " + words.RelativeError(a.Tol), Style: theme.Muted}
}

// addUsersLoop adds the error curve of the user's unchanged loop to the plot, and marks where the curve reaches the
// tolerance. The curve is always measured in float64, even if the user's loop has a lower precision.
func (a *answer) addUsersLoop(p *chart.Plot, theme chart.Theme, bottom float64) {
	series := chart.Series{Name: "your loop", Stroke: chart.Thin, Style: theme.Blue, Data: upperEnvelope(a.AsItIs, bottom)}
	if a.Now != nil && a.Now.LoopUnknown {
		series.Name = "a plain loop"
	}
	if a.Given.Loop.Dtype.LowPrecision() {
		series.Name += " in float64"
	}
	p.Series = append(p.Series, series)
	if same := a.SameLoop(); same != nil && !same.Predicted {
		p.Notes = append(p.Notes, chart.Note{
			X: float64(same.Iters), Y: a.Tol, Label: words.Int(same.Iters), Style: theme.Blue.Strong(), Above: true,
		})
	}
}

// addOption adds the error curve of a suggested change (option) to the plot. It skips an option that changes only
// the number of iterations, because that option has the same curve as the user's own loop.
func addOption(p *chart.Plot, option advice.Option, name string, theme chart.Theme, bottom float64) {
	if keepsLoop(option) {
		return
	}
	series := chart.Series{Name: name, Data: upperEnvelope(option.Curve, bottom), Over: true}
	series.Stroke, series.Style = optionLine(option, theme)
	p.Series = append(p.Series, series)
}

// recommendationRule returns a vertical line that marks the number of iterations that an option recommends. That
// number includes a safety margin, so the line lies to the right of the point where the option's error curve
// reaches the tolerance.
func recommendationRule(option advice.Option, theme chart.Theme) chart.Rule {
	_, style := optionLine(option, theme)
	iterations := option.Recommended.Iters
	return chart.Rule{X: float64(iterations), Label: "take " + words.Int(iterations), Style: style.Strong()}
}
