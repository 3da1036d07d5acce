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
		Short: "List the eigenvalues that set the convergence rate",
		Long: `List the eigenvalues of A, the Jacobian of one iteration, largest first. The
first is 1 and does not affect the plan. The second, λ₂, is the convergence
rate: near the limit, each iteration multiplies the error by λ₂. In an
unbalanced problem (--rho), the first eigenvalue is below 1 and is the rate.`,
		Example: `  sinkscope spectrum --preset clusters
  sinkscope spectrum --n 4000 --m 4000 --top 5
  sinkscope spectrum --omega auto --top 8
  sinkscope spectrum --at 10 --format csv`,
	}
	j := &spectrumJob{app: a, flagGiven: cmd.Flags().Changed}
	countFlag(cmd, &j.top, "top", 0, math.MaxInt32,
		"`N` list only this many eigenvalues; 0 lists all (default: all, or 20 if n and m both exceed 1,000)")
	countFlag(cmd, &j.at, "at", 0, maxIterations, "`K` take the Jacobian at this iteration (default: the limit)")
	return a.bindJob(cmd, j)
}

type spectrumJob struct {
	*app
	flagGiven func(name string) bool
	top       int // The number of eigenvalues to find, or 0 for all of them.
	at        int // The iteration that --at names.
}

func (*spectrumJob) prepare(spec *setup.Spec) error {
	spec.NoDirection = true
	return nil
}

func (j *spectrumJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	sol, notes, err := j.newSolver(ctx, s.Problem, s.Tangent)
	if err != nil {
		return nil, err
	}
	r := &spectrumReport{setup: s, notes: notes, at: j.at}
	if !j.flagGiven("top") {
		j.useDefaultTop(r)
	}
	// Memory is checked first, because finding the limit can take a long time.
	if err := j.checkSpectrumFits(s); err != nil {
		return nil, err
	}
	if err := j.findSpectrum(ctx, sol, r); err != nil {
		return nil, err
	}
	r.notes = j.noteBreakdown(r.breakdown, r.notes)
	if r.breakdown != nil {
		return r, nil
	}
	r.omega, err = sol.Omega(ctx)
	if err != nil {
		return nil, err
	}
	if r.limit != nil && r.limit.Status == solver.LimitNotFound {
		r.Status = solver.LimitNotFound
	}
	j.requireConverged(r.Status)
	return r, nil
}

// useDefaultTop sets j.top, the number of eigenvalues to find, to its default. If the default leaves out some
// eigenvalues, it tells the user.
func (j *spectrumJob) useDefaultTop(r *spectrumReport) {
	j.top = store.DefaultTop(r.setup)
	if j.top > 0 {
		note := fmt.Sprintf("the problem is large, so these are the top %d eigenvalues; --top 0 gives all", j.top)
		r.notes = append(r.notes, note)
		j.stderr.say(note)
	}
}

// checkSpectrumFits returns an error if all the eigenvalues are wanted, and the dense matrix that is needed to find
// them does not fit in memory.
func (j *spectrumJob) checkSpectrumFits(s *setup.Setup) error {
	const bytesPerEntry = 8
	n, m := s.Problem.Dims()
	side := min(n, m)
	if j.top > 0 && j.top < side {
		return nil
	}
	bytes := bytesPerEntry * float64(side) * float64(side)
	return model.CheckMemory("finding all the eigenvalues (--top N finds only the largest)", bytes)
}

// findSpectrum computes the eigenvalues of the Jacobian of one Sinkhorn iteration, and stores them in r. By
// default, the Jacobian is taken at the converged solution, which is also stored in r. With --at K, the Jacobian is
// taken at iteration K. If the loop breaks down before then, r gets the breakdown instead of the eigenvalues.
func (j *spectrumJob) findSpectrum(ctx context.Context, sol *solver.Solver, r *spectrumReport) (err error) {
	settings := solver.SpectrumSettings{Top: j.top}
	if j.flagGiven("at") {
		run, err := sol.Run(ctx, solver.RunSettings{Iters: j.at, Fixed: true, NoLimit: true})
		if err != nil {
			return err
		}
		r.breakdown = run.Breakdown
		if r.breakdown == nil {
			r.Spectrum, err = run.Final.Spectrum(ctx, settings)
		}
		return err
	}
	if r.setup.Problem.Loop.Dtype.LowPrecision() {
		j.stderr.say("the limit is in float64, so --dtype has no effect without --at")
	}
	r.limit, r.Spectrum, err = sol.LimitWithSpectrum(ctx, settings)
	return err
}

type spectrumReport struct {
	*solver.Spectrum // The eigenvalues, or nil if the loop broke down.

	setup     *setup.Setup
	notes     []string
	limit     *solver.Limit // The converged solution, or nil if --at was given.
	at        int           // The iteration that --at names.
	omega     float64       // The loop's over-relaxation factor. It is 1 for a plain loop.
	breakdown *solver.Breakdown
}

func (r *spectrumReport) gapIsResolved() bool { return r.Gap() >= solver.ResolvedGap }

// relaxedPairs returns the eigenvalues of the over-relaxed iteration, in pairs. There is one pair for each of the
// first min(n, m) eigenvalues of plain Sinkhorn. The result is nil without over-relaxation (ω = 1).
func (r *spectrumReport) relaxedPairs() [][2]complex128 {
	if r.omega == 1 {
		return nil
	}
	_, m := r.setup.Problem.Dims()
	return r.Relaxed(r.omega)[:min(m, len(r.Values))]
}

// bestOmega returns the over-relaxation factor ω that converges fastest. It returns 0 if the spectrum was taken at
// an iterate (--at) instead of at the limit, or if the spectral gap is too small for float64 to resolve.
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
	return store.WriteSpectrum(w, r.Spectrum, r.relaxedPairs()...)
}

func (r *spectrumReport) json() object {
	head := append(problemFields(r.setup), field{"at", known(r.at, r.limit == nil)})
	if r.breakdown != nil {
		return slices.Concat(
			head,
			object{{"status", string(r.breakdown.Status)}},
			nullUnless(false, gapFields(0)),
			object{{"complete", false}, {"notes", r.notes}, {"eigenvalues", nil}},
			breakdownFields(r.breakdown),
		)
	}
	n, _ := r.setup.Problem.Dims()
	return slices.Concat(
		head,
		object{{"status", string(r.Status)}},
		gapFields(r.Gap()),
		massFields(r.setup.Problem, r.limit),
		object{{"complete", len(r.Values) == n}, {"notes", r.notes}, {"eigenvalues", r.Values}},
		r.relaxedFields(),
	)
}

// relaxedFields returns the JSON fields that describe the over-relaxed loop. If the loop is not over-relaxed, it
// returns no fields. Each complex eigenvalue is written as a list of its real and imaginary parts.
func (r *spectrumReport) relaxedFields() object {
	if !r.setup.Problem.Loop.Relaxed() {
		return nil
	}
	var parts []float64
	for _, pair := range r.relaxedPairs() {
		for _, mu := range pair {
			parts = append(parts, real(mu), imag(mu))
		}
	}
	return object{
		{"omega_used", r.omega},
		{"best_omega", known(r.bestOmega(), r.bestOmega() > 0)},
		{"relaxed_rate", known(1-solver.RelaxedGap(r.Gap(), r.omega), r.gapIsResolved())},
		{"relaxed_eigenvalues", tensor{values: parts, shape: []int{len(parts) / 2, 2}}},
	}
}
