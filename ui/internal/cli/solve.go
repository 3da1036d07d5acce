package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
	"sinkscope/ui/internal/words"
)

func (a *app) solveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "solve",
		Short: "Give the plan, its potentials and its sensitivity",
		Long: `Give the limit of Sinkhorn's algorithm without iterating: the plan, its cost and
potentials, the heaviest pairs, and the pairs that move most with θ. CSV is the
plan.`,
		Example: `  sinkscope solve --preset matching
  sinkscope solve --cost cost.csv --a stock.csv --b orders.csv --out plan.csv
  sinkscope solve --kernel table.csv --a rows.csv --b columns.csv --format csv
  sinkscope solve --source x.csv --target y.csv --rho 0.3 --out plan.png`,
	}
	j := &solveJob{app: a, top: 8}
	countFlag(cmd, &j.top, "top", 1, 1_000_000, "list `R` pairs of each kind")
	cmd.Flags().BoolVar(&j.arrays, "arrays", false, "add the plan and its derivative to the JSON")
	j.out.register(cmd, "save the plan in `FILE`: .npy, .csv with its labels, .png, .svg or .pdf")
	return a.bind(cmd, j)
}

type solveJob struct {
	*app
	top    int
	arrays bool
	out    output
}

func (j *solveJob) prepare(spec *setup.Spec) error {
	spec.RawWeights = cmp.Or(spec.RawWeights, "true")
	if j.arrays && j.format != formatJSON {
		j.stderr.say("--arrays has no effect without --format json; --out FILE saves the plan")
	}
	if spec.Order != "" || spec.Omega != "" || spec.Dtype != "" || spec.X0 != "" || spec.Like != "" {
		j.stderr.say("solve gives the limit, which the loop's order, start, ω, format and iterations do not move")
	}
	if j.out.path == "" {
		return nil
	}
	return store.CheckPlan(j.out.path, j.out.force)
}

func (j *solveJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	_, drawn := picture.FormatOf(j.out.path)
	err := checkWhole(s, j.arrays && j.format == formatJSON, j.out.path != "" && !drawn)
	if err == nil && j.format == formatCSV {
		err = store.CheckWhole(s, "--format csv")
	}
	if err != nil {
		return nil, err
	}
	plain, _ := withPlainLoop(s)
	sol, notes, err := j.solverFor(plain, s.Tangent)
	if err != nil {
		return nil, err
	}
	r := &solveReport{setup: s, arrays: j.arrays, notes: notes}
	if r.Limit, err = sol.Limit(ctx); err != nil {
		return nil, err
	}
	// Without iterates, a caveat on their rate alone is beside the point.
	if j.requireConverged(r.Status); r.Caveat != "" && (r.Status != solver.Converged || r.BestOmega > 0) {
		r.caveat, r.notes = r.Caveat, append(r.notes, r.Caveat)
	}
	if j.format == formatCSV && r.caveat != "" {
		j.stderr.say(r.caveat)
	}
	if j.format != formatCSV {
		j.stderr.setTask("looking through the pairs")
		n, m := s.Problem.Shape(model.Cost)
		if r.top, err = pairs.Find(ctx, r.Rows(), n, m, j.top); err != nil {
			return nil, err
		}
	}
	if r.DerivativeNorm <= r.DerivativeFloor {
		r.top.Sensitive = nil
	}
	if j.out.path == "" {
		return r, nil
	}
	draw := func(w io.Writer, format string) error { return export.DrawPlan(ctx, w, format, s, r.State) }
	return r, j.saveFile(j.out, func() error { return store.SavePlan(j.out.path, j.out.force, s, r.State, draw) })
}

type solveReport struct {
	*solver.Limit
	setup  *setup.Setup
	top    pairs.Top
	arrays bool
	caveat string
	notes  []string
}

func (r *solveReport) csv(w io.Writer) error { return store.WritePlan(w, r.setup, r.Plan()) }

