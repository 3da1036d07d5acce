package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/trials"
	"sinkscope/ui/internal/words"
)

// sweepMaxIters is the default cap on the iterations at each ε of a sweep. It can be lower than the cap for a
// single run, because a sweep that reaches the cap forecasts how many more iterations are needed.
const sweepMaxIters = 20_000

func (a *app) sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Show how the number of iterations depends on ε",
		Long: `Solve the problem for several values of ε, evenly spaced on a log scale. For
each ε, report the convergence rate λ₂ and the iterations that the plan and its
derivative need.`,
		Example: `  sinkscope sweep
  sinkscope sweep --preset sorting --eps-min 1e-3 --eps-max 1 --count 13
  sinkscope sweep --tol 1e-3 --format csv`,
	}
	j := &sweepJob{app: a, count: trials.EpsCount, settings: solver.RunSettings{Tol: defaultTol, MaxIters: sweepMaxIters}}
	validEps := func(eps float64) bool { return eps >= 1e-300 && eps <= 1e300 }
	const want = "a positive number, such as 0.01"
	numberFlag(cmd, &j.epsMin, "eps-min", validEps, want, "`ε` smallest value (default: a tenth of the problem's ε)")
	numberFlag(cmd, &j.epsMax, "eps-max", validEps, want, "`ε` largest value (default: ten times the problem's ε)")
	countFlag(cmd, &j.count, "count", 1, 10_000, "`N` number of values of ε")
	tolFlag(cmd, &j.settings.Tol, countTolUsage)
	countFlag(cmd, &j.settings.MaxIters, "max-iters", 1, maxIterations,
		"`K` run at most this many iterations for each ε; if more are needed, estimate how many")
	return a.bindJob(cmd, j)
}

type sweepJob struct {
	*app
	epsMin, epsMax float64 // The values of --eps-min and --eps-max. Each is 0 if its flag was not given.
	count          int
	settings       solver.RunSettings
}

func (j *sweepJob) prepare(*setup.Spec) error {
	if j.epsMax > 0 && j.epsMin > j.epsMax {
		return usagef("--eps-min %s is above --eps-max %s; swap them", words.Short(j.epsMin), words.Short(j.epsMax))
	}
	return nil
}

// epsValues returns the values of ε for the sweep, largest first. By default, their range surrounds eps, the
// transport problem's own ε. If the user gave only one of --eps-min and --eps-max, the other end of the range is at
// least a factor of ten away.
func (j *sweepJob) epsValues(eps float64) []float64 {
	defaults := trials.EpsRange(eps)
	largest := cmp.Or(j.epsMax, max(defaults[0], 10*j.epsMin))
	smallest := cmp.Or(j.epsMin, min(defaults[len(defaults)-1], largest/10))
	return trials.LogRange(largest, smallest, j.count)
}

func (j *sweepJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	sol, notes, err := j.newSolver(ctx, s.Problem, s.Tangent)
	if err != nil {
		return nil, err
	}
	r := &sweepReport{setup: s, tol: j.settings.Tol, notes: notes}
	values := j.epsValues(s.Problem.Eps)
	showNextEps := func() {
		next := min(len(r.points), len(values)-1)
		j.stderr.setTask(fmt.Sprintf("ε = %s (%d of %d)", words.Short(values[next]), next+1, len(values)))
	}
	showNextEps()
	err = sol.Sweep(ctx, values, withPositiveTol(j.settings), func(point solver.SweepPoint) {
		r.points = append(r.points, point)
		if point.Status == solver.LimitNotFound || isBreakdown(point.Status) {
			j.status = exitNotConverged
		}
		showNextEps()
	})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(r.points, lacksOmega) {
		r.notes = append(r.notes, lacksOmegaNote)
		if j.format != formatText {
			j.stderr.say(lacksOmegaNote)
		}
	}
	return r, nil
}

const lacksOmegaNote = "Some values of ε have no counts, because their gap is too small for --omega auto. " +
	"Give --omega a number to run them too."

// lacksOmega reports whether a sweep over ε skipped this point because --omega auto could not choose an
// over-relaxation factor ω there.
func lacksOmega(point solver.SweepPoint) bool { return point.Status == solver.NotConverged }

type sweepReport struct {
	setup  *setup.Setup
	tol    float64
	points []solver.SweepPoint // There is one point for each ε, with the largest ε first.
	notes  []string
}

func sweepPointFields(point solver.SweepPoint) object {
	hasCounts := !isBreakdown(point.Status) && !lacksOmega(point)
	return slices.Concat(object{{"eps", point.Eps}}, gapFields(point.Gap), object{
		{"plan_iterations", measuredCount(point.Plan)},
		{"derivative_iterations", measuredCount(point.Derivative)},
		{"plan_predicted", predictedCount(point.Plan)},
		{"derivative_predicted", predictedCount(point.Derivative)},
		{"status", string(point.Status)},
		{"plan_at_least", lowerBoundCount(point.Plan)},
		{"derivative_at_least", lowerBoundCount(point.Derivative)},
		{"plan_reachable", known(!point.Plan.Unreachable, hasCounts)},
		{"derivative_reachable", known(!point.Derivative.Unreachable, hasCounts)},
		{"limit_status", string(point.LimitStatus)},
	})
}

