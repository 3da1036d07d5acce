// Package trials runs a problem many times over, at several seeds or several
// ε, in the same way for the commands and for the dashboard.
package trials

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

// Result is the data of the paper's Figure 1.
type Result struct {
	Bands  []solver.Band // one for each k
	Trials []Trial
	Status solver.Status // Converged if every trial reached the rounding floor
	Notes  []string

	// Breakdown is that of the trial that broke down first, where the bands end.
	Breakdown *solver.Breakdown
}

// Trial is one draw of the problem.
type Trial struct {
	Seed   uint64
	Item   int // of a batch, from 0
	Gap    float64
	Status solver.Status
}

type trialKey struct{}

// WithTrial has Run call report before each run that it makes, with the number
// made so far and the number in all.
func WithTrial(ctx context.Context, report func(done, total int)) context.Context {
	return context.WithValue(ctx, trialKey{}, report)
}

// Run runs count draws of a preset, with consecutive seeds from its own, all
// for the same number of steps: until a little after the slowest is at the
// rounding floor, or maxIters. A problem from files has only one draw.
func Run(ctx context.Context, s *setup.Setup, count, maxIters int) (*Result, error) {
	result := &Result{Status: solver.Converged}
	if s.Spec.Preset == "" && count > 1 {
		count = 1
		result.Notes = append(result.Notes, "files give one problem, so there is one trial and no deciles")
	}
	r := &runner{items: map[int]int{}, setup: s, total: 2 * count}
	histories := make([][]solver.Sample, count)
	steps := 0
	for i := range histories {
		report, notes, err := r.run(ctx, i, solver.RunSettings{Tol: math.SmallestNonzeroFloat64, MaxIters: maxIters})
		if err != nil {
			return nil, err
		}
		histories[i], steps = report.History, max(steps, len(report.History)-1)
		if err := checkHistories(count, steps); err != nil {
			return nil, err
		}
		result.add(Trial{Seed: r.seed(i), Item: r.items[i], Gap: report.Limit.Gap, Status: report.Status}, notes)
		result.breakDown(i, report.Breakdown)
	}
	steps = min(steps+steps/8, maxIters) // far enough to see the slowest level off
	// Running the quicker trials again costs less than holding every trial's matrices.
	for i := range histories {
		if result.Breakdown != nil {
			steps = min(steps, result.Breakdown.K-1)
		}
		if len(histories[i]) > steps {
			continue
		}
		report, _, err := r.run(ctx, i, solver.RunSettings{Iters: steps, Fixed: true})
		if err != nil {
			return nil, err
		}
		histories[i] = report.History
		result.breakDown(i, report.Breakdown)
	}
	if result.Breakdown != nil {
		for i := range histories {
			histories[i] = histories[i][:min(steps+1, result.Breakdown.K)]
		}
	}
	result.Bands = solver.Deciles(histories)
	return result, nil
}

// checkHistories refuses more histories of about that many steps than memory holds.
func checkHistories(count, steps int) error {
	const sampleBytes = 54 // 48, and an eighth more steps
	if model.CheckMemory("trials", sampleBytes*float64(count)*float64(steps)) == nil {
		return nil
	}
	return &model.InputError{Field: "trials", Reason: fmt.Sprintf("%d trials of %d steps do not fit in memory; ask for fewer trials or steps", count, steps)}
}

func (r *Result) add(trial Trial, notes []string) {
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

// breakDown keeps the earliest breakdown, under its trial's seed.
func (r *Result) breakDown(trial int, b *solver.Breakdown) {
	if b == nil {
		return
	}
	if r.Trials[trial].Status = b.Status; r.Breakdown == nil || b.K < r.Breakdown.K {
		r.Status, r.Breakdown = b.Status, new(*b)
		r.Breakdown.Reason = fmt.Sprintf("Seed %d: %s", r.Trials[trial].Seed, b.Reason)
	}
}

type runner struct {
	items       map[int]int // the item that each trial took
	setup       *setup.Setup
	done, total int
}

func (r *runner) seed(trial int) uint64 { return r.setup.Spec.Seed + uint64(trial) }

func (r *runner) run(ctx context.Context, trial int, settings solver.RunSettings) (*solver.Report, []string, error) {
	if report, ok := ctx.Value(trialKey{}).(func(done, total int)); ok {
		report(r.done, r.total)
	}
	r.done++
	spec := r.setup.Spec
	spec.Seed = r.seed(trial)
	if item, again := r.items[trial]; again {
		spec.Item = item + 1
	}
	s, err := r.setup.With(spec)
	if err == nil {
		s, err = s.PickItem(ctx)
	}
	if err != nil {
		return nil, nil, err
	}
	r.items[trial] = s.Item
	sol, err := solver.New(s.Problem, s.Tangent)
	if err != nil {
		return nil, nil, err
	}
	report, err := sol.Run(ctx, settings)
	return report, sol.Notes(), err
}

// EpsCount is the number of values in EpsRange.
const EpsCount = 9

// EpsRange returns the values of ε that a sweep tries by default, from ten
// times eps down to a tenth of it.
func EpsRange(eps float64) []float64 { return LogRange(10*eps, eps/10, EpsCount) }

// LogRange returns up to count distinct values from first to last, evenly
// spaced in their logarithms.
func LogRange(first, last float64, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		share := float64(i) / float64(max(count-1, 1))
		value := math.Pow(first, 1-share) * math.Pow(last, share)
		// Twelve digits turn 0.010000000000000004 back into 0.01.
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', 11, 64), 64)
	}
	return slices.Compact(values)
}
