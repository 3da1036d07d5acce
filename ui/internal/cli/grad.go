package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

func (a *app) gradCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grad",
		Short: "Compute the gradient of a loss, exactly or after K iterations",
		Long: `Compute a loss and its exact gradient. With --iters or --like, compute the
gradient that your loop would get, and its distance from the exact gradient.

Losses:   cost        the transport cost ⟨C, P⟩
          ot          ⟨C, P⟩ − ε Ent(P)
          kl          ⟨C, P⟩ + ε KL(P | a ⊗ b), plus the penalties of --rho
          divergence  ot(a, b) − ½ ot(a, a) − ½ ot(b, b), for points only
Methods:  limit       the exact gradient, at the converged plan
          unrolled    backpropagate through the iterations
          implicit    differentiate implicitly at the last plan
          envelope    hold the last plan constant (ot, kl and divergence only)`,
		Example: `  sinkscope grad --wrt source --iters 150
  sinkscope grad --like gumbel --scores logits.npy --cotangent w.npy
  sinkscope grad --cost cost.npy --loss ot --wrt cost --out grad.npy`,
	}
	j := &gradJob{app: a, flagGiven: cmd.Flags().Changed}
	j.out.register(cmd, "`FILE` save the gradient as .npy or .csv")
	return a.bindJob(cmd, j, setup.GradientFlags()...)
}

type gradJob struct {
	*app
	flagGiven func(name string) bool
	out       output
}

func (j *gradJob) prepare(spec *setup.Spec) error {
	spec.NoDirection = true
	if j.flagGiven("direction") || j.flagGiven("entry") {
		j.stderr.say("grad gives the whole gradient, so the direction of θ is not used")
	}
	if j.out.path == "" {
		return nil
	}
	return store.CheckGradient(j.out.path, j.out.force)
}

// gradFunc computes the gradient of the loss. For a batch of transport problems, the loss is summed over the batch.
type gradFunc func(context.Context, solver.GradSettings) (*solver.Gradient, error)

func (j *gradJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	if s.Spec.Loss == setup.NoLoss {
		return nil, usagef("--loss none has no gradient; give grad another loss, or use advise to judge the plan alone")
	}
	batch, settings := s.Summed()
	r := &gradReport{setup: s, settings: settings}
	j.warnOfUnusedFlags(s)
	grad := func(ctx context.Context, settings solver.GradSettings) (*solver.Gradient, error) {
		return solver.GradBatch(ctx, batch, settings)
	}
	// A single problem gets one solver, so that the loop's gradient and the exact gradient share their work.
	var sol *solver.Solver
	var err error
	if batch.Size == 1 {
		sol, r.notes, err = j.newSolver(ctx, s.Problem, s.Tangent)
		if err != nil {
			return nil, err
		}
		grad = sol.Grad
	}
	r.Gradient, err = grad(ctx, settings)
	if err != nil {
		return nil, err
	}
	isExact := settings.Method == solver.AtLimit
	if sol != nil && s.Problem.Loop.AutoOmega && !isExact {
		r.autoOmega, err = sol.Omega(ctx)
		if err != nil {
			return nil, err
		}
	}
	j.stderr.say(r.Notes...)
	r.notes = j.noteBreakdown(r.Breakdown, slices.Concat(r.notes, r.Notes))
	if isExact {
		j.requireConverged(r.Status)
	} else if j.format != formatCSV {
		if err := j.compareWithExact(ctx, r, grad); err != nil {
			return nil, err
		}
	}
	return r, j.save(r)
}

// compareWithExact measures the errors of the loop's gradient and transport plan, and stores them in r. The
// reference values are the exact gradient and the converged plan, which it computes with grad.
func (j *gradJob) compareWithExact(ctx context.Context, r *gradReport, grad gradFunc) error {
	settings := r.settings
	settings.Method = solver.AtLimit
	settings.Backprop = nil
	exact, err := grad(ctx, settings)
	if err != nil {
		return err
	}
	r.exact = exact
	r.deviation = r.Compare(exact, r.setup.Spec.Wrt)
	r.planError = r.PlanError(exact)
	if exact.Status != solver.Converged {
		j.stderr.say(exact.Notes...)
	}
	return nil
}

// save writes the gradient to the file that --out names, if any.
func (j *gradJob) save(r *gradReport) error {
	if j.out.path == "" {
		return nil
	}
	if r.values() == nil {
		j.stderr.say("there is no gradient, so " + j.out.path + " is not written")
		return nil
	}
	return j.saveFile(j.out, func() error { return store.SaveGradient(j.out.path, j.out.force, r.setup, r.values()) })
}

// warnOfUnusedFlags warns about each flag that the user gave but that has no effect on the requested gradient.
func (j *gradJob) warnOfUnusedFlags(s *setup.Setup) {
	if s.PicksOne() && s.Batch.Weights != nil {
		j.stderr.say("--item takes that item's own loss, without its batch weight")
	}
	if s.Grad.Method != solver.AtLimit {
		return
	}
	warning := " has no effect on the exact gradient; add --iters K to get your loop's gradient"
	if s.HasK || j.flagGiven("method") {
		warning = " has no effect with --method limit"
	}
	unused := []string{"iters", "backprop"}
	for _, setting := range stepSettings() {
		unused = append(unused, setting.Name)
	}
	for _, flag := range unused {
		if j.flagGiven(flag) {
			j.stderr.say("--" + flag + warning)
		}
	}
}

type gradReport struct {
	*solver.Gradient
	setup    *setup.Setup
	settings solver.GradSettings
	notes    []string

	// autoOmega is the over-relaxation factor ω that --omega auto chose. It is 0 if that flag was not given, or if the
	// input is a batch.
	autoOmega float64

	// exact is the exact gradient, against which the requested gradient is compared. It is nil if the output is CSV,
	// or if the requested gradient is already the exact gradient.
	exact     *solver.Gradient
	deviation solver.Deviation // The distance of the requested gradient from the exact gradient.
	planError float64          // The relative error of the loop's plan.
}

// values returns the gradient with respect to θ. It returns nil if the loop broke down.
func (r *gradReport) values() *mat.Dense { return r.Of(r.setup.Spec.Wrt) }

func (r *gradReport) isBatch() bool { return r.ItemCount() > 1 }

// itemDeviation returns how far the gradient of batch item i is from that item's exact gradient. It returns the
// zero value if the exact gradient was not computed.
func (r *gradReport) itemDeviation(i int) solver.Deviation {
	if r.exact == nil {
		return solver.Deviation{}
	}
	return r.Item(i).Compare(r.exact.Item(i), r.setup.Spec.Wrt)
}

// forwardPassSucceeded reports whether a Sinkhorn loop produced a plan and a loss. b describes the loop's numerical
// breakdown, and is nil if the loop did not break down. A breakdown in the backward pass does not count as a
// failure here.
func forwardPassSucceeded(b *solver.Breakdown) bool { return b == nil || b.Backward }

func lossName(s *setup.Setup) string {
	switch {
	case s.Spec.Loss == setup.TypicalLoss:
		return string(setup.TypicalLoss)
	case s.Grad.Cotangent != nil:
		return "cotangent"
	case s.Grad.LogCotangent != nil:
		return "log-cotangent"
	}
	return string(s.Grad.Loss)
}
