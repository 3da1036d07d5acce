package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/solver/advice"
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
  sinkscope run --preset gaussians --wrt a --tol 1e-6
  sinkscope run --cost cost.npy --iters 200 --format json --arrays
  sinkscope run --source x.csv --target y.csv --out results`,
	}
	j := newRun(a, cmd)
	tolFlag(cmd, &j.settings.Tol, "stop when both relative errors are under `ERROR`; 0 is the rounding floor")
	countFlag(cmd, &j.settings.MaxIters, "max-iters", 1, mostIterations, "give up after `K` steps")
	countFlag(cmd, &j.settings.Iters, "iters", 0, mostIterations, "run exactly `K` steps")
	cmd.Flags().BoolVar(&j.settings.NoLimit, "no-limit", false, "only iterate: no limit, errors or spectrum; --tol is for the residual")
	cmd.Flags().BoolVar(&j.arrays, "arrays", false, "add the plan, its derivative and their limits to the JSON")
	j.out.register(cmd, "save the arrays, history, spectrum, chart and problem in `DIR`")
	return a.bind(cmd, j)
}

type runJob struct {
	*app
	given    func(flag string) bool
	settings solver.RunSettings
	arrays   bool
	out      output
}

func newRun(a *app, cmd *cobra.Command) *runJob {
	return &runJob{app: a, given: cmd.Flags().Changed, settings: solver.RunSettings{Tol: defaultTol, MaxIters: defaultMaxIters}}
}

func (j *runJob) prepare(*setup.Spec) error {
	j.settings.Fixed = j.settings.Fixed || j.given("iters")
	if j.settings.Fixed && j.given("max-iters") {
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
	if s.Spec.Load != "" && !slices.ContainsFunc([]string{"iters", "at", "tol", "max-iters", "eps"}, j.given) {
		j.settings.Iters, j.settings.Fixed = s.K, true
	}
	sol, notes, err := j.newSolver(s)
	if err != nil {
		return nil, err
	}
	result, err := sol.Run(ctx, forSolver(j.settings))
	if err != nil {
		return nil, err
	}
	r := &runReport{Report: result, setup: s, settings: j.settings, arrays: j.arrays, notes: notes}
	if r.Limit != nil && j.format != formatCSV {
		if r.birkhoffLogGap, r.birkhoffKnown, err = sol.Birkhoff(ctx); err != nil {
			return nil, err
		}
	}
	if !j.settings.Fixed && result.Status != solver.ResidualMet {
		j.requireConverged(result.Status)
	}
	if j.out.path == "" {
		return r, nil
	}
	return r, j.save(ctx, s, result)
}

// forSolver keeps --tol 0, the rounding floor, from being read as "the default".
func forSolver(settings solver.RunSettings) solver.RunSettings {
	settings.Tol = max(settings.Tol, math.SmallestNonzeroFloat64)
	return settings
}

// newSolver returns the solver for s and its notes on the problem, which it
// has also sent to standard error.
func (a *app) newSolver(s *setup.Setup) (*solver.Solver, []string, error) {
	sol, err := solver.New(s.Problem, s.Tangent)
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

type runReport struct {
	*solver.Report
	setup    *setup.Setup
	settings solver.RunSettings
	arrays   bool
	notes    []string

	birkhoffLogGap float64
	birkhoffKnown  bool
}

func (r *runReport) last() solver.Sample { return r.History[len(r.History)-1] }

func (r *runReport) csv(w io.Writer) error { return store.WriteHistory(w, r.History, r.Limit != nil) }

func (r *runReport) json() object {
	head := object{
		{"iterations", r.last().K}, {"status", string(r.Status)}, {"tol", r.settings.Tol},
		{"residual", r.last().Residual},
	}
	var arrays object
	if r.arrays {
		n, _ := r.setup.Problem.Dims()
		arrays = stateFields("", r.Final, n)
		if r.Limit == nil {
			arrays = append(arrays, field{"plan_limit", nil}, field{"dplan_limit", nil})
		} else {
			arrays = append(arrays, stateFields("_limit", r.Limit.State, n)...)
		}
	}
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup), head,
		r.errorFields(r.last()), r.limitFields(), object{{"notes", r.notes}}, arrays)
}

// errorFields gives the distances of one iterate to the limit.
func (r *runReport) errorFields(s solver.Sample) object {
	var plan, derivative float64
	var derivativeKnown bool
	tracked := r.Limit != nil
	if tracked {
		plan, derivative, derivativeKnown = r.Limit.Relative(s)
	}
	return object{
		{"plan_error", known(s.PlanError, tracked)}, {"derivative_error", known(s.DerivativeError, tracked)},
		{"plan_error_relative", known(plan, tracked)}, {"derivative_error_relative", known(derivative, derivativeKnown)},
	}
}

// limitFields has the same keys with --no-limit, all of them null.
func (r *runReport) limitFields() object {
	limit := r.Limit
	var plan, derivative solver.Count
	var planRate, derivativeRate float64
	tracked := limit != nil
	if tracked {
		plan, derivative = limit.Needs(r.History, r.settings.Tol)
		planRate, derivativeRate = limit.ObservedRates(r.History)
	} else {
		limit = &solver.Limit{}
	}
	fields := slices.Concat(gapFields(limit.Gap), object{
		{"observed_rate", known(planRate, planRate > 0)}, {"observed_rate_derivative", known(derivativeRate, derivativeRate > 0)},
		{"log_birkhoff_gap", known(r.birkhoffLogGap, r.birkhoffKnown)},
		{"log_guarantee_gap", known(advice.GuaranteedLogGap(limit, r.birkhoffLogGap), r.birkhoffKnown)},
		{"limit", object{
			{"status", string(limit.Status)}, {"residual", limit.Residual},
			{"plan_norm", limit.PlanNorm}, {"derivative_norm", limit.DerivativeNorm},
			{"plan_floor", limit.PlanFloor}, {"derivative_floor", limit.DerivativeFloor},
		}},
	})
	for i := range fields {
		fields[i].value = known(fields[i].value, tracked)
	}
	return append(fields,
		field{"iterations_to_tol", object{{"plan", measuredCount(plan)}, {"derivative", measuredCount(derivative)}}},
		field{"predicted_iterations_to_tol", object{{"plan", predictedCount(plan)}, {"derivative", predictedCount(derivative)}}},
		field{"stopping_rules", r.stopFields()})
}

func (r *runReport) stopFields() []object {
	var all []object
	for _, stop := range solver.Stops(r.History) {
		at := append(object{{"iterations", stop.At.K}, {"met", stop.Met}, {"residual", stop.At.Residual}}, r.errorFields(stop.At)...)
		for i := range at {
			at[i].value = known(at[i].value, stop.Reached)
		}
		all = append(all, append(object{{"library", stop.Library}, {"rule", stop.Rule}}, at...))
	}
	return all
}

// gapFields never gives rounding noise as a gap. λ₂ is right to 1e-14 either way.
func gapFields(gap float64) object {
	resolved := gap >= solver.ResolvedGap
	return object{{"lambda2", 1 - gap}, {"spectral_gap", known(gap, resolved)}, {"gap_resolved", resolved}}
}

func measuredCount(c solver.Count) any { return known(c.K, c.Known && !c.Predicted) }

func predictedCount(c solver.Count) any { return known(c.K, c.Known && c.Predicted) }

// stateFields streams a plan and its derivative, without forming either.
func stateFields(suffix string, state *solver.State, n int) object {
	read := state.Rows()
	return object{
		{"plan" + suffix, rows{n, func(i int) []float64 { plan, _ := read(i); return plan }}},
		{"dplan" + suffix, rows{n, func(i int) []float64 { _, dplan := read(i); return dplan }}},
	}
}

func matrixRows(a *mat.Dense) rows { return rows{a.RawMatrix().Rows, a.RawRowView} }
