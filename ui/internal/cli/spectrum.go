package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
	"sinkscope/ui/internal/words"
)

func (a *app) spectrumCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "spectrum",
		Short: "Give the eigenvalues of A, the Jacobian of one iteration",
		Long: `Give the eigenvalues of A, the Jacobian of one iteration, from the largest down.
The first is always 1. The second, λ₂, is the rate of convergence.`,
		Example: `  sinkscope spectrum --preset clusters
  sinkscope spectrum --n 4000 --m 4000 --top 5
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
	r := &spectrumReport{setup: s, notes: notes, at: j.at, atLimit: !j.given("at")}
	if !j.given("top") {
		if j.top = store.DefaultTop(s); j.top > 0 {
			note := fmt.Sprintf("the problem is large, so these are the top %d eigenvalues; --top 0 gives all", j.top)
			r.notes = append(r.notes, note)
			j.stderr.say(note)
		}
	}
	state, found, err := j.state(ctx, sol)
	if err != nil {
		return nil, err
	}
	if r.Spectrum, err = state.Spectrum(ctx, solver.SpectrumSettings{Top: j.top}); err != nil {
		return nil, err
	}
	if !found {
		r.Status = solver.LimitNotFound
	}
	j.requireConverged(r.Status)
	return r, nil
}

// state returns the point at which A is wanted, and whether it was found.
func (j *spectrumJob) state(ctx context.Context, sol *solver.Solver) (*solver.State, bool, error) {
	if j.given("at") {
		run, err := sol.Run(ctx, solver.RunSettings{Iters: j.at, Fixed: true, NoLimit: true})
		if err != nil {
			return nil, false, err
		}
		return run.Final, true, nil
	}
	limit, err := sol.Limit(ctx)
	if err != nil {
		return nil, false, err
	}
	return limit.State, limit.Status != solver.LimitNotFound, nil
}

type spectrumReport struct {
	*solver.Spectrum
	setup   *setup.Setup
	notes   []string
	at      int
	atLimit bool
}

func (r *spectrumReport) csv(w io.Writer) error { return store.WriteSpectrum(w, r.Spectrum) }

func (r *spectrumReport) json() object {
	n, _ := r.setup.Problem.Dims()
	return slices.Concat(problemFields(r.setup),
		object{{"at", known(r.at, !r.atLimit)}, {"status", string(r.Status)}},
		gapFields(r.Gap()),
		object{{"complete", len(r.Values) == n}, {"notes", r.notes}, {"eigenvalues", r.Values}})
}

func (r *spectrumReport) text(p *page) {
	p.problem(r.setup, false)
	p.paragraph(r.verdict(), r.caveat())
	if len(r.Values) > 2 {
		r.draw(p)
	}
	table := [][]string{{"i", "λ", "1 − λ", "iterations a digit"}, {"1", "1", "0", "(shifts x, and leaves P alone)"}}
	last := len(r.Values)
	for last > 1 && r.Values[last-1] < solver.ResolvedGap {
		last--
	}
	for i := 1; i < last; i++ {
		table = append(table, []string{strconv.Itoa(i + 1), words.Number(r.Values[i], 10), words.Gap(r.Gaps[i]), words.PerDigit(r.Gaps[i])})
	}
	if last < len(r.Values) {
		table = append(table, []string{span(last+1, len(r.Values)), words.Gap(0)})
	}
	p.table(table...)
}

func (r *spectrumReport) verdict() string {
	n, _ := r.setup.Problem.Dims()
	where := "At the limit"
	if !r.atLimit {
		where = "At k = " + words.Int(r.at)
	}
	switch {
	case n == 1:
		return "With one source, 1 is the only eigenvalue."
	case r.Gap() < solver.ResolvedGap:
		return fmt.Sprintf("%s the gap 1 − λ₂ is %s: float64 cannot tell λ₂ from 1.", where, words.Gap(r.Gap()))
	}
	return fmt.Sprintf("%s λ₂ = %s and the gap is %s: %s iterations a digit.", where, words.Rate(r.Gap()), words.Gap(r.Gap()), words.PerDigit(r.Gap()))
}

func (r *spectrumReport) caveat() string {
	n, _ := r.setup.Problem.Dims()
	switch {
	case r.Status == solver.LimitNotFound:
		return limitCaveat(r.Status)
	case r.Status != solver.Converged:
		return "The eigenvalue solver did not converge, so these are estimates; --top 0 is slower and surer."
	case len(r.Values) < n:
		return fmt.Sprintf("These are the top %s of %s eigenvalues; --top 0 gives all.", words.Int(len(r.Values)), words.Int(n))
	}
	return ""
}

// draw marks each eigenvalue with a dot: a line would suggest values between them.
func (r *spectrumReport) draw(p *page) {
	const height = 13
	canvas := chart.NewCanvas(pageWidth, height)
	frame := chart.DrawAxes(canvas,
		chart.Axis{Label: "i", Min: 1, Max: float64(len(r.Values))}, chart.Axis{Scale: chart.Linear, Max: 1}, p.theme)
	for i, value := range r.Values {
		frame.Mark(float64(i+1), value, '●', p.theme.Blue)
	}
	p.block("Eigenvalues of A\n" + canvas.String())
}

func span(first, last int) string {
	if first == last {
		return strconv.Itoa(first)
	}
	return fmt.Sprintf("%d–%d", first, last)
}
