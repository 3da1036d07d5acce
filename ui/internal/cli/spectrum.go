package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

func (a *app) spectrumCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "spectrum",
		Short: "Give the eigenvalues of A, the Jacobian of one iteration",
		Long: `Give the eigenvalues of A, the Jacobian of one iteration, from the largest down.
The first is 1, and the second, λ₂, is the rate of convergence. With --rho the
first is τ₁τ₂, and is the rate. --omega adds those of the relaxed iteration.`,
		Example: `  sinkscope spectrum --preset clusters
  sinkscope spectrum --n 4000 --m 4000 --top 5
  sinkscope spectrum --omega auto --top 8
  sinkscope spectrum --at 10 --format csv`,
	}
	j := &spectrumJob{app: a, given: cmd.Flags().Changed}
	countFlag(cmd, &j.top, "top", 0, math.MaxInt32, "only the largest `R`; 0 for all (default: all, or 20 if n and m exceed 1,000)")
	countFlag(cmd, &j.at, "at", 0, mostIterations, "use A at iteration `K`, not at the limit")
	return a.bind(cmd, j)
}

type spectrumJob struct {
	*app
	given   func(flag string) bool
	top, at int
}

func (*spectrumJob) prepare(spec *setup.Spec) error {
	spec.NoDirection = true
	return nil
}

func (j *spectrumJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	sol, notes, err := j.newSolver(s)
	if err != nil {
		return nil, err
	}
	r := &spectrumReport{setup: s, notes: notes, at: j.at}
	if !j.given("top") {
		if j.top = store.DefaultTop(s); j.top > 0 {
			note := fmt.Sprintf("the problem is large, so these are the top %d eigenvalues; --top 0 gives all", j.top)
			r.notes = append(r.notes, note)
			j.stderr.say(note)
		}
	}
	if n, m := s.Problem.Dims(); j.top == 0 || j.top >= min(n, m) { // before the long work on the limit
		side := float64(min(n, m))
		if err := model.CheckMemory("finding all the eigenvalues, in place of the --top few,", 8*side*side); err != nil {
			return nil, err
		}
	}
	state, err := j.state(ctx, sol, r)
	if err != nil {
		return nil, err
	}
	if r.notes = j.noteBreakdown(r.breakdown, r.notes); r.breakdown != nil {
		return r, nil
	}
	if r.omega, err = sol.Omega(ctx); err != nil {
		return nil, err
	}
	if r.Spectrum, err = state.Spectrum(ctx, solver.SpectrumSettings{Top: j.top}); err != nil {
		return nil, err
	}
	if r.limit != nil && r.limit.Status == solver.LimitNotFound {
		r.Status = solver.LimitNotFound
	}
	j.requireConverged(r.Status)
	return r, nil
}

// state returns the point at which A is wanted, and gives r the limit or the breakdown met on the way.
func (j *spectrumJob) state(ctx context.Context, sol *solver.Solver, r *spectrumReport) (_ *solver.State, err error) {
	if j.given("at") {
		run, err := sol.Run(ctx, solver.RunSettings{Iters: j.at, Fixed: true, NoLimit: true})
		if err != nil {
			return nil, err
		}
		r.breakdown = run.Breakdown
		return run.Final, nil
	}
	if r.setup.Problem.Loop.Dtype.LowPrecision() {
		j.stderr.say("the limit is in float64, so --dtype has no effect without --at")
	}
	if r.limit, err = sol.Limit(ctx); err != nil {
		return nil, err
	}
	return r.limit.State, nil
}

type spectrumReport struct {
	*solver.Spectrum // nil after a breakdown

	setup     *setup.Setup
	notes     []string
	limit     *solver.Limit // nil if A is taken at iteration at
	at        int
	omega     float64
	breakdown *solver.Breakdown
}

// roots returns the relaxed loop's eigenvalues, or nil for a plain one. Only min(n, m) of A's give two.
func (r *spectrumReport) roots() [][2]complex128 {
	if r.omega == 1 {
		return nil
	}
	_, m := r.setup.Problem.Dims()
	return r.Relaxed(r.omega)[:min(m, len(r.Values))]
}

// bestOmega is 0 where it is not known, or is not for this gap.
func (r *spectrumReport) bestOmega() float64 {
	if r.limit == nil || r.Gap() < solver.ResolvedGap {
		return 0
	}
	return r.limit.BestOmega
}

func (r *spectrumReport) csv(w io.Writer) error {
	if r.breakdown != nil {
		return nil
	}
	return store.WriteSpectrum(w, r.Spectrum, r.roots()...)
}

func (r *spectrumReport) json() object {
	head := append(problemFields(r.setup), field{"at", known(r.at, r.limit == nil)})
	if r.breakdown != nil {
		return slices.Concat(head, object{{"status", string(r.breakdown.Status)}}, unknown(gapFields(0)),
			object{{"complete", false}, {"notes", r.notes}, {"eigenvalues", nil}}, breakdownFields(r.breakdown))
	}
	n, _ := r.setup.Problem.Dims()
	return slices.Concat(head, object{{"status", string(r.Status)}}, gapFields(r.Gap()), massFields(r.setup.Problem, r.limit),
		object{{"complete", len(r.Values) == n}, {"notes", r.notes}, {"eigenvalues", r.Values}}, r.relaxedFields())
}

func (r *spectrumReport) relaxedFields() object {
	if !r.setup.Problem.Loop.Relaxed() {
		return nil
	}
	var parts []float64
	for _, mu := range r.roots() {
		parts = append(parts, real(mu[0]), imag(mu[0]), real(mu[1]), imag(mu[1]))
	}
	return object{
		{"omega_used", r.omega}, {"best_omega", known(r.bestOmega(), r.bestOmega() > 0)},
		{"relaxed_rate", known(1-solver.RelaxedGap(r.Gap(), r.omega), r.Gap() >= solver.ResolvedGap)},
		{"relaxed_eigenvalues", tensor{parts, []int{len(parts) / 2, 2}}},
	}
}
