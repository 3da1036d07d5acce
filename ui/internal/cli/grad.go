package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

func (a *app) gradCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grad",
		Short: "Give the gradient of a loss, exactly or after K iterations",
		Long: `Give a loss and its gradient with respect to --wrt. With --iters K or --like,
give the gradient that your loop would, and how far it is from the exact one.
The loss of a batch is the sum over its items.

Losses:   cost        ⟨C, P⟩
          ot          ⟨C, P⟩ − ε Ent(P)
          kl          ⟨C, P⟩ + ε KL(P | a ⊗ b); with --rho, the whole objective
          divergence  ot(a, b) − ½ ot(a, a) − ½ ot(b, b), for points
Methods:  limit       exact
          unrolled    backpropagation through K steps
          implicit    Theorem 3.3, applied at P_K
          envelope    P_K taken as optimal, for ot, kl and divergence`,
		Example: `  sinkscope grad --like gumbel --scores logits.npy --cotangent w.npy
  sinkscope grad --wrt source --iters 150
  sinkscope grad --loss ot --wrt a --method envelope --iters 50
  sinkscope grad --cost cost.npy --cotangent w.npy --wrt cost --out grad.npy`,
	}
	j := &gradJob{app: a, given: cmd.Flags().Changed}
	j.out.register(cmd, "save the gradient in `FILE`, .npy or .csv")
	return a.bind(cmd, j, setup.GradientFlags()...)
}

type gradJob struct {
	*app
	given func(flag string) bool
	out   output
}

func (j *gradJob) prepare(spec *setup.Spec) error {
	spec.NoDirection = true
	if j.given("direction") || j.given("entry") {
		j.stderr.say("grad gives the whole gradient, so the direction of θ is not used")
	}
	if j.out.path == "" {
		return nil
	}
	return store.CheckGradient(j.out.path, j.out.force)
}

func (j *gradJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	batch, settings := s.Summed()
	r := &gradReport{setup: s, settings: settings}
	j.noteIdleFlags(s)
	grad := func(settings solver.GradSettings) (*solver.Gradient, error) {
		return solver.GradBatch(ctx, batch, settings)
	}
	if batch.Size == 1 {
		sol, notes, err := j.newSolver(s)
		if err != nil {
			return nil, err
		}
		r.notes, grad = notes, func(settings solver.GradSettings) (*solver.Gradient, error) {
			g, err := sol.Grad(ctx, settings)
			if err == nil && s.Problem.Loop.AutoOmega && settings.Method != solver.AtLimit {
				r.omega, err = sol.Omega(ctx)
			}
			return g, err
		}
	}
	var err error
	if r.Gradient, err = grad(settings); err != nil {
		return nil, err
	}
	j.stderr.say(r.Notes...)
	r.notes = j.noteBreakdown(r.Breakdown, slices.Concat(r.notes, r.Notes))
	if settings.Method == solver.AtLimit {
		j.requireConverged(r.Status)
	} else if j.format != formatCSV {
		settings.Method, settings.Backprop = solver.AtLimit, nil
		if r.exact, err = grad(settings); err != nil {
			return nil, err
		}
		r.deviation, r.planError = r.Compare(r.exact, s.Spec.Wrt), r.PlanError(r.exact)
		if r.exact.Status != solver.Converged {
			j.stderr.say(r.exact.Notes...)
		}
	}
	switch {
	case j.out.path == "":
		return r, nil
	case r.values() == nil:
		j.stderr.say("there is no gradient, so " + j.out.path + " is not written")
		return r, nil
	}
	return r, j.saveFile(j.out, func() error { return store.SaveGradient(j.out.path, j.out.force, s, r.values()) })
}

// noteIdleFlags tells of flags that this gradient does not depend on.
func (j *gradJob) noteIdleFlags(s *setup.Setup) {
	if s.PicksOne() && s.Batch.Weights != nil {
		j.stderr.say("--item takes that item's own loss, without its batch weight")
	}
	for _, flag := range []string{"iters", "backprop", "order", "omega", "dtype"} {
		switch {
		case s.Grad.Method != solver.AtLimit || !j.given(flag):
		case s.HasK || j.given("method"):
			j.stderr.say("--" + flag + " has no effect with --method limit")
		default:
			j.stderr.say("--" + flag + " has no effect on the exact gradient; add --iters K for that of your loop")
		}
	}
}

// saveFile runs save to its end, and says so.
func (a *app) saveFile(out output, save func() error) error {
	err := a.uninterrupted(save)
	if err == nil {
		a.stderr.say("saved " + out.path)
	}
	return err
}
