package sweep

import (
	"context"
	"errors"
	"fmt"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/trials"
	"sinkscope/ui/internal/words"
)

// figure reproduces the paper's Figure 1: the errors of the plan and its derivative over several random problems.
type figure struct {
	job live.Job[struct{}, figureData]
}

const (
	figureName   = "Figure 1"
	figureTrials = 10
)

// figureData holds the data for the paper's Figure 1, which plots the errors of Sinkhorn runs on several random
// problems. Until all the runs have finished, it holds only their progress.
type figureData struct {
	runsDone, runsTotal int
	result              *trials.Result

	// These histories hold the first decile, the median and the last decile of the errors at each iteration.
	// A History can be drawn without visiting every sample, which keeps each frame fast.
	low, median, high *live.History
}

func newFigureData(result *trials.Result) figureData {
	data := figureData{result: result, low: new(live.History), median: new(live.History), high: new(live.History)}
	for _, band := range result.Bands {
		data.low.Append(solver.Sample{PlanError: band.Plan.Low, DerivativeError: band.Derivative.Low})
		data.median.Append(solver.Sample{PlanError: band.Plan.Median, DerivativeError: band.Derivative.Median})
		data.high.Append(solver.Sample{PlanError: band.Plan.High, DerivativeError: band.Derivative.High})
	}
	return data
}

// refresh starts the figure's Sinkhorn runs on random problems in the background, unless they are already running
// or finished.
func (f *figure) refresh(s view.Scene) {
	problem := s.Setup
	maxIters := affordableIters(s)
	f.job.Want(s.Run, struct{}{}, func(ctx context.Context, publish func(figureData)) error {
		ctx = trials.WithProgress(ctx, func(done, total int) { publish(figureData{runsDone: done, runsTotal: total}) })
		result, err := trials.Run(ctx, problem, figureTrials, maxIters)
		if err != nil {
			return err
		}
		publish(newFigureData(result))
		return nil
	})
}

func (f *figure) draw(c chart.Canvas, s view.Scene) {
	data := f.job.Result(s.Run).Value
	if data.result == nil {
		s.ExplainInPanel(c, f.verdict(s), figureName)
		return
	}
	plot := data.plot(s)
	plot.Rules = []chart.Rule{{X: float64(s.K), Label: "now", Style: s.Theme.Green}}
	long, short := data.descriptions()
	s.PlotPanel(c, plot, figureName+": "+long, figureName+": "+short, figureName)
}

// plot returns a chart of the median errors over the trials (runs on random problems). If there are several trials,
// the band between the first and the last decile is shaded.
func (d figureData) plot(s view.Scene) chart.Plot {
	last := d.median.Len() - 1
	p := chart.Plot{X: view.IterationAxis(last), Y: chart.Axis{Label: "absolute error", Scale: chart.Log}}
	for _, q := range view.Errors {
		series := chart.Series{
			Name:   view.ErrorNames[q],
			Stroke: view.ErrorStrokes[q],
			Style:  s.ErrorStyle(q),
			Data:   d.median.Curve(q, last),
		}
		if len(d.result.Trials) > 1 {
			series.Low = d.low.Curve(q, last)
			series.High = d.high.Curve(q, last)
		}
		p.Series = append(p.Series, series)
	}
	return p
}

// descriptions returns a long and a short description of the figure, for its title.
func (d figureData) descriptions() (long, short string) {
	if len(d.result.Trials) == 1 {
		const description = "absolute errors of this problem"
		return description, description
	}
	count := words.Plural(len(d.result.Trials), "trial")
	long = "median absolute error of " + count + ", shaded from the first to the last decile"
	short = "absolute error, median and deciles of " + count
	return long, short
}

func (f *figure) sheet(s view.Scene) (export.Sheet, error) {
	data := f.job.Result(s.Run).Value
	if data.result == nil {
		return export.Sheet{}, errors.New("the trials have not finished")
	}
	_, title := data.descriptions()
	sheet := export.Sheet{
		Name:   "figure1",
		About:  "the paper's Figure 1 for this problem",
		Charts: []picture.Chart{{Title: title, Plot: data.plot(s)}},
	}
	if len(data.result.Trials) > 1 {
		sheet.Table = decileTable(data.result)
	}
	return sheet, nil
}

func decileTable(result *trials.Result) export.Table {
	return export.Table{
		Header: []string{
			"k",
			"plan_first_decile", "plan_median", "plan_last_decile",
			"derivative_first_decile", "derivative_median", "derivative_last_decile",
		},
		Rows: len(result.Bands),
		Row: func(i int) []any {
			b := result.Bands[i]
			return []any{b.K, b.Plan.Low, b.Plan.Median, b.Plan.High, b.Derivative.Low, b.Derivative.Median, b.Derivative.High}
		},
	}
}

func (f *figure) sentence(s view.Scene) string {
	result := f.job.Result(s.Run).Value.result
	switch {
	case result == nil:
		return ""
	case len(result.Trials) == 1:
		return "As in the paper, the errors are absolute. This problem is not random, so there is only one trial."
	}
	return "As in the paper, the errors are absolute, and each trial draws a new random problem. " +
		"The lines are medians, and the bands cover the middle 80% of the trials."
}

func (f *figure) verdict(s view.Scene) string {
	job := f.job.Result(s.Run)
	result := job.Value.result
	switch {
	case result == nil && job.Busy && job.Has:
		return fmt.Sprintf("Running the trials: %d of at most %d runs done…", job.Value.runsDone, job.Value.runsTotal)
	case result == nil:
		return view.WaitingWords(s, job, "the trials")
	case len(result.Trials) == 1:
		return "On this problem, " + outcomeWords(s, result)
	}
	firstSeed := result.Trials[0].Seed
	lastSeed := result.Trials[len(result.Trials)-1].Seed
	return fmt.Sprintf("With seeds %d to %d, %s", firstSeed, lastSeed, outcomeWords(s, result))
}

// outcomeWords says how the random trials for the paper's Figure 1 ended. The text starts in lower case, because it
// is the second half of a sentence.
func outcomeWords(s view.Scene, result *trials.Result) string {
	steps := words.Plural(len(result.Bands)-1, "iteration")
	theoremApplies := !s.Relaxed() && !s.Setup.Problem.Unbalanced()
	switch {
	case result.Status == solver.IllConditioned:
		return "a limit is ill-conditioned, so the derivative's errors are in doubt."
	case result.Status == solver.Diverged || result.Status == solver.NotFinite:
		return "a run breaks down (" + words.Status(result.Status) + "), so the curves end early."
	case result.Status == solver.Stalled:
		return "the errors stop at the rounding floor of " + s.ArithmeticName() + " within " + steps + "."
	case result.Status != solver.Converged:
		return "not every run reaches the rounding floor within " + steps + " (" + words.Status(result.Status) + ")."
	case len(result.Bands) == 1:
		return "the first iterate is already the limit, so there is no error to draw."
	case !theoremApplies:
		return "both errors reach the rounding floor within " + steps + "."
	}
	return "both errors reach the rounding floor within " + steps +
		". The derivative converges along with the plan, as the paper proves."
}
