package sweep

import (
	"context"
	"fmt"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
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
		widget.Explain(widget.Panel(c, s.Theme, "Figure 1"), s.Theme, f.Sentence(s))
		return
	}
	count := words.Plural(len(data.result.Trials), "trial")
	last := data.median.Len() - 1
	series := func(name string, q live.Quantity, stroke chart.Stroke, style chart.Style) chart.Series {
		return chart.Series{Name: name, Stroke: stroke, Style: style, Data: data.median.Curve(q, last), Low: data.low.Curve(q, last), High: data.high.Curve(q, last)}
	}
	s.PlotPanel(c, chart.Plot{
		X: chart.Axis{Label: "k", Max: widget.RoundEnd(last)}, Y: chart.Axis{Scale: chart.Log},
		Rules: []chart.Rule{{X: float64(s.K), Label: "now", Style: s.Theme.Green}},
		Series: []chart.Series{
			series("‖P_k − P*‖", live.PlanError, chart.Thin, s.Theme.Blue),
			series("‖dP_k/dθ − dP*/dθ‖", live.DerivativeError, chart.Heavy, s.Theme.Orange),
		},
	}, "Figure 1: median error of "+count+", shaded from the first to the last decile", "Figure 1: median and deciles of "+count, "Figure 1")
}

func (f *figure) Sentence(s view.Scene) string {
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
		text = "Files give one problem, so there are no bands. Here"
	}
	if result.Status == solver.IllConditioned {
		return text + " a limit is ill-conditioned, so the derivative's errors are in doubt."
	}
	if result.Status != solver.Converged {
		return text + " not every run reaches the rounding floor within " + steps + " (" + words.Status(result.Status) + ")."
	}
	if len(result.Bands) == 1 {
		return text + " the very first iterate is the limit, so the errors have nowhere to fall."
	}
	return text + " both errors reach the rounding floor within " + steps + ": the derivative converges with the plan, as the paper proves."
}