func (r *solveReport) json() object {
	f, g := r.Duals()
	var arrays object
	if r.arrays {
		n, _ := r.setup.Problem.Dims()
		arrays = stateFields("", r.State, n)
	}
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup),
		object{{"status", string(r.Status)}, {"cost", r.Cost()}, {"residual", r.Residual}},
		gapFields(r.Gap), massFields(r.setup.Problem, r.Limit),
		object{{"heaviest", r.pairFields(r.top.Heaviest)}, {"most_sensitive", r.pairFields(r.top.Sensitive)}, {"notes", r.notes}, {"f", f}, {"g", g}},
		arrays)
}

func (r *solveReport) pairFields(list []pairs.Pair) lines {
	name := func(labels []string, i int) any {
		if labels == nil || labels[i] == "" {
			return nil
		}
		return labels[i]
	}
	s := r.setup
	return lines{len(list), func(i int) object {
		pair := list[i]
		return object{
			{"source", setup.RowNumber(s.SourceRows, pair.Source)}, {"target", setup.RowNumber(s.TargetRows, pair.Target)},
			{"source_label", name(s.SourceLabels, pair.Source)}, {"target_label", name(s.TargetLabels, pair.Target)},
			{"plan", pair.Mass}, {"dplan", pair.Change},
		}
	}}
}

func (r *solveReport) text(p *page) {
	p.problem(r.setup, true)
	p.paragraph(r.verdict(), words.Mass(r.setup.Problem, r.Limit), r.unmatched(), r.caveat)
	r.writePairs(p, "Heaviest pairs", r.top.Heaviest)
	theta := words.Param(r.setup.Spec.Wrt)
	if r.writePairs(p, "Most sensitive to "+theta, r.top.Sensitive); r.DerivativeNorm <= r.DerivativeFloor {
		p.paragraph("The plan does not move with this θ: its derivative is zero to within rounding.")
	}
	p.paragraph("--format csv or --out FILE gives the whole plan, and JSON the potentials.")
}

func (r *solveReport) verdict() string {
	const digits = 10
	switch p := r.setup.Problem; {
	case p.Scores != nil:
		return "The plan's total score ⟨S, P⟩ is " + words.Number(-r.Cost(), digits) + "."
	case p.Kernel != nil:
		return fmt.Sprintf("The scaled table sums to %s, and its cost ⟨−log K, P⟩ is %s.", words.Number(r.Mass, digits), words.Number(r.Cost(), digits))
	}
	return "The plan's cost ⟨C, P⟩ is " + words.Number(r.Cost(), digits) + "."
}

// unmatched says what share of each side goes to a dustbin.
func (r *solveReport) unmatched() string {
	if r.setup.Problem.Dustbin == nil {
		return ""
	}
	// The corner holds as much as all the real pairs do.
	n, m := r.setup.Problem.Shape(model.Cost)
	last, _ := r.Rows()(n)
	matched := last[m] / r.Mass * float64(n+m)
	return fmt.Sprintf("Of %s and %s, the equivalent of %s find a partner, and the dustbin takes the rest.",
		words.Plural(n, "source"), words.Plural(m, "target"), words.Number(matched, 4))
}

func (r *solveReport) writePairs(p *page, heading string, list []pairs.Pair) {
	const digits, widest = 6, 22
	s := r.setup
	table := [][]string{{heading, "P", " dP/dθ"}}
	for _, pair := range list {
		names := label(s.SourceLabels, s.SourceRows, pair.Source, widest) + " → " + label(s.TargetLabels, s.TargetRows, pair.Target, widest)
		if r.DerivativeNorm <= r.DerivativeFloor {
			pair.Change = 0
		}
		table = append(table, []string{"  " + names, words.Number(pair.Mass, digits), signed(pair.Change, digits)})
	}
	if len(list) > 0 {
		p.table(table...)
	}
}
