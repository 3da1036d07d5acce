package cli

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

func (a *app) adviseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "advise",
		Short: "Say whether your gradient is right, and what to change",
		Long: `Measure the gradient of your loop against the converged one, and find the
cheapest way to bring it within --tol: more iterations, another method,
over-relaxation, a shorter backward pass, or a larger ε. Each is run before it
is offered. The exit status is 3 if your present setting misses the tolerance.

It takes the flags of grad. θ defaults to your data: the scores, the cost or the
source points. Scores with no loss get --loss typical, a seeded normal W.`,
		Example: `  sinkscope advise --like gumbel --preset layer
  sinkscope advise --like gumbel --scores logits.npy --cotangent w.npy
  sinkscope advise --source x.csv --target y.csv --iters 50 --tol 1e-3`,
	}
	j := &adviseJob{app: a, tol: 0.01}
	numberFlag(cmd, &j.tol, "tol", func(tol float64) bool { return tol > 0 && tol < 1 },
		"a relative error between 0 and 1, such as 0.01", "the relative `ERROR` allowed in the whole gradient")
	a.bind(cmd, j, setup.GradientFlags()...)
	cmd.Flag("method").Usage = "your `METHOD`: unrolled (default), implicit or envelope"
	cmd.Flag("wrt").Usage = "θ, by `NAME`: eps, a, b, cost, source, target, scores, dustbin or rho (default: your data)"
	return cmd
}

type adviseJob struct {
	*app
	tol   float64
	typed setup.Spec
}

func (j *adviseJob) prepare(spec *setup.Spec) error {
	if spec.Method == solver.AtLimit {
		return usagef("--method limit is the exact gradient, which needs no advice; give your loop's method, or leave it out")
	}
	if spec.Direction != "" || spec.Entry != "" {
		j.stderr.say("advise weighs the whole gradient, so the direction of θ is not used")
	}
	spec.NoDirection, spec.Advising = true, true
	j.typed = *spec
	return nil
}

func (j *adviseJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	batch, settings := s.Advice(j.tol)
	r := &adviseReport{setup: s}
	if batch.Size == 1 {
		var err error
		if _, r.notes, err = j.newSolver(s); err != nil {
			return nil, err
		}
	}
	found, err := advice.Advise(ctx, batch, settings)
	if err != nil {
		return nil, err
	}
	r.Counsel = words.Counsel{Advice: *found, Error: words.Percent}
	notes := found.Exact.Notes
	if found.Now != nil && found.Obstacle != advice.Vanished { // which the verdict tells of both
		notes = slices.Concat(notes, found.Now.Notes)
	}
	j.stderr.say(notes...)
	r.notes = append(r.notes, notes...)
	if found.Now != nil && !found.Met() || found.Exact.Status != solver.Converged {
		j.status = exitNotConverged
	}
	// Where advise has other defaults than grad, the flags spell them out.
	if j.typed.Wrt == "" && s.Spec.Wrt != model.Scores {
		r.defaults = []string{"--wrt", string(s.Spec.Wrt)}
	}
	if j.typed.Loss == "" && s.Spec.Loss == setup.TypicalLoss {
		r.defaults = append(r.defaults, "--loss", string(s.Spec.Loss))
	}
	return r, nil
}

type adviseReport struct {
	words.Counsel
	setup    *setup.Setup
	notes    []string
	defaults []string
}

func (r *adviseReport) code(o advice.Option) (lead string, lines []string) {
	return r.setup.Program(r.Wrt).Code(o)
}

func (r *adviseReport) text(p *page) {
	plan := r.planSentence()
	if like := r.setup.Like; like != nil && like.PlanOnly && plan != "" {
		p.paragraph("After "+words.Plural(r.Now.Iters, "iteration")+" the plan is "+r.Off(r.Now.PlanError)+".", noGradientTaken)
		plan = ""
	}
	p.paragraph(r.Verdict()...)
	if len(r.Options) > 0 {
		table := [][]string{{"Option", "Iterations", "Error", "Passes"}}
		for _, o := range r.Options {
			count, off := words.Int(o.Iters), words.Percent(o.Error)
			if o.Predicted {
				count, off = "about "+count, "forecast"
			}
			table = append(table, []string{r.Label(o), count, off, words.Int(o.Passes)})
		}
		p.table(table...)
	}
	if best := r.Best(); best != nil {
		r.writeCode(p, *best)
		p.paragraph("To check the best option, give grad the same flags and:")
		p.block("    " + strings.Join(r.flags(*best), " "))
	}
	p.paragraph(r.Format(), plan, r.epsCaveat(), r.meaning(), limitCaveat(r.Exact.Status))
	p.problemWith(r.setup, true, words.Join(itemSentence(r.setup), r.lossSentence()))
}

