package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
	"sinkscope/ui/internal/trials"
	"sinkscope/ui/internal/words"
)

func (a *app) figureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "figure",
		Short: "Draw the paper's Figure 1: median and deciles of several trials",
		Long: `Draw both errors against k, as the median and the first and last deciles of
several draws of a preset, with the seeds --seed, --seed + 1, and so on. All run
until the slowest is at the rounding floor. Files make one trial.`,
		Example: `  sinkscope figure
  sinkscope figure --out figure1.pdf
  sinkscope figure --preset random --wrt cost --trials 30 --format csv`,
	}
	j := &figureJob{app: a, trials: 10, maxIters: defaultMaxIters}
	countFlag(cmd, &j.trials, "trials", 1, 10_000, "`N` trials")
	countFlag(cmd, &j.maxIters, "max-iters", 1, mostIterations, "stop after `K` steps, at the floor or not")
	j.out.register(cmd, "save the picture in `FILE`: .png, .svg or .pdf")
	return a.bind(cmd, j)
}

type figureJob struct {
	*app
	trials, maxIters int
	out              output
}

func (j *figureJob) prepare(*setup.Spec) error {
	if j.out.path == "" {
		return nil
	}
	if _, ok := picture.FormatOf(j.out.path); !ok {
		return usagef("--out %s: end the name in .png, .svg or .pdf; --format csv prints the numbers", j.out.path)
	}
	return store.CheckFile(j.out.path, j.out.force)
}

func (j *figureJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	ctx = trials.WithTrial(ctx, func(done, total int) { j.stderr.setTask(fmt.Sprintf("run %d of %d", min(done+1, total), total)) })
	result, err := trials.Run(ctx, s, j.trials, j.maxIters)
	if err != nil {
		return nil, err
	}
	j.stderr.say(result.Notes...)
	j.requireConverged(result.Status)
	result.Notes = j.noteBreakdown(result.Breakdown, result.Notes)
	r := figureReport{result, s}
	switch {
	case j.out.path == "":
		return r, nil
	case len(r.Bands) == 0:
		j.stderr.say("there is no iterate, so " + j.out.path + " is not written")
		return r, nil
	}
	format, _ := picture.FormatOf(j.out.path)
	return r, j.saveFile(j.out, func() error {
		return store.WriteFile(j.out.path, j.out.force, func(w io.Writer) error {
			return picture.Figure(w, format, title(s, true)+"; "+r.legend(), r.Bands)
		})
	})
}

type figureReport struct {
	*trials.Result
	setup *setup.Setup
}

func (r figureReport) legend() string {
	if len(r.Trials) == 1 {
		return "one trial"
	}
	return fmt.Sprintf("median and deciles of %d trials", len(r.Trials))
}

// curves returns the first decile, the median and the last decile of the plan's
// error, and then of the derivative's, each against k.
func (r figureReport) curves() object {
	return object{
		{"plan_p10", column(r.Bands, func(b solver.Band) float64 { return b.Plan.Low })},
		{"plan_median", column(r.Bands, func(b solver.Band) float64 { return b.Plan.Median })},
		{"plan_p90", column(r.Bands, func(b solver.Band) float64 { return b.Plan.High })},
		{"derivative_p10", column(r.Bands, func(b solver.Band) float64 { return b.Derivative.Low })},
		{"derivative_median", column(r.Bands, func(b solver.Band) float64 { return b.Derivative.Median })},
		{"derivative_p90", column(r.Bands, func(b solver.Band) float64 { return b.Derivative.High })},
	}
}

func (r figureReport) json() object {
	each := column(r.Trials, func(trial trials.Trial) object {
		fields := slices.Concat(object{{"seed", trial.Seed}, {"status", string(trial.Status)}}, gapFields(trial.Gap))
		if r.setup.Batch.Size > 1 {
			fields = append(fields, field{"item", trial.Item + 1})
		}
		return fields
	})
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup), object{
		{"iterations", max(len(r.Bands)-1, 0)}, {"status", string(r.Status)},
		{"notes", r.Notes}, {"trials", each},
	}, breakdownFields(r.Breakdown), r.curves())
}

func (r figureReport) csv(w io.Writer) error {
	curves := r.curves()
	all := make([]object, len(r.Bands))
	for k := range all {
		all[k] = object{{"k", k}}
		for _, curve := range curves {
			all[k] = append(all[k], field{curve.key, curve.value.([]float64)[k]})
		}
	}
	return writeRows(w, all)
}

func (r figureReport) text(p *page) {
	item := r.setup.ItemSentence()
	if r.setup.Slowest && len(r.Trials) > 1 {
		item = "Each trial takes the item of its batch with the smallest gap; --item picks one."
	}
	p.problemWith(r.setup, true, item)
	steps := words.Plural(len(r.Bands)-1, "iteration")
	verdict := "Every trial is at the rounding floor after " + steps + "."
	switch {
	case r.Breakdown != nil:
		verdict = r.Breakdown.Reason
	case !slices.ContainsFunc(r.Trials, func(trial trials.Trial) bool { return trial.Status != solver.Stalled }):
		verdict = "Every trial is at the rounding floor of " + words.Format(r.setup.Problem) + " after " + steps + "."
	case r.Status != solver.Converged:
		verdict = "Not every trial is at the rounding floor after " + steps + ": raise --max-iters, or ε."
	}
	p.paragraph(verdict, limitCaveat(r.Status))
	data := column(r.curves(), func(curve field) chart.Values { return curve.value.([]float64) })
	plan, derivative := errorSeries(p.theme)
	plan.Low, plan.Data, plan.High = data[0], data[1], data[2]
	derivative.Low, derivative.Data, derivative.High = data[3], data[4], data[5]
	if len(r.Bands) > 1 {
		p.chart("Distance to the limit: "+r.legend(), errorPlot(plan, derivative))
	}
	gaps := column(r.Trials, func(t trials.Trial) float64 { return t.Gap })
	if len(gaps) > 1 && !r.setup.Problem.Unbalanced() {
		p.paragraph(fmt.Sprintf("λ₂ ranges from %s to %s over the trials.", words.Rate(slices.Max(gaps)), words.Rate(slices.Min(gaps))))
	}
}
