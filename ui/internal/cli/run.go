package cli

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sinkscope/model"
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
		Short: "Iterate, and report how the plan and its derivative converge",
		Long: `Iterate until the plan and its derivative are both within --tol of their limits,
and report their errors, their rates, and what the usual stopping rules would
leave. CSV is the history, a row for each k.`,
		Example: `  sinkscope run
  sinkscope run --like pot --cost cost.npy --eps 0.05
  sinkscope run --preset gaussians --wrt a --tol 1e-6
  sinkscope run --cost cost.npy --iters 200 --format json --arrays
  sinkscope run --source x.csv --target y.csv --out results`,
	}
	j := newRun(a, cmd)
	tolFlag(cmd, &j.settings.Tol, "stop when both relative errors are under `ERROR`; 0 is the rounding floor")
	countFlag(cmd, &j.settings.MaxIters, "max-iters", 1, mostIterations, "give up after `K` steps")
	countFlag(cmd, &j.budget, "forecast", 1, mostIterations, "spend at most `STEPS` on forecasting the counts that the run does not reach (default: by size)")
	cmd.Flags().BoolVar(&j.settings.NoLimit, "no-limit", false, "only iterate: no limit, errors or spectrum; --tol is for the residual")
	cmd.Flags().BoolVar(&j.arrays, "arrays", false, "add the plan, its derivative and their limits to the JSON")
	j.out.register(cmd, "save the arrays, history, spectrum, chart and problem in `DIR`")
	a.bind(cmd, j, "iters")
	iters := cmd.Flags().Lookup("iters")
	iters.Usage, iters.Annotations = "run exactly `K` steps", nil
	return cmd
}

type runJob struct {
	*app
	given    func(flag string) bool
	settings solver.RunSettings
	budget   int // of the forecast
	arrays   bool
	out      output
}

func newRun(a *app, cmd *cobra.Command) *runJob {
	return &runJob{app: a, given: cmd.Flags().Changed, settings: solver.RunSettings{Tol: defaultTol, MaxIters: defaultMaxIters}}
}

func (j *runJob) prepare(*setup.Spec) error {
	if j.given("iters") && j.given("max-iters") {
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

// checkWhole refuses, before any long work, to print or save a whole plan that would not fit in memory.
func checkWhole(s *setup.Setup, arrays, out bool) error {
	switch {
	case arrays:
		return store.CheckWhole(s, "--arrays")
	case out:
		return store.CheckWhole(s, "--out")
	}
	return nil
}

func (j *runJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	if err := checkWhole(s, j.arrays && j.format == formatJSON, j.out.path != ""); err != nil {
		return nil, err
	}
	sol, notes, err := j.newSolver(s)
	if err == nil {
		err = j.fixSteps(ctx, s, sol)
	}
	if err != nil {
		return nil, err
	}
	// Only CSV and a saved run give every sample, and only a large problem is worth the saving.
	const large = 500_000
	settings := forSolver(j.settings)
	n, m := s.Problem.Dims()
	settings.Interpolate = j.format != formatCSV && j.out.path == "" && float64(n)*float64(m) >= large
	result, err := sol.Run(ctx, settings)
	if err != nil {
		return nil, err
	}
	r := &runReport{Report: result, setup: s, settings: j.settings, arrays: j.arrays, notes: j.noteBreakdown(result.Breakdown, notes)}
	if r.omega, err = sol.Omega(ctx); err != nil {
		return nil, err
	}
	if _, otherLoop := withPlainLoop(s); !otherLoop && !s.Problem.Unbalanced() {
		r.stops = solver.Stops(result.History)
	}
	if r.Limit != nil && r.Limit.Caveat != "" {
		r.notes = append(r.notes, r.Limit.Caveat)
	}
	if r.Limit != nil && r.Breakdown == nil && j.format != formatCSV {
		if err := j.lookBeyond(ctx, sol, r); err != nil {
			return nil, err
		}
	}
	if !j.settings.Fixed && result.Status != solver.ResidualMet {
		j.requireConverged(result.Status)
	}
	switch {
	case j.out.path == "":
		return r, nil
	case !r.hasIterate():
		j.stderr.say("there is no iterate, so nothing is saved in " + j.out.path)
		return r, nil
	}
	return r, j.save(ctx, s, result)
}

// fixSteps gives the run the K of --iters, of a saved run or of --like, in that order. --tol overrides the last two.
func (j *runJob) fixSteps(ctx context.Context, s *setup.Setup, sol *solver.Solver) (err error) {
	givenAny := func(flags ...string) bool { return slices.ContainsFunc(flags, j.given) }
	k := s.Grad.Iters
	switch {
	case givenAny("iters", "at"):
	case givenAny("tol", "max-iters"):
		if s.Like != nil {
			j.stderr.say("this run ends by --tol and --max-iters, in place of the iterations that --like sets")
		}
		return nil
	case s.Spec.Load != "" && !givenAny("eps", "like"):
		k = s.K
	case !s.HasK:
		return nil
	case s.Grad.Stop != "":
		k, _, err = sol.StopsAt(ctx, s.Grad.Stop)
	}
	j.settings.Iters, j.settings.Fixed = k, true
	return err
}

// lookBeyond finds what the run itself does not show: later counts, the libraries' stops, and Birkhoff's rate.
func (j *runJob) lookBeyond(ctx context.Context, sol *solver.Solver, r *runReport) (err error) {
	tol := j.settings.Tol
	if j.format != formatJSON {
		tol = min(tol, slices.Min(tabledTols))
	}
	if !r.Limit.Reached(r.last(), tol) {
		if r.forecast, err = r.Limit.Forecast(ctx, solver.ForecastSettings{From: r.Final, Tol: tol, Budget: j.budget}); err != nil {
			return err
		}
	}
	if r.stops, err = r.Limit.Libraries(ctx, r.last().K); err != nil {
		return err
	}
	if r.forecast != nil && r.forecast.Breakdown != nil {
		r.notes = append(r.notes, r.breakdownAhead())
	}
	if r.isPlain() {
		r.birkhoffLogGap, r.birkhoffKnown, err = sol.Birkhoff(ctx)
	}
	return err
}

// forSolver keeps --tol 0, the rounding floor, from being read as "the default".
func forSolver(settings solver.RunSettings) solver.RunSettings {
	settings.Tol = max(settings.Tol, math.SmallestNonzeroFloat64)
	return settings
}

// newSolver returns the solver for s and its notes on the problem, which it
// has also sent to standard error.
func (a *app) newSolver(s *setup.Setup) (*solver.Solver, []string, error) {
	return a.solverFor(s.Problem, s.Tangent)
}

func (a *app) solverFor(p *model.Problem, t model.Tangent) (*solver.Solver, []string, error) {
	sol, err := solver.New(p, t)
	if err != nil {
		return nil, nil, err
	}
	notes := sol.Notes()
	a.stderr.say(notes...)
	return sol, notes, nil
}

func (j *runJob) save(ctx context.Context, s *setup.Setup, result *solver.Report) error {
	run := store.Run{Setup: s, State: result.Final, Limit: result.Limit, History: result.History}
	if err := run.AddSpectrum(ctx); err != nil {
		return err
	}
	return j.uninterrupted(func() error {
		files, err := store.SaveRun(j.out.path, j.out.force, run)
		if err != nil {
			return err
		}
		for i, file := range files {
			files[i] = filepath.Base(file)
		}
		j.stderr.say(fmt.Sprintf("saved in %s: %s", j.out.path, strings.Join(files, ", ")))
		return nil
	})
}