func (r *sweepReport) json() object {
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup), object{
		{"tol", r.tol},
		{"notes", r.notes},
		{"points", mapSlice(r.points, sweepPointFields)},
	})
}

func (r *sweepReport) csv(w io.Writer) error {
	return writeObjectsAsCSV(w, mapSlice(r.points, sweepPointFields))
}

func (r *sweepReport) text(p *page) {
	p.problem(r.setup, true)
	heading := "Iterations to reach a relative error of " + words.RelativeError(r.tol)
	if r.tol == 0 {
		heading = "Iterations to reach the rounding floor"
	}
	hasCount := func(point solver.SweepPoint) bool { return point.Plan.Known && point.Plan.K > 0 }
	if len(r.points) > 1 && slices.ContainsFunc(r.points, hasCount) {
		p.chart(heading, r.plot(p.theme))
	} else {
		p.paragraph(heading)
	}
	header := []string{"ε", words.RateSymbol(r.setup.Problem), "gap", "plan", "derivative"}
	p.table(append([][]string{header}, mapSlice(r.points, sweepRow)...)...)
	p.paragraph(r.footnotes()...)
}

func sweepRow(point solver.SweepPoint) []string {
	row := []string{words.Short(point.Eps), words.Rate(point.Gap), words.Gap(point.Gap)}
	if isBreakdown(point.Status) {
		return append(row, words.Status(point.Status), "")
	}
	if lacksOmega(point) {
		return append(row, "no ω", "")
	}
	row = append(row, words.Count(point.Plan), words.Count(point.Derivative))
	if _, unreliable := limitWarnings[point.LimitStatus]; unreliable {
		row = append(row, words.Status(point.LimitStatus))
	}
	return row
}

// footnotes returns sentences that explain the unusual entries of the table.
func (r *sweepReport) footnotes() []string {
	anyCount := func(test func(solver.Count) bool) bool {
		return slices.ContainsFunc(r.points, func(p solver.SweepPoint) bool { return test(p.Plan) || test(p.Derivative) })
	}
	problem := r.setup.Problem
	var notes []string
	if problem.Loop.Relaxed() {
		notes = append(notes, "The counts are for the over-relaxed loop. The gap is that of the loop without ω.")
	}
	if slices.ContainsFunc(r.points, func(p solver.SweepPoint) bool { return isBreakdown(p.Status) }) {
		notes = append(notes, `To see why the loop broke down, and the remedy, use "sinkscope run" with that --eps.`)
	}
	if slices.ContainsFunc(r.points, lacksOmega) {
		notes = append(notes, lacksOmegaNote)
	}
	if anyCount(func(c solver.Count) bool { return c.Predicted }) {
		notes = append(notes, `"About" marks a forecast from a shorter run.`)
	}
	if anyCount(func(c solver.Count) bool { return c.AtLeast }) {
		notes = append(notes, `"At least" means that the forecast ended before it reached the tolerance.`)
	}
	if anyCount(func(c solver.Count) bool { return c.Unreachable }) {
		notes = append(notes, `"Not reachable" means that the tolerance is below the rounding floor of `+
			words.ArithmeticName(problem)+".")
	}
	if !problem.Loop.Relaxed() && r.countFallsAsGapCloses() {
		notes = append(notes, "A smaller gap usually needs more iterations, but here a count falls. "+
			"That happens when the slowest part of the error is already smaller than --tol.")
	}
	return notes
}

// countFallsAsGapCloses reports whether the sweep has a surprising result: from one ε to the next, the spectral gap
// shrinks, but the plan needs fewer than half as many iterations. This looks like a mistake, because a smaller gap
// usually means more iterations.
func (r *sweepReport) countFallsAsGapCloses() bool {
	for i := 1; i < len(r.points); i++ {
		before, after := r.points[i-1], r.points[i]
		if after.Plan.Known && 2*after.Plan.K < before.Plan.K && after.Gap < before.Gap {
			return true
		}
	}
	return false
}

// plot returns a log-log plot of the iteration counts against ε.
func (r *sweepReport) plot(theme chart.Theme) chart.Plot {
	var planCounts, derivativeCounts, epsValues []float64
	for _, point := range slices.Backward(r.points) {
		epsValues = append(epsValues, point.Eps)
		planCounts = append(planCounts, plottedCount(point.Plan))
		derivativeCounts = append(derivativeCounts, plottedCount(point.Derivative))
	}
	plan, derivative := errorSeries(theme)
	plan.Data = chart.Points{X: epsValues, Y: planCounts}
	derivative.Data = chart.Points{X: epsValues, Y: derivativeCounts}
	plot := errorPlot(plan, derivative)
	plot.X = chart.Axis{Label: "ε", Scale: chart.Log}
	return plot
}

// plottedCount returns the value to plot for an iteration count on a logarithmic axis. A count of zero is plotted
// as 1. An unknown count gives NaN, which leaves a break in the curve.
func plottedCount(c solver.Count) float64 {
	if !c.Known {
		return math.NaN()
	}
	return float64(max(c.K, 1))
}