// writeCode gives that of the best option or, if it has none, of the cheapest that has.
func (r *adviseReport) writeCode(p *page, best advice.Option) {
	lead, lines := r.code(best)
	var instead string
	for _, o := range r.Options {
		if lines == nil && o.Change != advice.ChangeEps {
			lead, lines = r.code(o)
			instead = "The best option has no short form in Python. The next best is to " + r.Change(o) + "."
		}
	}
	if lines != nil {
		p.paragraph(instead, lead)
		p.block("    " + strings.Join(lines, "\n    "))
	}
}

func (r *adviseReport) planSentence() string {
	if r.Now == nil || r.Now.Breakdown != nil || r.Obstacle == advice.Vanished {
		return ""
	}
	return "The plan is " + r.Off(r.Now.PlanError) + "."
}

func (r *adviseReport) epsCaveat() string {
	if !slices.ContainsFunc(r.Options, func(o advice.Option) bool { return o.Change == advice.ChangeEps }) {
		return ""
	}
	return "A larger ε changes the problem: its error is from that problem's own gradient."
}

func (r *adviseReport) meaning() string {
	if r.Now == nil || r.Now.Breakdown != nil || r.Met() {
		return ""
	}
	return meaning(r.Given.Loop, r.Given.Method, r.Now.Iters, r.Given.Backprop)
}

func (r *adviseReport) lossSentence() string {
	if r.setup.Spec.Loss == setup.TypicalLoss {
		return "The loss is a typical one, ⟨W, P⟩ for a seeded normal W; --cotangent FILE gives your own."
	}
	if r.setup.Grad.Loss == "" {
		return ""
	}
	if r.setup.HasLoss() {
		return "The loss is " + lossName(r.setup) + "."
	}
	return "The loss is " + lossName(r.setup) + "; --loss or --cotangent gives your own."
}

func (r *adviseReport) optionFields(o advice.Option) object {
	return object{
		{"change", string(o.Change)}, {"iterations", o.Iters}, {"gradient_error", o.Error}, {"passes", o.Passes},
		{"predicted", o.Predicted}, {"changes_problem", o.Change == advice.ChangeEps},
	}
}

func (r *adviseReport) flags(o advice.Option) []string {
	return slices.Concat(r.defaults, setup.OptionFlags(r.Given, o))
}

func (r *adviseReport) csv(w io.Writer) error {
	return writeRows(w, column(r.Options, func(o advice.Option) object {
		// A cell that began with a dash would be a formula to a spreadsheet.
		return append(r.optionFields(o), field{"command", "grad " + strings.Join(r.flags(o), " ")})
	}))
}

func (r *adviseReport) json() object {
	var now, precision any
	if n := r.Now; n != nil {
		fields := object{
			{"iterations", n.Iters}, {"plan_error", known(n.PlanError, n.Breakdown == nil || n.Breakdown.Backward)},
			{"gradient_error", known(n.Gradient.Relative, n.Gradient.RelativeKnown)}, {"met", r.Met()},
		}
		if n.Items != nil {
			batch := object{{"median", n.Median}, {"worst", n.Items[max(n.Worst, 0)].Relative}, {"worst_item", n.Worst + 1}}
			if n.Worst < 0 {
				batch = unknown(batch)
			}
			fields = append(fields, batch...)
		}
		now = slices.Concat(fields, breakdownFields(n.Breakdown))
	}
	if p := r.Precision; p != nil {
		precision = append(object{
			{"dtype", string(p.Dtype)}, {"finite", p.Breakdown == nil}, {"gradient_error", known(p.Error, p.Breakdown == nil && r.Obstacle != advice.Vanished)}, {"iterations", p.Iters},
		}, breakdownFields(p.Breakdown)...)
	}
	options := column(r.Options, func(o advice.Option) object {
		_, lines := r.code(o)
		return append(r.optionFields(o), field{"flags", r.flags(o)}, field{"code", known(strings.Join(lines, "\n"), lines != nil)})
	})
	return slices.Concat(problemFields(r.setup), object{
		{"wrt", string(r.Wrt)}, {"loss", lossName(r.setup)}, {"method", string(r.Given.Method)}, {"tol", r.Tol},
		{"status", string(r.Exact.Status)}, {"obstacle", known(string(r.Obstacle), r.Obstacle != "")}, {"verdict", words.Join(r.Verdict()...)},
		{"now", now}, {"options", options}, {"precision", precision}, {"notes", r.notes},
	})
}
