package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
	"sinkscope/ui/internal/trials"
	"sinkscope/ui/internal/words"
)

func (a *app) figureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "figure",
		Short: "Draw Figure 1 of Pauwels and Vaiter's paper",
		Long: `Draw Figure 1 of "The derivatives of Sinkhorn-Knopp converge", by Pauwels and
Vaiter. It plots the errors of the plan and its derivative at each iteration.
Each trial generates the preset's data from a new seed. The lines are the
medians, and the bands run from the 10th to the 90th percentile. Your own files
give a single trial.`,
		Example: `  sinkscope figure
  sinkscope figure --out figure1.pdf
  sinkscope figure --preset random --wrt cost --trials 30 --format csv`,
	}
	j := &figureJob{app: a, trials: 10, maxIters: defaultMaxIters}
	countFlag(cmd, &j.trials, "trials", 1, 10_000, "`N` number of trials")
	countFlag(cmd, &j.maxIters, "max-iters", 1, maxIterations,
		"`K` stop after this many iterations, even if the errors are still falling")
	j.out.register(cmd, "`FILE` save the figure as .png, .svg or .pdf")
	return a.bindJob(cmd, j)
}

type figureJob struct {
	*app
	trials   int
	maxIters int
	out      output
}

func (j *figureJob) prepare(*setup.Spec) error {
	if j.out.path == "" {
		return nil
	}
	if _, isImage := picture.FormatOf(j.out.path); !isImage {
		return usagef("--out %s: end the name in .png, .svg or .pdf; --format csv prints the numbers", j.out.path)
	}
	return store.CheckFile(j.out.path, j.out.force)
}

func (j *figureJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	ctx = trials.WithProgress(ctx, func(done, total int) {
		j.stderr.setTask(fmt.Sprintf("run %d of %d", min(done+1, total), total))
	})
	result, err := trials.Run(ctx, s, j.trials, j.maxIters)
	if err != nil {
		return nil, err
	}
	j.stderr.say(result.Notes...)
	j.requireConverged(result.Status)
	result.Notes = j.noteBreakdown(result.Breakdown, result.Notes)
	r := figureReport{Result: result, setup: s}
	return r, j.save(r)
}

// save writes the figure to the file that --out names, if any.
func (j *figureJob) save(r figureReport) error {
	if j.out.path == "" {
		return nil
	}
	if len(r.Bands) == 0 {
		j.stderr.say("the loop broke down at its start, so " + j.out.path + " is not written")
		return nil
	}
	format, _ := picture.FormatOf(j.out.path)
	heading := export.Heading(r.setup, false) + "; " + r.caption()
	draw := func(w io.Writer) error { return picture.Figure(w, format, heading, r.Bands) }
	return j.saveFile(j.out, func() error { return store.WriteFile(j.out.path, j.out.force, draw) })
}

type figureReport struct {
	*trials.Result
	setup *setup.Setup
}

func (r figureReport) caption() string {
	if len(r.Trials) == 1 {
		return "one trial"
	}
	return fmt.Sprintf("median and deciles of %d trials", len(r.Trials))
}

// decileCurves holds the 10th percentile, the median and the 90th percentile of an error over the trials. Each
// slice is indexed by the iteration.
type decileCurves struct{ low, median, high []float64 }

func (c *decileCurves) add(s solver.Spread) {
	c.low = append(c.low, s.Low)
	c.median = append(c.median, s.Median)
	c.high = append(c.high, s.High)
}

// fill returns a copy of the given chart series, with c's curves as its data. The line is the median, and the
// shaded band runs from the 10th to the 90th percentile.
func (c *decileCurves) fill(series chart.Series) chart.Series {
	series.Low = chart.Values(c.low)
	series.Data = chart.Values(c.median)
	series.High = chart.Values(c.high)
	return series
}

func (r figureReport) curves() (plan, derivative decileCurves) {
	for _, band := range r.Bands {
		plan.add(band.Plan)
		derivative.add(band.Derivative)
	}
	return plan, derivative
}

// curveFields returns the 10th percentile, the median and the 90th percentile of the plan's error and of the
// derivative's error. Each value is a []float64. The JSON and CSV outputs share the field names.
func (r figureReport) curveFields() object {
	plan, derivative := r.curves()
	return object{
		{"plan_p10", plan.low},
		{"plan_median", plan.median},
		{"plan_p90", plan.high},
		{"derivative_p10", derivative.low},
		{"derivative_median", derivative.median},
		{"derivative_p90", derivative.high},
	}
}

func (r figureReport) trialFields(trial trials.Trial) object {
	fields := slices.Concat(object{{"seed", trial.Seed}, {"status", string(trial.Status)}}, gapFields(trial.Gap))
	if r.setup.Batch.Size > 1 {
		fields = append(fields, field{"item", trial.Item + 1})
	}
	return fields
}

func (r figureReport) json() object {
	summary := object{
		{"iterations", max(len(r.Bands)-1, 0)},
		{"status", string(r.Status)},
		{"notes", r.Notes},
		{"trials", mapSlice(r.Trials, r.trialFields)},
	}
	return slices.Concat(
		problemFields(r.setup), thetaFields(r.setup), summary, breakdownFields(r.Breakdown), r.curveFields())
}

func (r figureReport) csv(w io.Writer) error {
	curves := r.curveFields()
	rows := make([]object, len(r.Bands))
	for k := range rows {
		rows[k] = object{{"k", k}}
		for _, curve := range curves {
			rows[k] = append(rows[k], field{curve.key, curve.value.([]float64)[k]})
		}
	}
	return writeObjectsAsCSV(w, rows)
}

func (r figureReport) text(p *page) {
	item := r.setup.ItemSentence()
	if r.setup.Slowest && len(r.Trials) > 1 {
		item = "Each trial uses the slowest item of its batch, which has the smallest gap. --item picks another."
	}
	p.problemWith(r.setup, true, item)
	p.paragraph(r.verdict(), limitWarnings[r.Status])
	if len(r.Bands) > 1 {
		plan, derivative := r.curves()
		planSeries, derivativeSeries := errorSeries(p.theme)
		plot := errorPlot(plan.fill(planSeries), derivative.fill(derivativeSeries))
		p.chart("Distance to the limit: "+r.caption(), plot)
	}
	if len(r.Trials) > 1 && !r.setup.Problem.Unbalanced() {
		gaps := mapSlice(r.Trials, func(t trials.Trial) float64 { return t.Gap })
		p.paragraph(fmt.Sprintf("λ₂ ranges from %s to %s over the trials.",
			words.Rate(slices.Max(gaps)), words.Rate(slices.Min(gaps))))
	}
}

func (r figureReport) verdict() string {
	steps := words.Plural(len(r.Bands)-1, "iteration")
	allStalled := !slices.ContainsFunc(r.Trials, func(t trials.Trial) bool { return t.Status != solver.Stalled })
	switch {
	case r.Breakdown != nil:
		return r.Breakdown.Reason
	case allStalled:
		arithmetic := words.ArithmeticName(r.setup.Problem)
		return "Every trial is at the rounding floor of " + arithmetic + " after " + steps + "."
	case r.Status != solver.Converged:
		return "Not every trial is at the rounding floor after " + steps + ". Raise --max-iters or ε."
	}
	return "Every trial is at the rounding floor after " + steps + "."
}
