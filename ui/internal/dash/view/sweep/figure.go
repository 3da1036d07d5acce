package sweep

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/trials"
	"sinkscope/ui/internal/words"
)

// figure is the paper's Figure 1: both errors over ten draws of the problem.
type figure struct {
	job live.Job[struct{}, figureData]
}

const figureTrials = 10

type figureData struct {
	done, total int // runs
	result      *trials.Result
	// The first decile, the median and the last decile. They are histories so that a frame need not walk them.
	low, median, high *live.History
}

func (f *figure) Refresh(s view.Scene) {
	problem, maxIters := s.Setup, affordableIters(s)
	f.job.Want(s.Run, struct{}{}, func(ctx context.Context, publish func(figureData)) error {
		ctx = trials.WithTrial(ctx, func(done, total int) { publish(figureData{done: done, total: total}) })
		result, err := trials.Run(ctx, problem, figureTrials, maxIters)
		if err != nil {
			return err
		}
		data := figureData{result: result, low: new(live.History), median: new(live.History), high: new(live.History)}
		for _, band := range result.Bands {
			data.low.Append(solver.Sample{PlanError: band.Plan.Low, DerivativeError: band.Derivative.Low})
			data.median.Append(solver.Sample{PlanError: band.Plan.Median, DerivativeError: band.Derivative.Median})
			data.high.Append(solver.Sample{PlanError: band.Plan.High, DerivativeError: band.Derivative.High})
		}
		publish(data)
		return nil
	})
}

func (f *figure) Draw(c chart.Canvas, s view.Scene) {
	data := f.job.Result(s.Run).Value
	if data.result == nil {
		widget.Explain(widget.Panel(c, s.Theme, "Figure 1"), s.Theme, f.Verdict(s))
		return
	}
	plot, titles := data.plot(s)
	plot.Rules = []chart.Rule{{X: float64(s.K), Label: "now", Style: s.Theme.Green}}
	s.PlotPanel(c, plot, titles...)
}

// plot returns the figure and its titles, the longest first. One trial has no deciles.
func (d figureData) plot(s view.Scene) (p chart.Plot, titles []string) {
	last, trials := d.median.Len()-1, len(d.result.Trials)
	p = chart.Plot{X: chart.Axis{Label: "k", Max: widget.RoundEnd(last)}, Y: chart.Axis{Label: "absolute error", Scale: chart.Log}}
	for _, q := range view.Errors {
		series := chart.Series{Name: view.ErrorNames[q], Stroke: [2]chart.Stroke{chart.Thin, chart.Heavy}[q], Style: s.ErrorStyle(q), Data: d.median.Curve(q, last)}
		if trials > 1 {
			series.Low, series.High = d.low.Curve(q, last), d.high.Curve(q, last)
		}
		p.Series = append(p.Series, series)
	}
	if trials == 1 {
		return p, []string{"Figure 1: absolute errors of this problem", "Figure 1"}
	}
	count := words.Plural(trials, "trial")
	return p, []string{"Figure 1: median absolute error of " + count + ", shaded from the first to the last decile", "Figure 1: absolute error, median and deciles of " + count, "Figure 1"}
}

func (f *figure) Sheet(s view.Scene) (export.Sheet, error) {
	data := f.job.Result(s.Run).Value
	if data.result == nil {
		return export.Sheet{}, errors.New("nothing to save yet: the trials have not finished")
	}
	plot, titles := data.plot(s)
	sheet := export.Sheet{Name: "figure1", Charts: []picture.Chart{{Title: strings.TrimPrefix(titles[0], "Figure 1: "), Plot: plot}}}
	if bands := data.result.Bands; len(data.result.Trials) > 1 {
		sheet.Table = export.Table{
			Header: []string{"k", "plan_first_decile", "plan_median", "plan_last_decile", "derivative_first_decile", "derivative_median", "derivative_last_decile"},
			Rows:   len(bands), Row: func(i int) []any {
				b := bands[i]
				return []any{b.K, b.Plan.Low, b.Plan.Median, b.Plan.High, b.Derivative.Low, b.Derivative.Median, b.Derivative.High}
			},
		}
	}
	return sheet, nil
}

func (f *figure) Sentence(s view.Scene) string {
	switch result := f.job.Result(s.Run).Value.result; {
	case result == nil:
		return ""
	case len(result.Trials) == 1:
		return "Files give one problem, so there is one trial and no band."
	}
	return "Each seed draws the problem afresh, as the paper does for its Figure 1."
}

func (f *figure) Verdict(s view.Scene) string {
	job := f.job.Result(s.Run)
	result := job.Value.result
	switch {
	case result == nil && job.Busy && job.Has:
		return fmt.Sprintf("Running the trials: %d of at most %d runs done…", job.Value.done, job.Value.total)
	case result == nil:
		return view.WaitingWords(s, job, "the trials")
	}
	steps := words.Plural(len(result.Bands)-1, "iteration")
	text := fmt.Sprintf("Over seeds %d to %d", result.Trials[0].Seed, result.Trials[len(result.Trials)-1].Seed)
	if len(result.Trials) == 1 {
		text = "Here"
	}
	if result.Status == solver.IllConditioned {
		return text + " a limit is ill-conditioned, so the derivative's errors are in doubt."
	}
	if result.Status == solver.Diverged || result.Status == solver.NotFinite {
		return text + " a run breaks down (" + words.Status(result.Status) + "), so the curves end early."
	}
	if result.Status == solver.Stalled {
		return text + " the errors stop at the floor of " + s.Format() + " within " + steps + "."
	}
	if result.Status != solver.Converged {
		return text + " not every run reaches the rounding floor within " + steps + " (" + words.Status(result.Status) + ")."
	}
	if len(result.Bands) == 1 {
		return text + " the very first iterate is the limit, so the errors have nowhere to fall."
	}
	if s.Relaxed() || s.Setup.Problem.Unbalanced() { // which the theorem does not cover
		return text + " both errors reach the rounding floor within " + steps + "."
	}
	return text + " both errors reach the rounding floor within " + steps + ": the derivative converges with the plan, as the paper proves."
}
