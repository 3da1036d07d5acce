package cli

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

const (
	defaultTol      = 1e-9
	defaultMaxIters = 100_000
)

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Count the iterations that the plan and its derivative need",
		Long: `Run Sinkhorn's algorithm until the plan and its derivative are both within --tol
of their limits. The report gives their errors, how fast they fall, and where
POT and OTT would stop. The CSV output has one row for each iteration.`,
		Example: `  sinkscope run
  sinkscope run --like pot --cost cost.npy --eps 0.05
  sinkscope run --preset gaussians --wrt a --tol 1e-6
  sinkscope run --cost cost.npy --iters 200 --format json --arrays
  sinkscope run --source x.csv --target y.csv --out results`,
	}
	j := newRunJob(a, cmd)
	tolFlag(cmd, &j.settings.Tol,
		"`ERROR` stop when both relative errors are below this; give 0 to go on until only rounding error is left")
	countFlag(cmd, &j.settings.MaxIters, "max-iters", 1, maxIterations, "`K` give up after this many iterations")
	countFlag(cmd, &j.forecastBudget, "forecast", 1, maxIterations,
		"`N` most iterations to spend on forecasting a count that the run did not reach (default: depends on the size)")
	cmd.Flags().BoolVar(&j.settings.NoLimit, "no-limit", false,
		"do not compute the limit or the errors; --tol then applies to the error in the plan's row or column sums")
	cmd.Flags().BoolVar(&j.arrays, "arrays", false, "add the plan, its derivative and their limits to the JSON")
	j.out.register(cmd, "`DIR` save the run in this folder; --load reopens it")
	a.bindJob(cmd, j, "iters")
	iters := cmd.Flags().Lookup("iters")
	iters.Usage = "`K` run exactly this many iterations"
	// Clearing the flag's annotations makes the help list --iters among this command's own flags, instead of among the
	// shared flags.
	iters.Annotations = nil
	return cmd
}

type runJob struct {
	*app
	flagGiven      func(name string) bool
	settings       solver.RunSettings
	forecastBudget int
	arrays         bool
	out            output
}

func newRunJob(a *app, cmd *cobra.Command) *runJob {
	settings := solver.RunSettings{Tol: defaultTol, MaxIters: defaultMaxIters}
	return &runJob{app: a, flagGiven: cmd.Flags().Changed, settings: settings}
}

func (j *runJob) prepare(*setup.Spec) error {
	if j.flagGiven("iters") && j.flagGiven("max-iters") {
		j.stderr.say("--max-iters has no effect with --iters")
	}
	if j.arrays && j.format != formatJSON {
		j.stderr.say("--arrays has no effect without --format json; --out DIR saves them as .npy")
	}
	if j.out.path == "" {
		return nil
	}
	return store.CheckRun(j.out.path, j.out.force)
}

func (j *runJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	if err := j.checkPlanFits(s); err != nil {
		return nil, err
	}
	sol, notes, err := j.newSolver(ctx, s.Problem, s.Tangent)
	if err != nil {
		return nil, err
	}
	if err := j.chooseFixedIterations(ctx, s, sol); err != nil {
		return nil, err
	}
	settings := withPositiveTol(j.settings)
	settings.Interpolate = j.mayInterpolate(s)
	result, err := sol.Run(j.withTimeLeft(ctx, s), settings)
	j.stderr.setTask("")
	if err != nil {
		return nil, err
	}
	r := &runReport{Report: result, setup: s, settings: j.settings, arrays: j.arrays}
	r.notes = j.noteBreakdown(result.Breakdown, notes)
	if err := j.analyse(ctx, sol, r); err != nil {
		return nil, err
	}
	if !j.settings.Fixed && result.Status != solver.ResidualMet {
		j.requireConverged(result.Status)
	}
	return r, j.save(ctx, r)
}

// checkPlanFits returns an error if the flags ask for the whole plan, and the plan does not fit in memory.
func (j *runJob) checkPlanFits(s *setup.Setup) error {
	switch {
	case j.arrays && j.format == formatJSON:
		return store.CheckPlanFits(s, "--arrays")
	case j.out.path != "":
		return store.CheckPlanFits(s, "--out")
	}
	return nil
}

// mayInterpolate reports whether the solver may save time by interpolating the errors of some iterations, instead
// of measuring them. It returns false for CSV output and saved runs, which list the measured errors of every
// iteration. It also returns false for small problems, where little time would be saved.
func (j *runJob) mayInterpolate(s *setup.Setup) bool {
	const largeEntryCount = 500_000
	n, m := s.Problem.Dims()
	listsEveryIteration := j.format == formatCSV || j.out.path != ""
	return !listsEveryIteration && float64(n)*float64(m) >= largeEntryCount
}

// chooseFixedIterations decides whether the run takes a fixed number of iterations, and stores any such number in
// j.settings. The number comes from --iters, the saved run of --load, or the published loop of --like, in that
// order of priority. With --tol or --max-iters, a number from --load or --like is ignored.
func (j *runJob) chooseFixedIterations(ctx context.Context, s *setup.Setup, sol *solver.Solver) (err error) {
	anyGiven := func(flags ...string) bool { return slices.ContainsFunc(flags, j.flagGiven) }
	var k int
	switch {
	case anyGiven("iters", "at"):
		k = s.Grad.Iters
	case anyGiven("tol", "max-iters"):
		if s.Like != nil {
			j.stderr.say("--tol and --max-iters decide when this run stops, so the iteration count of --like is not used")
		}
		return nil
	case s.Spec.Load != "" && !anyGiven("eps", "like"):
		k = s.K
	case !s.HasK:
		return nil
	case s.Grad.Stop != "":
		k, _, err = sol.StopsAt(ctx, s.Grad.Stop)
	default:
		k = s.Grad.Iters
	}
	j.settings.Iters = k
	j.settings.Fixed = true
	return err
}

