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

// sweepMaxIters is lower than a single run's cap, since longer counts are predicted.
const sweepMaxIters = 20_000

func (a *app) sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Give rates and iteration counts over a range of ε",
		Long: `For values of ε evenly spaced in their logarithm, give λ₂, the gap, and the
iterations that the plan and its derivative need. Counts past --max-iters are
predicted, and marked as such.`,
		Example: `  sinkscope sweep
  sinkscope sweep --preset sorting --eps-min 1e-3 --eps-max 1 --count 13
  sinkscope sweep --tol 1e-3 --format csv`,
	}
	j := &sweepJob{app: a, count: trials.EpsCount, settings: solver.RunSettings{Tol: defaultTol, MaxIters: sweepMaxIters}}
	valid := func(eps float64) bool { return eps >= 1e-300 && eps <= 1e300 }
	const want = "a positive number, such as 0.01"
	numberFlag(cmd, &j.least, "eps-min", valid, want, "smallest `ε` (default: a tenth of the problem's)")
	numberFlag(cmd, &j.most, "eps-max", valid, want, "largest `ε` (default: ten times the problem's)")
	countFlag(cmd, &j.count, "count", 1, 10_000, "`N` values of ε")
	tolFlag(cmd, &j.settings.Tol, "count the iterations to this relative `ERROR`")
	countFlag(cmd, &j.settings.MaxIters, "max-iters", 1, mostIterations, "predict counts past `K` steps")
	return a.bind(cmd, j)
}

type sweepJob struct {
	*app
	least, most float64 // 0 until given
	count       int
	settings    solver.RunSettings
}

func (j *sweepJob) prepare(*setup.Spec) error {
	if j.most > 0 && j.least > j.most {
		return usagef("--eps-min %s is above --eps-max %s; swap them", words.Short(j.least), words.Short(j.most))
	}
	return nil
}

// values returns the ε to try. An end that was not given keeps clear of one that was.
func (j *sweepJob) values(eps float64) []float64 {
	around := trials.EpsRange(eps)
	most := cmp.Or(j.most, max(around[0], 10*j.least))
	least := cmp.Or(j.least, min(around[len(around)-1], most/10))
	return trials.LogRange(most, least, j.count)
}

func (j *sweepJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	sol, notes, err := j.newSolver(s)
	if err != nil {
		return nil, err
	}
	r := &sweepReport{setup: s, tol: j.settings.Tol, notes: notes}
	values := j.values(s.Problem.Eps)
	announce := func() {
		next := min(len(r.points), len(values)-1)
		j.stderr.setTask(fmt.Sprintf("ε = %s (%d of %d)", words.Short(values[next]), next+1, len(values)))
	}
	announce()
	err = sol.Sweep(ctx, values, forSolver(j.settings), func(point solver.SweepPoint) {
		r.points = append(r.points, point)
		if point.Status == solver.LimitNotFound || brokeDown(point.Status) {
			j.status = exitNotConverged
		}
		announce()
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

type sweepReport struct {
	setup  *setup.Setup
	tol    float64
	points []solver.SweepPoint
	notes  []string
}

func (r *sweepReport) rows() []object {
	all := make([]object, len(r.points))
	for i, point := range r.points {
		all[i] = slices.Concat(object{{"eps", point.Eps}}, gapFields(point.Gap), object{
			{"plan_iterations", measuredCount(point.Plan)}, {"derivative_iterations", measuredCount(point.Derivative)},
			{"plan_predicted", predictedCount(point.Plan)}, {"derivative_predicted", predictedCount(point.Derivative)},
			{"status", string(point.Status)},
			{"plan_at_least", leastCount(point.Plan)}, {"derivative_at_least", leastCount(point.Derivative)},
			{"plan_reachable", known(!point.Plan.Unreachable, !brokeDown(point.Status))},
			{"derivative_reachable", known(!point.Derivative.Unreachable, !brokeDown(point.Status))},
			{"limit_status", string(point.LimitStatus)},
		})
	}
	return all
}

func (r *sweepReport) json() object {
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup), object{{"tol", r.tol}, {"notes", r.notes}, {"points", r.rows()}})
}

func (r *sweepReport) csv(w io.Writer) error { return writeRows(w, r.rows()) }

func (r *sweepReport) text(p *page) {
	p.problem(r.setup, true)
	target := "Iterations to a relative error of " + words.Short(r.tol)
	if r.tol == 0 {
		target = "Iterations to the rounding floor"
	}
	counted := func(point solver.SweepPoint) bool { return point.Plan.Known && point.Plan.K > 0 }
	if len(r.points) > 1 && slices.ContainsFunc(r.points, counted) {
		p.chart(target, r.plot(p.theme))
	} else {
		p.paragraph(target)
	}
	problem := r.setup.Problem
	table := [][]string{{"ε", words.Leading(problem), "gap", "plan", "derivative"}}
	var relaxed, broken, predicted, bound, unreachable, falling string
	if problem.Loop.Relaxed() {
		relaxed = "The counts are the relaxed loop's, and the gap is the plain loop's."
	}
	for i, point := range r.points {
		row := []string{words.Short(point.Eps), words.Rate(point.Gap), words.Gap(point.Gap), words.Count(point.Plan), words.Count(point.Derivative)}
		if brokeDown(point.Status) {
			row[3], row[4], broken = words.Status(point.Status), "", "Where the loop broke down, run with that --eps says at which step, and the cure."
		} else if limitCaveat(point.LimitStatus) != "" {
			row = append(row, words.Status(point.LimitStatus))
		}
		if point.Plan.Predicted || point.Derivative.Predicted {
			predicted = `"About" marks a prediction, for a run that was cut short.`
		}
		if point.Plan.AtLeast || point.Derivative.AtLeast {
			bound = `"At least" marks a lower bound, where the forecast ended first.`
		}
		if point.Plan.Unreachable || point.Derivative.Unreachable {
			unreachable = "A tolerance under the rounding floor is not reachable in " + words.Format(problem) + "."
		}
		if before := r.points[max(i-1, 0)]; point.Plan.Known && 2*point.Plan.K < before.Plan.K && point.Gap < before.Gap && relaxed == "" {
			falling = "A count can fall as the gap closes, if the slow mode holds less than --tol."
		}
		table = append(table, row)
	}
	p.table(table...)
	p.paragraph(relaxed, broken, predicted, bound, unreachable, falling)
}

func (r *sweepReport) plot(theme chart.Theme) chart.Plot {
	points := slices.Clone(r.points)
	slices.Reverse(points)
	curve := func(of func(solver.SweepPoint) solver.Count) chart.Points {
		return chart.Points{
			X: column(points, func(point solver.SweepPoint) float64 { return point.Eps }),
			Y: column(points, func(point solver.SweepPoint) float64 {
				if !of(point).Known {
					return math.NaN()
				}
				return float64(max(of(point).K, 1))
			}),
		}
	}
	plan, derivative := errorSeries(theme)
	plan.Data = curve(func(point solver.SweepPoint) solver.Count { return point.Plan })
	derivative.Data = curve(func(point solver.SweepPoint) solver.Count { return point.Derivative })
	plot := errorPlot(plan, derivative)
	plot.X = chart.Axis{Label: "ε", Scale: chart.Log}
	return plot
}
