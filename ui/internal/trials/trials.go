// Package trials runs a problem with several seeds, and chooses the values of ε for a sweep. Both the commands and
// the dashboard use this package, so that they give the same results.
package trials

import (
	"context"
	"fmt"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

// Result holds the errors of the plan and of its derivative at each iteration, summarised over several random
// trials. These are the data for Figure 1 of the paper that sinkscope follows.
type Result struct {
	Bands  []solver.Band // Bands[k] holds the median and deciles of the errors at iteration k.
	Trials []Trial
	Status solver.Status // Status is Converged if the error of every trial fell to the level of rounding error.
	Notes  []string

	// Breakdown is the earliest numerical failure in any trial, or nil. Bands ends just before the iteration that
	// failed.
	Breakdown *solver.Breakdown
}

// Trial describes the run of one random draw of the problem.
type Trial struct {
	Seed   uint64
	Item   int     // The index of the batch's item that was run, counted from 0.
	Gap    float64 // The spectral gap at the limit.
	Status solver.Status
}

type progressKey struct{}

// WithProgress returns a context that makes Run report its progress. Before each solver run, Run calls report(done,
// total). done is the number of solver runs finished so far, and total is an upper bound on the number of runs.
func WithProgress(ctx context.Context, report func(done, total int)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// Run solves count random instances (trials) of a preset problem. The seeds are consecutive, starting at
// s.Spec.Seed. A problem that was read from files has only one trial.
//
// All the trials take the same number of steps, up to maxIters. They stop shortly after the slowest trial has
// converged to within rounding error.
func Run(ctx context.Context, s *setup.Setup, count, maxIters int) (*Result, error) {
	result := &Result{Status: solver.Converged}
	if s.Spec.Preset == "" && count > 1 {
		count = 1
		result.Notes = append(result.Notes, "files give one problem, so there is one trial and no deciles")
	}
	r := &runner{setup: s, result: result, histories: make([][]solver.Sample, count)}
	longest, err := r.runToRoundingFloor(ctx, maxIters)
	if err != nil {
		return nil, err
	}
	// Run every trial for an eighth more steps than the slowest one needed, so that a chart shows the slowest trial's
	// error levelling off.
	if err := r.runToSameLength(ctx, min(longest+longest/8, maxIters)); err != nil {
		return nil, err
	}
	result.Bands = solver.Deciles(r.histories)
	return result, nil
}

// runner holds the state of one call of Run.
type runner struct {
	setup     *setup.Setup
	result    *Result
	histories [][]solver.Sample // The errors of each trial, at each iteration.
	runsDone  int
}

// runToRoundingFloor runs each trial until its error has fallen to the level of rounding error, or for at most
// maxIters steps. It returns the number of steps in the longest trial.
func (r *runner) runToRoundingFloor(ctx context.Context, maxIters int) (longest int, err error) {
	settings := solver.RunSettings{Tol: math.SmallestNonzeroFloat64, MaxIters: maxIters}
	for i := range r.histories {
		spec := r.setup.Spec
		spec.Seed += uint64(i)
		run, err := r.runOnce(ctx, spec, settings)
		if err != nil {
			return 0, err
		}
		r.histories[i] = run.History
		longest = max(longest, len(run.History)-1)
		if err := checkHistoriesFit(len(r.histories), longest); err != nil {
			return 0, err
		}
		r.result.addTrial(Trial{Seed: spec.Seed, Item: run.item, Gap: run.Limit.Gap, Status: run.Status}, run.notes)
		r.result.recordBreakdown(i, run.Breakdown)
	}
	return longest, nil
}

// runToSameLength makes the error histories of all the trials equally long. Normally it extends each history to the
// given number of steps. If any trial fails numerically, it cuts all the histories just before the earliest
// failure.
//
// To extend a history, it reruns the trial from the start, which is cheaper than keeping every trial's matrices in
// memory.
func (r *runner) runToSameLength(ctx context.Context, steps int) error {
	result := r.result
	for i, trial := range result.Trials {
		if result.Breakdown != nil {
			steps = min(steps, result.Breakdown.K-1)
		}
		if len(r.histories[i]) > steps {
			continue
		}
		spec := r.setup.Spec
		spec.Seed = trial.Seed
		spec.Item = trial.Item + 1
		run, err := r.runOnce(ctx, spec, solver.RunSettings{Iters: steps, Fixed: true})
		if err != nil {
			return err
		}
		r.histories[i] = run.History
		result.recordBreakdown(i, run.Breakdown)
	}
	if result.Breakdown != nil {
		for i, history := range r.histories {
			r.histories[i] = history[:min(steps+1, result.Breakdown.K)]
		}
	}
	return nil
}

// trialRun is the outcome of one solver run.
type trialRun struct {
	*solver.Report
	item  int // The index of the batch's item that was run, counted from 0.
	notes []string
}

// runOnce builds the problem that spec describes, picks one item if the problem is a batch, and runs the solver.
func (r *runner) runOnce(ctx context.Context, spec setup.Spec, settings solver.RunSettings) (trialRun, error) {
	const maxRunsPerTrial = 2
	if reportProgress, ok := ctx.Value(progressKey{}).(func(done, total int)); ok {
		reportProgress(r.runsDone, maxRunsPerTrial*len(r.histories))
	}
	r.runsDone++
	s, err := r.setup.With(spec)
	if err != nil {
		return trialRun{}, err
	}
	s, err = s.PickItem(ctx)
	if err != nil {
		return trialRun{}, err
	}
	sol, err := solver.NewContext(ctx, s.Problem, s.Tangent)
	if err != nil {
		return trialRun{}, err
	}
	report, err := sol.Run(ctx, settings)
	return trialRun{Report: report, item: s.Item, notes: sol.Notes()}, err
}

// checkHistoriesFit returns an error if there is not enough memory to store the per-iteration errors of count
// trials, each with the given number of steps.
func checkHistoriesFit(count, steps int) error {
	// bytesPerStep is 48 bytes for each step's errors, plus an eighth, because Run later adds an eighth more steps.
	const bytesPerStep = 54
	if model.CheckMemory("trials", bytesPerStep*float64(count)*float64(steps)) == nil {
		return nil
	}
	reason := fmt.Sprintf("%d trials of %d steps do not fit in memory; ask for fewer trials or steps", count, steps)
	return &model.InputError{Field: "trials", Reason: reason}
}

// addTrial appends a trial to r, together with any notes that r does not have yet. The first trial that fails to
// converge determines r.Status.
func (r *Result) addTrial(trial Trial, notes []string) {
	r.Trials = append(r.Trials, trial)
	if r.Status == solver.Converged {
		r.Status = trial.Status
	}
	for _, note := range notes {
		if !slices.Contains(r.Notes, note) {
			r.Notes = append(r.Notes, note)
		}
	}
}

// recordBreakdown records a numerical failure b in the trial with the given index. It does nothing if b is nil. If
// b is the earliest failure so far, r.Breakdown becomes a copy of b, with the trial's seed added in front of the
// reason.
func (r *Result) recordBreakdown(trial int, b *solver.Breakdown) {
	if b == nil {
		return
	}
	r.Trials[trial].Status = b.Status
	if r.Breakdown != nil && r.Breakdown.K <= b.K {
		return
	}
	earliest := *b
	earliest.Reason = fmt.Sprintf("Seed %d: %s", r.Trials[trial].Seed, b.Reason)
	r.Breakdown = &earliest
	r.Status = b.Status
}
