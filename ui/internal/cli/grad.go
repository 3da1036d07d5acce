package cli

import (
	"context"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

func (a *app) gradCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grad",
		Short: "Give the gradient of a loss, exactly or after K iterations",
		Long: `Give a loss and its gradient with respect to --wrt. With --iters K, give the
gradient that K iterations would, and how far it is from the exact one.

Losses:   cost        ⟨C, P⟩
          ot          ⟨C, P⟩ − ε Ent(P)
          divergence  ot(a, b) − ½ ot(a, a) − ½ ot(b, b), for points
Methods:  limit       exact
          unrolled    backpropagation through K steps
          implicit    Theorem 3.3, applied at x_K
          envelope    P_K taken as optimal, for ot and divergence`,
		Example: `  sinkscope grad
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
	r := &gradReport{setup: s, settings: s.ItemGrad()}
	if r.settings.Method == solver.AtLimit && j.given("iters") {
		j.stderr.say("--iters has no effect with --method limit")
	}
	sol, notes, err := j.newSolver(s)
	if err != nil {
		return nil, err
	}
	if r.Gradient, err = sol.Grad(ctx, r.settings); err != nil {
		return nil, err
	}
	j.stderr.say(r.Notes...)
	r.notes = slices.Concat(notes, r.Notes)
	if r.settings.Method == solver.AtLimit {
		j.requireConverged(r.Status)
	} else if j.format != formatCSV {
		exact := r.settings
		exact.Method, exact.Iters = solver.AtLimit, 0
		if r.exact, err = sol.Grad(ctx, exact); err != nil {
			return nil, err
		}
		r.planError = r.PlanError(r.exact)
		if r.exact.Status != solver.Converged {
			j.stderr.say(r.exact.Notes...)
		}
	}
	if j.out.path == "" {
		return r, nil
	}
	return r, j.saveFile(j.out, func() error { return store.SaveGradient(j.out.path, j.out.force, s, r.values()) })
}

// saveFile runs save to its end, and says so.
func (a *app) saveFile(out output, save func() error) error {
	err := a.uninterrupted(save)
	if err == nil {
		a.stderr.say("saved " + out.path)
	}
	return err
}

type gradReport struct {
	*solver.Gradient
	exact     *solver.Gradient // nil if this is the exact one
	planError float64          // relative, against that of exact
	setup     *setup.Setup
	settings  solver.GradSettings
	notes     []string
}

func (r *gradReport) values() *mat.Dense { return r.Of(r.setup.Spec.Wrt) }

func (r *gradReport) loss() string {
	if r.settings.Cotangent != nil {
		return "cotangent"
	}
	return string(r.settings.Loss)
}

func (r *gradReport) csv(w io.Writer) error { return store.WriteGradient(w, r.setup, r.values()) }

func (r *gradReport) json() object {
	wrt := r.setup.Spec.Wrt
	var exact any
	if r.exact != nil {
		d := r.Compare(r.exact, wrt)
		exact = object{
			{"status", string(r.exact.Status)}, {"value", r.exact.Value},
			{"distance", d.Absolute}, {"relative_distance", known(d.Relative, d.RelativeKnown)},
			{"angle_degrees", known(d.Angle, d.AngleKnown)}, {"floor", d.Floor},
			{"vanished", d.Vanished}, {"plan_error_relative", r.planError},
		}
	}
	var gradient any = matrixRows(r.values())
	switch wrt {
	case model.Eps:
		gradient = r.values().At(0, 0)
	case model.A, model.B:
		gradient = mat.Col(nil, 0, r.values())
	default:
	}
	return slices.Concat(problemFields(r.setup), object{
		{"wrt", string(wrt)}, {"loss", r.loss()}, {"method", string(r.settings.Method)},
		{"iterations", known(r.settings.Iters, r.exact != nil)}, {"status", string(r.Status)},
		{"value", r.Value}, {"exact", exact}, {"notes", r.notes}, {"gradient", gradient},
	})
}