// analyse adds to the report r the results that are not in the run's per-iteration history. These are the
// over-relaxation factor ω that was used, the iterations at which POT and OTT would stop, a forecast of later
// iterations, and Birkhoff's bound on the convergence rate.
func (j *runJob) analyse(ctx context.Context, sol *solver.Solver, r *runReport) (err error) {
	r.omega, err = sol.Omega(ctx)
	if err != nil {
		return err
	}
	if r.Limit != nil && r.Limit.Caveat != "" {
		r.notes = append(r.notes, r.Limit.Caveat)
	}
	if r.Limit == nil || r.Breakdown != nil || j.format == formatCSV {
		if !r.setup.HasOwnLoop() && !r.setup.Problem.Unbalanced() {
			// Read the iterations at which POT and OTT would stop from the run's history. The usual source, Limit.Libraries,
			// needs the converged solution.
			//nolint:staticcheck
			r.stops = solver.Stops(r.History)
		}
		return nil
	}
	if err := j.addForecast(ctx, r); err != nil {
		return err
	}
	r.stops, err = r.Limit.Libraries(ctx, r.last().K)
	if err != nil {
		return err
	}
	if r.paperRatesApply() {
		r.birkhoffLogGap, r.birkhoffKnown, err = sol.Birkhoff(ctx)
	}
	return err
}

// addForecast adds to r a forecast of the errors after the run's last iteration. The forecast is needed only if the
// report must give the iteration count for a tolerance that the run did not reach.
func (j *runJob) addForecast(ctx context.Context, r *runReport) (err error) {
	tol := j.settings.Tol
	if j.format != formatJSON {
		tol = min(tol, slices.Min(tableTolerances))
	}
	if r.Limit.Reached(r.last(), tol) {
		return nil
	}
	r.forecast, err = r.Limit.Forecast(ctx, solver.ForecastSettings{From: r.Final, Tol: tol, Budget: j.forecastBudget})
	if err != nil {
		return err
	}
	if r.forecastsBreakdown() {
		r.notes = append(r.notes, r.laterBreakdownSentence())
	}
	return nil
}

// withPositiveTol returns settings with a tolerance of 0 replaced by the smallest positive number. On the command
// line, --tol 0 means "run until rounding stops the error from falling". The solver would instead read 0 as "use
// the default tolerance".
func withPositiveTol(settings solver.RunSettings) solver.RunSettings {
	settings.Tol = max(settings.Tol, math.SmallestNonzeroFloat64)
	return settings
}

// save writes the run to the folder that --out names, if any.
func (j *runJob) save(ctx context.Context, r *runReport) error {
	if j.out.path == "" {
		return nil
	}
	if !r.hasIterate() {
		j.stderr.say("the loop broke down at its start, so nothing is saved in " + j.out.path)
		return nil
	}
	run := store.Run{Setup: r.setup, State: r.Final, Limit: r.Limit, History: r.History}
	if err := run.AddSpectrum(ctx); err != nil {
		return err
	}
	return j.uninterrupted(func() error {
		paths, err := store.SaveRun(j.out.path, j.out.force, run)
		if err != nil {
			return err
		}
		j.stderr.say(fmt.Sprintf("saved in %s: %s", j.out.path, strings.Join(mapSlice(paths, filepath.Base), ", ")))
		return nil
	})
}

type runReport struct {
	*solver.Report
	setup    *setup.Setup
	settings solver.RunSettings
	arrays   bool
	notes    []string
	omega    float64 // The over-relaxation factor that the run used. It is 1 for a plain loop.

	forecast *solver.Forecast // The forecast is nil if the report does not need one.
	// stops has an entry for each library, such as POT, with the iteration at which that library would stop.
	stops          []solver.Stop
	birkhoffLogGap float64 // This is log(1 − κ²), where κ² is Birkhoff's bound on the convergence rate.
	birkhoffKnown  bool
}

func (r *runReport) last() solver.Sample { return r.History[len(r.History)-1] }

// hasIterate reports whether the run has a valid iterate. It has none if the loop broke down at k = 0.
func (r *runReport) hasIterate() bool { return r.Breakdown == nil || r.Breakdown.K > 0 }

// paperRatesApply reports whether Pauwels and Vaiter's bounds on the convergence rate hold for this run. The bounds
// assume a balanced problem and no over-relaxation (ω = 1).
func (r *runReport) paperRatesApply() bool { return r.omega == 1 && !r.setup.Problem.Unbalanced() }

func (r *runReport) forecastsBreakdown() bool {
	return r.forecast != nil && r.forecast.Breakdown != nil
}

// counts returns how many iterations the plan and its derivative each need to reach the relative error tol. Both
// counts are unknown if the loop broke down.
func (r *runReport) counts(tol float64) (plan, derivative solver.Count) {
	if r.Breakdown != nil {
		return solver.Count{}, solver.Count{}
	}
	return r.Limit.Counts(r.History, r.forecast, tol)
}

// implicitSample returns the errors at the iteration where a library such as POT would stop. The derivative's error
// is that of implicit differentiation, not of unrolling.
func implicitSample(stop solver.Stop) solver.Sample {
	sample := stop.At
	sample.DerivativeError = stop.ImplicitError
	return sample
}
